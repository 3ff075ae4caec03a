/*
 * quantile.c
 *    weighted_quantile: percentile_disc for the groups of a sample.
 *
 * The bounds are order statistics, so they assume nothing about the distribution: the last value
 * with surely too little weight below it, and the first with surely enough.  Where the group has
 * too few rows for such a value, the bound is infinite.
 *
 * Cost: 16 bytes for each row of the group, and a sort.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"

#include "base/arguments.h"
#include "query/weighted.h"
#include "stats/estimate.h"
#include "stats/proportion.h"

#define MAX_QUANTILE_ROWS (1 << 25)

typedef struct WeightedValue
{
	double value;
	double weight;
} WeightedValue;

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
	MemoryContext context;
	QuantileState *state;

	if (!AggCheckCallContext(fcinfo, &context))
		elog(ERROR, "aggregate support function called outside an aggregate");
	state = MemoryContextAlloc(context, sizeof(QuantileState));
	*state = (QuantileState){.fraction = fraction, .capacity = 4};
	state->rows = MemoryContextAlloc(context, state->capacity * sizeof(WeightedValue));
	return state;
}

static void
add_value(QuantileState *state, double value, double weight)
{
	if (state->count == MAX_QUANTILE_ROWS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("weighted_quantile takes at most %d rows a group", MAX_QUANTILE_ROWS),
				errhint("Use it on a sample, and percentile_disc on a whole table."));
	if (state->count == state->capacity)
	{
		state->rows = repalloc(state->rows, sizeof(WeightedValue) * state->capacity * 2);
		state->capacity *= 2;
	}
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

/*
 * The first number of leading rows, from 0 to one more than there are, for which the upper or lower
 * bound on their share of the source reaches the fraction.  before[i] is the weight of i rows.
 */
static int
rows_reaching(const QuantileState *state, const double *before, bool upper)
{
	double total = before[state->count];
	double trials = total / state->variance * total;
	int first = 0;
	int last = state->count + 1;

	while (first < last)
	{
		int middle = first + (last - first) / 2;
		double low;
		double high;

		proportion_bounds(before[middle] / total * trials, trials, &low, &high);
		if ((upper ? high : low) >= state->fraction)
			last = middle;
		else
			first = middle + 1;
	}
	return first;
}

static Estimate
quantile_estimate(QuantileState *state)
{
	double *before = palloc((state->count + 1) * sizeof(double));
	double wanted;
	int row = 0;
	int low;
	int high;

	sort_by_value(state->rows, state->count);
	before[0] = 0;
	for (int i = 0; i < state->count; i++)
		before[i + 1] = before[i] + state->rows[i].weight;

	wanted = state->fraction * before[state->count];
	while (row + 1 < state->count && before[row + 1] < wanted)
		row++;
	if (state->variance == 0)
		return estimate_exact(state->rows[row].value);

	low = Min(rows_reaching(state, before, true), state->count);
	high = Max(rows_reaching(state, before, false), 1);
	return estimate_between(state->rows[row].value,
							low == 0 ? -INFINITY : state->rows[low - 1].value,
							high > state->count ? INFINITY : state->rows[high - 1].value);
}

PG_FUNCTION_INFO_V1(synopsis_weighted_quantile_final);
Datum
synopsis_weighted_quantile_final(PG_FUNCTION_ARGS)
{
	QuantileState *state = PG_ARGISNULL(0) ? NULL : (QuantileState *) PG_GETARG_POINTER(0);

	if (state == NULL || state->count == 0)
		return estimate_datum(fcinfo, estimate_null(false));
	return estimate_datum(fcinfo, quantile_estimate(state));
}
