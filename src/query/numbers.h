/*
 * numbers.h
 *    The values of the expression that a query sums or averages.
 */
#ifndef SYNOPSIS_NUMBERS_H
#define SYNOPSIS_NUMBERS_H

#include "query/expression.h"
#include "state/row_set.h"
#include "stats/estimate.h"

/* The arrays have an element for each row of the set, which is meaningful if that is selected. */
typedef struct QueryNumbers
{
	Oid type;             /* float8, numeric or an integer type */
	const Datum *exact;   /* of that type; NULL for float8 */
	const double *values; /* rounded to float8 */
} QueryNumbers;

/* A row where the expression is NULL is selected no longer. */
extern QueryNumbers evaluate_numbers(RowSet *set, Expression expression, ParamListInfo parameters,
									 bool *selected);

/* The column that a number is, apart from its cast to float8; or -1. */
extern int expression_column(Expression expression);

/* Keeps the rounding errors of float8 out of the answer that a kind gave for the selection. */
extern Estimate allow_for_rounding(Estimate estimate, const RowSet *set, const Selection *selection,
								   const QueryNumbers *numbers);

#endif
