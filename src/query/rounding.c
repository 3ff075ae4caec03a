/*
 * rounding.c
 *    Keeps the rounding errors of float8 out of a sum's or an average's answer.
 *
 * Kinds add up rounded values, and round again at each step.  That is lost in the sampling error of
 * most answers, but not of those that have none.  Where a kind has seen every row, their values are
 * added again here with no rounding, and the result is rounded once.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "common/int.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/memutils.h"
#include "utils/numeric.h"

#include "base/exact_sum.h"
#include "query/rounding.h"

/* A point halfway between two doubles has at most 1,075 decimals. */
#define DECIMALS "1100"

static Datum
numeric_of(int64 integer)
{
	return NumericGetDatum(int64_to_numeric(integer));
}

/* The server's own division keeps too few digits for that.  One out of range gives an infinity. */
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
numeric_total(const RowSet *set, const bool *selected, const Numbers *numbers)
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
 * falls on the neighbouring double.  The bounds include it, since it is what users compare them
 * with.
 */
static Estimate
exact_answer(const RowSet *set, const Selection *selection, const Numbers *numbers, int64 rows)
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
				   const Numbers *numbers)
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
