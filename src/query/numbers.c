/*
 * numbers.c
 *    The values of the expression that a query sums or averages.
 *
 * Estimates and bounds are computed in float8.  An exact answer needs the values before they are
 * rounded to that, so both forms come from one evaluation.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"

#include "query/executor.h"
#include "query/numbers.h"

int64
integer_value(Oid type, Datum value)
{
	if (type == INT8OID)
		return DatumGetInt64(value);
	return type == INT4OID ? DatumGetInt32(value) : DatumGetInt16(value);
}

static double
as_float8(Oid type, Datum value)
{
	switch (type)
	{
		case FLOAT8OID:
			return DatumGetFloat8(value);
		case FLOAT4OID:
			return DatumGetFloat4(value);
		case NUMERICOID:
			return DatumGetFloat8(DirectFunctionCall1(numeric_float8, value));
		default:
			return (double) integer_value(type, value);
	}
}

/* The column that the expression is, as it stands or cast to float8; or NULL. */
static Var *
numeric_column(Expression expression)
{
	static const Oid casts[] = {F_FLOAT8_INT2, F_FLOAT8_INT4, F_FLOAT8_INT8, F_FLOAT8_FLOAT4,
								F_FLOAT8_NUMERIC};
	Expr *node = expression.simple;

	for (size_t i = 0; node != NULL && IsA(node, FuncExpr) && i < lengthof(casts); i++)
		if (casts[i] == ((FuncExpr *) node)->funcid)
		{
			node = linitial(((FuncExpr *) node)->args);
			break;
		}
	return node != NULL && IsA(node, Var) ? (Var *) node : NULL;
}

int
expression_column(Expression expression)
{
	Var *column = numeric_column(expression);

	return column == NULL ? -1 : column->varattno - 1;
}

/* A numeric beyond the range of a float8 may not fail a query that does not select its row. */
static bool
all_fit_float8(const RowSet *set, const RowSetColumn *numerics)
{
	Datum largest = DirectFunctionCall1(float8_numeric, Float8GetDatum(1e300));
	Datum smallest = DirectFunctionCall1(float8_numeric, Float8GetDatum(1e-300));
	Datum zero = DirectFunctionCall1(int4_numeric, Int32GetDatum(0));

	for (int i = 0; i < set->count; i++)
		if (!numerics->nulls[i])
		{
			Datum size = DirectFunctionCall1(numeric_abs, numerics->values[i]);

			if (DatumGetBool(DirectFunctionCall2(numeric_gt, size, largest)) ||
				(DatumGetBool(DirectFunctionCall2(numeric_lt, size, smallest)) &&
				 DatumGetBool(DirectFunctionCall2(numeric_ne, size, zero))))
				return false;
		}
	return true;
}

/* Gives a column its values as float8, for later queries too, unless the executor must cast it. */
static bool
round_column(RowSet *set, RowSetColumn *decoded, Oid type)
{
	Size bytes = set->count * sizeof(double);
	double *numbers;

	if (decoded->numbers != NULL)
		return true;
	if (type == NUMERICOID && !all_fit_float8(set, decoded))
		return false;

	numbers = palloc0(bytes);
	for (int i = 0; i < set->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!decoded->nulls[i])
			numbers[i] = as_float8(type, decoded->values[i]);
	}
	decoded->numbers = memcpy(MemoryContextAlloc(set->context, bytes), numbers, bytes);
	return true;
}

typedef struct Results
{
	Oid type;
	int16 length;
	bool by_value;
	Datum *exact;
	double *values;
} Results;

static bool
keep_number(int row, Datum value, void *argument)
{
	Results *results = argument;

	results->values[row] = as_float8(results->type, value);
	if (results->exact != NULL)
		results->exact[row] = datumCopy(value, results->by_value, results->length);
	return true;
}

Numbers
evaluate_numbers(RowSet *set, Expression expression, ParamListInfo parameters, bool *selected)
{
	Var *column = numeric_column(expression);
	Results results = {.type = getBaseType(expression_type(expression))};
	bool is_float = results.type == FLOAT8OID;

	if (column != NULL)
	{
		RowSetColumn *decoded = row_set_column(set, column->varattno - 1);

		if (round_column(set, decoded, getBaseType(column->vartype)))
		{
			for (int i = 0; i < set->count; i++)
				selected[i] &= !decoded->nulls[i];
			return (Numbers){results.type, is_float ? NULL : decoded->values, decoded->numbers};
		}
	}

	get_typlenbyval(results.type, &results.length, &results.by_value);
	results.exact = is_float ? NULL : palloc(set->count * sizeof(Datum));
	results.values = palloc0(set->count * sizeof(double));
	evaluate_rows(set, expression, parameters, selected, keep_number, &results);
	return (Numbers){results.type, results.exact, results.values};
}
