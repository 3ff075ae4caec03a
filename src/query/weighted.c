/*
 * weighted.c
 *    The aggregates weighted_count, weighted_sum, weighted_avg and weighted_quantile, which give
 *    estimates for the groups of a sample.  stats/weighted_rows.c has their bounds.
 *
 * The first three keep the same moments in a float8[].  While a sum or an average may still turn
 * out exact, the array is longer, and ends with an exact sum.  weighted_quantile keeps the group's
 * rows, at 16 bytes each, and sorts them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/float.h"
#include "utils/memutils.h"

#include "base/arguments.h"
#include "base/array.h"
#include "base/exact_sum.h"
#include "stats/weighted_rows.h"

#define MAX_QUANTILE_ROWS (1 << 25)
#define MOMENT_COUNT ((int) (sizeof(WeightedMoments) / sizeof(double)))
#define LONG_COUNT (MOMENT_COUNT + (int) (sizeof(ExactSum) / sizeof(double)))

static double
weight_argument(FunctionCallInfo fcinfo, int index)
{
	double weight = PG_GETARG_FLOAT8(index);

	if (!(weight >= 0 && isfinite(weight)))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("weight must be finite and not negative, not %g", weight),
				errhint("Pass the value first, and then the sample's _weight column."));
	return weight;
}

static WeightedMoments *
moments_in(ArrayType *array)
{
	if (ARR_NDIM(array) != 1 ||
		(ARR_DIMS(array)[0] != MOMENT_COUNT && ARR_DIMS(array)[0] != LONG_COUNT) ||
		ARR_HASNULL(array) || ARR_ELEMTYPE(array) != FLOAT8OID)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("state of a weighted aggregate must be %d or %d numbers", MOMENT_COUNT,
					   LONG_COUNT),
				errhint("Call weighted_count, weighted_sum or weighted_avg instead."));
	return (WeightedMoments *) ARR_DATA_PTR(array);
}

/* NULL if the array has none. */
static ExactSum *
exact_sum_in(ArrayType *array)
{
	WeightedMoments *moments = moments_in(array);

	return ARR_DIMS(array)[0] == LONG_COUNT ? (ExactSum *) (moments + 1) : NULL;
}

/* The array itself, or a longer copy. */
static ArrayType *
with_exact_sum(ArrayType *array)
{
	Size bytes = ARR_OVERHEAD_NONULLS(1) + LONG_COUNT * sizeof(double);
	ArrayType *longer;

	if (exact_sum_in(array) != NULL)
		return array;
	longer = memcpy(palloc0(bytes), array, ARR_OVERHEAD_NONULLS(1) + sizeof(WeightedMoments));
	SET_VARSIZE(longer, bytes);
	ARR_DIMS(longer)[0] = LONG_COUNT;
	return longer;
}

/* Only an aggregate's own state may be changed in place. */
static ArrayType *
state_to_change(FunctionCallInfo fcinfo)
{
	return AggCheckCallContext(fcinfo, NULL) ? PG_GETARG_ARRAYTYPE_P(0)
											 : PG_GETARG_ARRAYTYPE_P_COPY(0);
}

static ArrayType *
add_row(FunctionCallInfo fcinfo, double value, double weight)
{
	ArrayType *state = state_to_change(fcinfo);

	if (weight > 0)
		moments_add_row(moments_in(state), value, weight);
	return state;
}

PG_FUNCTION_INFO_V1(synopsis_weighted_count_transition);
Datum
synopsis_weighted_count_transition(PG_FUNCTION_ARGS)
{
	PG_RETURN_ARRAYTYPE_P(add_row(fcinfo, 1, weight_argument(fcinfo, 1)));
}

PG_FUNCTION_INFO_V1(synopsis_weighted_transition);
Datum
synopsis_weighted_transition(PG_FUNCTION_ARGS)
{
	double value = PG_GETARG_FLOAT8(1);
	double weight = weight_argument(fcinfo, 2);
	ArrayType *state = add_row(fcinfo, value, weight);

	if (weight > 0 && moments_in(state)->uncertain_rows == 0)
	{
		state = with_exact_sum(state);
		exact_sum_add(exact_sum_in(state), weight * value, 1);
	}
	PG_RETURN_ARRAYTYPE_P(state);
}

PG_FUNCTION_INFO_V1(synopsis_weighted_combine);
Datum
synopsis_weighted_combine(PG_FUNCTION_ARGS)
{
	ArrayType *state = state_to_change(fcinfo);
	ArrayType *other = PG_GETARG_ARRAYTYPE_P(1);

	moments_merge(moments_in(state), moments_in(other));
	if (exact_sum_in(other) != NULL && moments_in(state)->uncertain_rows == 0)
	{
		state = with_exact_sum(state);
		exact_sum_merge(exact_sum_in(state), exact_sum_in(other));
	}
	PG_RETURN_ARRAYTYPE_P(state);
}

PG_FUNCTION_INFO_V1(synopsis_weighted_count_final);
Datum
synopsis_weighted_count_final(PG_FUNCTION_ARGS)
{
	return estimate_datum(fcinfo, weighted_count_bounds(moments_in(PG_GETARG_ARRAYTYPE_P(0))));
}

PG_FUNCTION_INFO_V1(synopsis_weighted_sum_final);
Datum
synopsis_weighted_sum_final(PG_FUNCTION_ARGS)
{
	ArrayType *state = PG_GETARG_ARRAYTYPE_P(0);
	const WeightedMoments *moments = moments_in(state);
	const ExactSum *exact = exact_sum_in(state);

	if (!(moments->rows > 0) || moments->uncertain_rows != 0)
		return estimate_datum(fcinfo, weighted_sum_bounds(moments));
	return estimate_datum(fcinfo, estimate_exact(exact ? exact_sum_over(exact, 1) : moments->sum));
}

PG_FUNCTION_INFO_V1(synopsis_weighted_avg_final);
Datum
synopsis_weighted_avg_final(PG_FUNCTION_ARGS)
{
	ArrayType *state = PG_GETARG_ARRAYTYPE_P(0);
	const WeightedMoments *moments = moments_in(state);
	const ExactSum *exact = exact_sum_in(state);
	Estimate average = weighted_average_bounds(moments);

	if (average.exact && exact != NULL && is_whole_count(moments->weight))
		average = estimate_exact(exact_sum_over(exact, (uint64) moments->weight));
	return estimate_datum(fcinfo, average);
}

typedef struct QuantileState
{
	double fraction;
	double variance; /* the sum of variance_factor */
	int count;
	int capacity;
	WeightedValue *rows;
} QuantileState;

#define ST_SORT sort_by_value
#define ST_ELEMENT_TYPE WeightedValue
#define ST_COMPARE(a, b) float8_cmp_internal((a)->value, (b)->value)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static QuantileState *
begin_quantile(FunctionCallInfo fcinfo, double fraction)
{
	QuantileState *state = MemoryContextAlloc(aggregate_context(fcinfo), sizeof(QuantileState));

	*state = (QuantileState){.fraction = fraction};
	return state;
}

static void
add_value(QuantileState *state, double value, double weight)
{
	if (state->count == MAX_QUANTILE_ROWS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("weighted_quantile takes at most %d rows a group", MAX_QUANTILE_ROWS),
				errhint("Use it on a sample, and percentile_disc on a whole table."));
	array_reserve(GetMemoryChunkContext(state), state->rows, state->capacity,
				  Max(state->count + 1, 4));
	state->rows[state->count++] = (WeightedValue){value, weight};
	state->variance += variance_factor(weight);
}

PG_FUNCTION_INFO_V1(synopsis_weighted_quantile_transition);
Datum
synopsis_weighted_quantile_transition(PG_FUNCTION_ARGS)
{
	double fraction = float_argument(fcinfo, 3, "fraction", 0, 1);
	QuantileState *state =
		PG_ARGISNULL(0) ? begin_quantile(fcinfo, fraction) : (QuantileState *) PG_GETARG_POINTER(0);

	if (fraction != state->fraction)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("fraction differs between rows of one group: %g and %g", state->fraction,
					   fraction),
				errhint("The arguments are the value, the weight and a constant fraction."));
	if (!PG_ARGISNULL(1) && !PG_ARGISNULL(2) && weight_argument(fcinfo, 2) > 0)
		add_value(state, PG_GETARG_FLOAT8(1), PG_GETARG_FLOAT8(2));
	PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(synopsis_weighted_quantile_final);
Datum
synopsis_weighted_quantile_final(PG_FUNCTION_ARGS)
{
	QuantileState *state = PG_ARGISNULL(0) ? NULL : (QuantileState *) PG_GETARG_POINTER(0);

	if (state == NULL || state->count == 0)
		return estimate_datum(fcinfo, estimate_null(false));
	sort_by_value(state->rows, state->count);
	return estimate_datum(fcinfo, weighted_quantile_bounds(state->rows, state->count,
														   state->variance, state->fraction));
}
