/*
 * numbers.h
 *    The values of the expression that a query sums or averages.
 */
#ifndef SYNOPSIS_NUMBERS_H
#define SYNOPSIS_NUMBERS_H

#include "query/expression.h"
#include "state/row_set.h"

/* The arrays have an element for each row of the set, which is meaningful if that is selected. */
typedef struct Numbers
{
	Oid type;             /* float8, numeric or an integer type */
	const Datum *exact;   /* of that type; NULL for float8 */
	const double *values; /* rounded to float8 */
} Numbers;

/* A row where the expression is NULL is selected no longer. */
extern Numbers evaluate_numbers(RowSet *set, Expression expression, ParamListInfo parameters,
								bool *selected);

/* The column that a number is, apart from its cast to float8; or -1. */
extern int expression_column(Expression expression);

extern int64 integer_value(Oid type, Datum value);

#endif
