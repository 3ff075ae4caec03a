/*
 * numbers.c
 *    The values of the expression that a query sums or averages.
 *
 * Kinds compute in float8: they add up rounded values, and round again at each step.  That is lost
 * in the sampling error of most answers, but not of those that have none.  So one evaluation gives
 * both the exact values and the rounded ones.  Where a kind has seen every row, allow_for_rounding
 * adds the exact values again with no rounding, and rounds the result once.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "common/int.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/numeric.h"

#include "base/exact_sum.h"
#include "query/executor.h"
#include "query/numbers.h"

static int64
integer_value(Oid type, Datum value)
{
	Assert(type == INT2OID || type == INT4OID || type == INT8OID);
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

/* A numeric too large or small for a float8 must not fail a query that does not select its row. */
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

QueryNumbers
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
			return (QueryNumbers){results.type, is_float ? NULL : decoded->values,
								  decoded->numbers};
		}
	}

	get_typlenbyval(results.type, &results.length, &results.by_value);
	results.exact = is_float ? NULL : palloc(set->count * sizeof(Datum));
	results.values = palloc0(set->count * sizeof(double));
	evaluate_rows(set, expression, parameters, selected, keep_number, &results);
	return (QueryNumbers){results.type, results.exact, results.values};
}

/* A point halfway between two doubles has at most 1,075 decimals. */
#define DECIMALS "1100"

static Datum
numeric_of(int64 integer)
{
	return NumericGetDatum(int64_to_numeric(integer));
}

/* The nearest double, or an infinity.  The server's own division keeps too few digits for that. */
static double
rounded_numeric_quotient(Datum sum, int64 divisor)
{
	Datum scale = DirectFunctionCall3(numeric_in, CStringGetDatum("1e" DECIMALS),
									  ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
	Datum digits;

	if (numeric_is_nan(DatumGetNumeric(sum)) || numeric_is_inf(DatumGetNumeric(sum)))
		return DatumGetFloat8(DirectFunctionCall1(numeric_float8, sum));
	digits = DirectFunctionCall2(numeric_div_trunc, DirectFunctionCall2(numeric_mul, sum, scale),
								 numeric_of(divisor));
	return strtod(
		psprintf("%se-" DECIMALS, DatumGetCString(DirectFunctionCall1(numeric_out, digits))), NULL);
}

/* Integers are added as integers until they overflow. */
static Datum
numeric_total(const RowSet *set, const bool *selected, const QueryNumbers *numbers)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis term", ALLOCSET_SMALL_SIZES);
	Datum total = numeric_of(0);
	int64 small = 0;

	for (int i = 0; i < set->count; i++)
	{
		int64 copies = selected[i] ? (int64) set->weights[i] : 0;
		MemoryContext caller;
		Datum previous = total;
		Datum term;

		CHECK_FOR_INTERRUPTS();
		if (copies == 0)
			continue;
		if (numbers->type != NUMERICOID)
		{
			int64 next;

			if (!pg_mul_s64_overflow(integer_value(numbers->type, numbers->exact[i]), copies,
									 &next) &&
				!pg_add_s64_overflow(small, next, &next))
			{
				small = next;
				continue;
			}
		}

		caller = MemoryContextSwitchTo(scratch);
		term = numbers->type == NUMERICOID
				   ? numbers->exact[i]
				   : numeric_of(integer_value(numbers->type, numbers->exact[i]));
		if (copies > 1)
			term = DirectFunctionCall2(numeric_mul, term, numeric_of(copies));
		MemoryContextSwitchTo(caller);
		total = DirectFunctionCall2(numeric_add, previous, term);
		pfree(DatumGetPointer(previous));
		MemoryContextReset(scratch);
	}
	MemoryContextDelete(scratch);
	return DirectFunctionCall2(numeric_add, total, numeric_of(small));
}

/*
 * SQL's avg() of an exact type is itself rounded, to 17 digits or more, and then now and again
 * falls on the neighbouring double.  The bounds include it, since users compare them with it.
 */
static Estimate
exact_answer(const RowSet *set, const Selection *selection, const QueryNumbers *numbers, int64 rows)
{
	int64 divisor = selection->aggregate == AGGREGATE_AVG ? rows : 1;
	ExactSum sum = {0};

	if (numbers->exact != NULL)
	{
		Datum total = numeric_total(set, selection->selected, numbers);
		double value = rounded_numeric_quotient(total, divisor);
		double in_sql;

		if (divisor == 1 || !isfinite(value))
			return estimate_exact(value);
		in_sql = rounded_numeric_quotient(
			DirectFunctionCall2(numeric_div, total, numeric_of(divisor)), 1);
		return estimate_between(value, in_sql, in_sql);
	}

	for (int i = 0; i < set->count; i++)
		if (selection->selected[i])
			exact_sum_add(&sum, numbers->values[i], (uint64) set->weights[i]);
	return estimate_exact(exact_sum_over(&sum, divisor));
}

/* The selected rows' total weight, if they stand for whole numbers of rows; otherwise 0. */
static int64
whole_rows(const RowSet *set, const bool *selected)
{
	double rows = 0;

	for (int i = 0; i < set->count; i++)
		if (selected[i])
		{
			if (!is_whole_count(set->weights[i]))
				return 0;
			rows += set->weights[i];
		}
	return is_whole_count(rows) ? (int64) rows : 0;
}

static bool
are_all_equal(const RowSet *set, const Selection *selection)
{
	const double *first = NULL;

	for (int i = 0; i < set->count; i++)
		if (selection->selected[i])
		{
			if (first != NULL && *first != selection->values[i])
				return false;
			first = &selection->values[i];
		}
	return true;
}

Estimate
allow_for_rounding(Estimate estimate, const RowSet *set, const Selection *selection,
				   const QueryNumbers *numbers)
{
	double error = set->count * DBL_EPSILON * fabs(estimate.value);
	int64 rows;

	if (estimate.no_value)
		return estimate;
	if (estimate.exact)
	{
		rows = whole_rows(set, selection->selected);
		return rows > 0 ? exact_answer(set, selection, numbers, rows) : estimate;
	}

	/* Equal values show no spread, and what a kind measured was the rounding of their mean. */
	if (selection->aggregate == AGGREGATE_AVG && are_all_equal(set, selection))
		return estimate_between(estimate.value, -INFINITY, INFINITY);

	/* A hard bound that the estimate touches is the sum of the rows seen, and may be the truth. */
	if (selection->aggregate == AGGREGATE_SUM && estimate.low == estimate.value &&
		estimate.high > estimate.value && (rows = whole_rows(set, selection->selected)) > 0)
	{
		double seen = exact_answer(set, selection, numbers, rows).value;

		return estimate_between(seen, seen, estimate.high);
	}

	if (!isfinite(error) || estimate.high - estimate.low >= 2 * error)
		return estimate;
	return estimate_between(estimate.value, estimate.low - error, estimate.high + error);
}
