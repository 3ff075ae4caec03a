/*
 * evaluate.h
 *    Predicates, applied to the rows of a sample.
 */
#ifndef SYNOPSIS_EVALUATE_H
#define SYNOPSIS_EVALUATE_H

#include "query/expression.h"
#include "state/row_set.h"

/* For each row, whether the predicate is true.  The set must have a type. */
extern bool *select_rows(RowSet *set, Expression predicate, ParamListInfo parameters);

/* The two steps of select_rows.  The first leaves in the ANDed list those that need the second. */
extern bool *select_by_vectors(RowSet *set, List **clauses, ParamListInfo parameters);
extern void select_by_executor(RowSet *set, List *clauses, ParamListInfo parameters,
							   bool *selected);

#endif
