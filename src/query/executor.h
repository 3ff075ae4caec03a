/*
 * executor.h
 *    Runs the server's executor on an expression, for the selected rows of a sample.
 */
#ifndef SYNOPSIS_EXECUTOR_H
#define SYNOPSIS_EXECUTOR_H

#include "query/expression.h"
#include "state/row_set.h"

/* Gets a result that is not NULL, and returns whether the row stays selected.  value dies after. */
typedef bool (*ResultKeeper)(int row, Datum value, void *argument);

/* Evaluates the expression once for each selected row.  A row where it is NULL is deselected. */
extern void evaluate_rows(RowSet *set, Expression expression, ParamListInfo parameters,
						  bool *selected, ResultKeeper keep, void *argument);

/* Deselects each row for which the predicate is not true. */
extern void keep_true_rows(RowSet *set, Expression predicate, ParamListInfo parameters,
						   bool *selected);

#endif
