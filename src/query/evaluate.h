/*
 * evaluate.h
 *    Predicates and expressions, applied to the rows of a sample.
 */
#ifndef SYNOPSIS_EVALUATE_H
#define SYNOPSIS_EVALUATE_H

#include "query/expression.h"
#include "state/row_set.h"

/* For each row, whether the predicate is true.  The set must have a type. */
extern bool *select_rows(RowSet *set, Expression predicate, ParamListInfo parameters);

/* Its two steps, for ANDed clauses.  The first leaves in the list those that need the second. */
extern bool *select_by_vectors(RowSet *set, List **clauses, ParamListInfo parameters);
extern void select_by_executor(RowSet *set, List *clauses, ParamListInfo parameters,
							   bool *selected);

/* The expression's value for each selected row.  A row where it is NULL is selected no longer. */
extern const double *evaluate_numbers(RowSet *set, Expression expression, ParamListInfo parameters,
									  bool *selected);

/* The column that a number is, apart from its cast to float8; or -1. */
extern int expression_column(Expression expression);

#endif
