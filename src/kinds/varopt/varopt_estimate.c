/*
 * varopt_estimate.c
 *    Counts, sums and averages from a VarOpt sample, with bounds that reflect its structure.
 *
 * The estimate is Horvitz and Thompson's.  This file gathers the numbers from which
 * stats/successive_differences.c makes a margin, and applies the limits that are certain.
 */
#include "postgres.h"

#include <float.h>

#include "kinds/varopt/compensated_sum.h"
#include "kinds/varopt/varopt.h"
#include "stats/successive_differences.h"

/* The relative error of a term, which is rounded as it is read, weighted and added. */
#define TERM_PRECISION (4 * DBL_EPSILON)

typedef struct Query
{
	const VarOpt *varopt;
	const VarOptShown *shown;
	const Selection *selection;
	bool of_weight; /* the expression is the weight, so its rate is known even where unseen */

	double sum;          /* estimated, over the selected rows */
	double count;        /* likewise */
	double missing_rows; /* how many more rows there are than the sample makes it seem */
	double seen_sum;     /* over the selected rows that are in the sample */
	double rounding;     /* the most that rounding has moved sum by */
	double seen_count;
	double seen_others; /* rows in the sample that are not selected */
} Query;

static double
value_of(const Query *query, int row)
{
	return query->selection->values == NULL ? 1 : query->selection->values[row];
}

static void
add_up(Query *query)
{
	const RowSet *rows = query->shown->rows;
	const VarOptEntry *entries = query->shown->pool.sample.items;
	CompensatedSum sum = {0};
	CompensatedSum seen_sum = {0};
	double all_count = 0;

	for (int i = 0; i < rows->count; i++)
	{
		double copies = (double) entries[i].count;

		all_count += rows->weights[i];
		if (!query->selection->selected[i])
		{
			query->seen_others += copies;
			continue;
		}
		sum_add(&sum, value_of(query, i) * rows->weights[i]);
		query->rounding += TERM_PRECISION * fabs(value_of(query, i) * rows->weights[i]);
		query->count += rows->weights[i];
		sum_add(&seen_sum, value_of(query, i) * copies);
		query->seen_count += copies;
	}
	query->sum = sum_value(&sum);
	query->seen_sum = sum_value(&seen_sum);
	query->missing_rows = fmax(0, (double) varopt_usable_rows(query->varopt) - all_count);
}

/* The spread of the sum of (value - centre) over the selected rows. */
static OrderedSpread
measure_spread(const Query *query, double centre)
{
	const VarOptShown *shown = query->shown;
	OrderedSpread spread = {.threshold = shown->pool.threshold,
							.squared_thresholds = shown->pool.squared_thresholds,
							.least_weight = shown->lightest,
							.missing_rows = query->missing_rows,
							.rounding = query->rounding,
							.lowest_rate = INFINITY,
							.lightest.weight = INFINITY};
	double last_rate = 0;
	double last_step = 0;

	for (int i = 0; i < shown->nuncertain; i++)
	{
		int row = shown->sequence[i];
		const VarOptEntry *entry = &shown->pool.sample.items[row];
		double value = query->selection->selected[row] ? value_of(query, row) - centre : 0;
		double rate = value == 0 ? 0 : value / fabs(entry->weight);
		double step = i == 0 ? 0 : rate - last_rate;

		spread.steps += step * step / 2;
		if (step * last_step < 0)
			spread.spikes += Min(step * step, last_step * last_step);
		last_rate = rate;
		last_step = step;
		if (rate == 0)
			continue;

		spread.terms++;
		spread.lowest_rate = Min(spread.lowest_rate, fabs(rate));
		spread.highest_rate = Max(spread.highest_rate, fabs(rate));
		spread.independent += rate * rate * entry->mass * (entry->mass - entry_own_mass(entry));
		spread.lost += rate * rate * entry->lost;
		if (fabs(entry->weight) < spread.lightest.weight)
			spread.lightest = (WeightedTerm){fabs(entry->weight), value};
		if (fabs(entry->weight) > spread.heaviest.weight)
			spread.heaviest = (WeightedTerm){fabs(entry->weight), value};
	}
	return spread;
}

static Estimate
estimate_sum(const Query *query)
{
	const WeightFacts *facts = &query->varopt->facts;
	const VarOptPool *pool = &query->shown->pool;
	bool one_sign = facts->unusual[WEIGHT_NEGATIVE] == 0;
	double least = one_sign ? query->seen_sum * (1 - TERM_PRECISION) : -INFINITY;
	double sum = query->sum;
	double margin;

	if (facts->unusual[WEIGHT_NOT_FINITE] > 0 ||
		(facts->unusual[WEIGHT_ZERO] > 0 && !query->of_weight))
		return estimate_between(sum, -INFINITY, INFINITY);
	if (pool->threshold == 0)
		return estimate_exact(sum);
	if (!query->of_weight || facts->unusual[WEIGHT_CLAMPED] > 0)
		return unknown_rate_bounds(measure_spread(query, 0), sum, 1);

	/* Every reduction keeps the total of the absolute weights. */
	if (query->selection->unfiltered && one_sign && !pool->had_removals)
		return estimate_between(sum, sum * (1 - TOTAL_PRECISION), sum * (1 + TOTAL_PRECISION));

	margin = known_rate_margin(measure_spread(query, 0), pool->threshold) + query->rounding;
	return estimate_between(sum, fmax(sum - margin, least), sum + margin);
}

static Estimate
estimate_count(const Query *query)
{
	const VarOpt *varopt = query->varopt;
	double threshold = query->shown->pool.threshold;
	double skipped = (double) weights_skipped(&varopt->facts);
	double most = (double) varopt->state.rows - query->seen_others;
	double count = query->count;
	double margin;

	if (query->selection->everything)
		return estimate_exact((double) varopt->state.rows);
	if (threshold == 0)
		return estimate_between(count, count, count + skipped);

	margin = known_rate_margin(measure_spread(query, 0), threshold / query->shown->lightest);
	return estimate_between(count, fmax(floor(count - margin), query->seen_count),
							fmin(ceil(count + margin + query->missing_rows) + skipped, most));
}

static Estimate
estimate_average(const Query *query)
{
	bool skipped = weights_skipped(&query->varopt->facts) > 0;
	bool exact = query->shown->pool.threshold == 0 && !skipped;
	double average;

	if (query->count == 0)
		return estimate_null(exact);
	average = query->sum / query->count;
	if (exact)
		return estimate_exact(average);
	if (skipped)
		return estimate_between(average, -INFINITY, INFINITY);
	return unknown_rate_bounds(measure_spread(query, average), average, query->count);
}

Estimate
varopt_estimate(State *state, const Selection *selection)
{
	VarOpt *varopt = (VarOpt *) state;
	Query query = {.varopt = varopt, .shown = varopt_shown(varopt), .selection = selection};

	query.of_weight = selection->aggregate == AGGREGATE_SUM && selection->column >= 0 &&
					  bms_is_member(selection->column, varopt->facts.weight_columns);
	add_up(&query);

	if (selection->aggregate == AGGREGATE_COUNT)
		return estimate_count(&query);
	if (selection->aggregate == AGGREGATE_SUM)
		return estimate_sum(&query);
	return estimate_average(&query);
}
