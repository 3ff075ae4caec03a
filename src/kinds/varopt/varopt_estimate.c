/*
 * varopt_estimate.c
 *    Counts, sums and averages from a VarOpt sample, with bounds that reflect its structure.
 *
 * The estimate is Horvitz and Thompson's.  Its error comes from the pairings, which moved weight
 * between neighbours, and such a move changes a sum only by how much the two differ in their rate:
 * what a unit of their weight adds to the sum.  For a sum of the weight itself, the rate is 1
 * inside the predicate and 0 outside.  So the variance is estimated from the steps in the rate
 * along the sample, taken in the order of the structure:
 *
 *    rates  0 0 1 1 1 1 1 1 0 0    a range: two steps, however long it is
 *    rates  1 0 0 1 0 1 1 0 1 0    a scattered subset: about as many steps as matches
 *
 * Each squared step counts half the squared threshold of every reduction.  To that is added what
 * the removal of sampled rows has lost, and the whole is capped by the variance of independent
 * sampling, which no VarOpt sample exceeds.
 *
 * A normal margin on that variance is then widened for what a sample may have missed: one more
 * term, the long tail of a count of isolated matches, and light rows, of which the exact row count
 * shows how many are unaccounted for.  The coverage of these bounds is measured, not proved.
 */
#include "postgres.h"

#include <float.h>

#include "kinds/varopt/varopt.h"
#include "stats/distributions.h"

/* How far a term may be from the row's own value: it is rounded as it is read, weighted and added.
 */
#define TERM_PRECISION (4 * DBL_EPSILON)

typedef struct Query
{
	const VarOpt *varopt;
	const Shown *shown;
	const Selection *selection;
	bool of_weight; /* the expression is the weight, so its rate is known even where unseen */

	double sum;       /* estimated, over the selected rows */
	double count;     /* likewise */
	double all_count; /* estimated, over all rows */
	double seen_sum;  /* over the selected rows that are in the sample */
	double rounding;  /* the most that rounding has moved sum by */
	double seen_count;
	double seen_others; /* rows in the sample that are not selected */
} Query;

typedef struct Term
{
	double weight; /* absolute */
	double value;
} Term;

/* How a sum varies, as its uncertain terms show it. */
typedef struct Spread
{
	int terms;
	double variance;
	double scattered; /* the share of the variance that comes from isolated terms */
	double lowest_rate;
	double highest_rate;
	Term lightest;
	Term heaviest;
} Spread;

typedef struct Margins
{
	double below;
	double above;
} Margins;

static double
value_of(const Query *query, int row)
{
	return query->selection->values == NULL ? 1 : query->selection->values[row];
}

static void
add_up(Query *query)
{
	const RowSet *rows = query->shown->rows;
	const Entry *entries = query->shown->pool.sample.items;
	Sum sum = {0};
	Sum seen_sum = {0};

	for (int i = 0; i < rows->count; i++)
	{
		double copies = (double) entries[i].count;

		query->all_count += rows->weights[i];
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
}

/* The spread of the sum of (value - centre) over the selected rows. */
static Spread
measure_spread(const Query *query, double centre)
{
	const Shown *shown = query->shown;
	Spread spread = {.lowest_rate = INFINITY, .scattered = 1, .lightest.weight = INFINITY};
	double independent = 0;
	double steps = 0;
	double spikes = 0;
	double lost = 0;
	double last_rate = 0;
	double last_step = 0;

	for (int i = 0; i < shown->nuncertain; i++)
	{
		int row = shown->sequence[i];
		const Entry *entry = &shown->pool.sample.items[row];
		double value = query->selection->selected[row] ? value_of(query, row) - centre : 0;
		double rate = value == 0 ? 0 : value / fabs(entry->weight);
		double step = i == 0 ? 0 : rate - last_rate;

		steps += step * step / 2;
		if (step * last_step < 0)
			spikes += Min(step * step, last_step * last_step);
		last_rate = rate;
		last_step = step;
		if (rate == 0)
			continue;

		spread.terms++;
		spread.lowest_rate = Min(spread.lowest_rate, fabs(rate));
		spread.highest_rate = Max(spread.highest_rate, fabs(rate));
		independent += rate * rate * entry->mass * (entry->mass - entry_own_mass(entry));
		lost += rate * rate * entry->lost;
		if (fabs(entry->weight) < spread.lightest.weight)
			spread.lightest = (Term){fabs(entry->weight), value};
		if (fabs(entry->weight) > spread.heaviest.weight)
			spread.heaviest = (Term){fabs(entry->weight), value};
	}

	spread.variance = shown->pool.wear * steps + lost;
	if (spread.variance > 0)
		spread.scattered = fmin(1, (shown->pool.wear * spikes + lost) / spread.variance);
	spread.variance = fmin(spread.variance, independent);
	return spread;
}

/* The margin of a sum whose terms are at most largest.  It is close to Poisson's for a few. */
static double
margin_for(const Spread *spread, double critical, double largest)
{
	return critical * hypot(sqrt(spread->variance), largest) +
		   spread->scattered * critical * critical / 2 * largest;
}

/* How many more rows there are than the sample makes it seem. */
static double
rows_unaccounted(const Query *query)
{
	return fmax(0, (double) varopt_usable_rows(query->varopt) - query->all_count);
}

/* The weight of the lightest row that a query should expect to have missed. */
static double
lightest_sampled(const Query *query)
{
	const Shown *shown = query->shown;
	double lightest = INFINITY;

	for (int i = 0; i < shown->nuncertain; i++)
		lightest = Min(lightest, fabs(shown->pool.sample.items[shown->sequence[i]].weight));
	return shown->nuncertain < 2 ? query->varopt->census.lightest : lightest;
}

/*
 * The rate of a row as light as any in the sample, should the query have missed one.  Values are
 * taken to follow a power of the weight: 1 for a multiple of it, 0 for something unrelated.
 */
static double
rate_of_missed_row(const Query *query, const Spread *spread)
{
	Term light = spread->lightest;
	Term heavy = spread->heaviest;
	double power = 0;

	if (heavy.weight > light.weight)
		power = log(fabs(heavy.value / light.value)) / log(heavy.weight / light.weight);
	return fabs(light.value) / light.weight *
		   pow(light.weight / lightest_sampled(query), 1 - fmin(fmax(power, 0), 1));
}

/* For an expression that is known only where it was sampled. */
static Margins
expression_margins(const Query *query, double centre)
{
	Spread spread = measure_spread(query, centre);
	bool proportional = spread.highest_rate <= spread.lowest_rate * (1 + 1e-6);
	double margin;
	double unseen;

	if (spread.terms < 2)
		return (Margins){INFINITY, INFINITY};

	margin =
		margin_for(&spread, proportional ? critical_normal() : critical_student(spread.terms - 1),
				   query->shown->pool.threshold *
					   fmax(spread.highest_rate, rate_of_missed_row(query, &spread)));
	margin += query->rounding;
	unseen = proportional ? 0 : spread.lightest.value * rows_unaccounted(query);
	return (Margins){margin + fmax(0, -unseen), margin + fmax(0, unseen)};
}

static Estimate
estimate_sum(const Query *query)
{
	const Census *census = &query->varopt->census;
	const Pool *pool = &query->shown->pool;
	bool one_sign = census->odd[WEIGHT_NEGATIVE] == 0;
	double least = one_sign ? query->seen_sum * (1 - TERM_PRECISION) : -INFINITY;
	double sum = query->sum;
	double margin;
	Spread spread;

	if (census->odd[WEIGHT_NOT_FINITE] > 0 || (census->odd[WEIGHT_ZERO] > 0 && !query->of_weight))
		return estimate_between(sum, -INFINITY, INFINITY);
	if (pool->threshold == 0)
		return estimate_exact(sum);
	if (!query->of_weight || census->odd[WEIGHT_CLAMPED] > 0)
	{
		Margins margins = expression_margins(query, 0);

		return estimate_between(sum, sum - margins.below, sum + margins.above);
	}

	/* Every reduction keeps the total of the absolute weights. */
	if (query->selection->unfiltered && one_sign && !pool->thinned)
		return estimate_between(sum, sum * (1 - TOTAL_PRECISION), sum * (1 + TOTAL_PRECISION));

	spread = measure_spread(query, 0);
	margin = margin_for(&spread, critical_normal(), pool->threshold) + query->rounding;
	return estimate_between(sum, fmax(sum - margin, least), sum + margin);
}

static Estimate
estimate_count(const Query *query)
{
	const VarOpt *varopt = query->varopt;
	double threshold = query->shown->pool.threshold;
	double skipped = (double) census_skipped(&varopt->census);
	double most = (double) varopt->state.rows - query->seen_others;
	double count = query->count;
	double margin;
	Spread spread;

	if (query->selection->everything)
		return estimate_exact((double) varopt->state.rows);
	if (threshold == 0)
		return estimate_between(count, count, count + skipped);

	spread = measure_spread(query, 0);
	margin = margin_for(&spread, critical_normal(), threshold / lightest_sampled(query));
	return estimate_between(count, fmax(floor(count - margin), query->seen_count),
							fmin(ceil(count + margin + rows_unaccounted(query)) + skipped, most));
}

static Estimate
estimate_average(const Query *query)
{
	bool skipped = census_skipped(&query->varopt->census) > 0;
	bool exact = query->shown->pool.threshold == 0 && !skipped;
	double average;
	Margins margins;

	if (query->count == 0)
		return estimate_null(exact);
	average = query->sum / query->count;
	if (exact)
		return estimate_exact(average);
	if (skipped)
		return estimate_between(average, -INFINITY, INFINITY);

	margins = expression_margins(query, average);
	return estimate_between(average, average - margins.below / query->count,
							average + margins.above / query->count);
}

Estimate
varopt_estimate(State *state, const Selection *selection)
{
	VarOpt *varopt = (VarOpt *) state;
	Query query = {.varopt = varopt, .shown = varopt_shown(varopt), .selection = selection};

	query.of_weight = selection->aggregate == AGGREGATE_SUM && selection->column >= 0 &&
					  bms_is_member(selection->column, varopt->census.weight_columns);
	add_up(&query);

	if (selection->aggregate == AGGREGATE_COUNT)
		return estimate_count(&query);
	if (selection->aggregate == AGGREGATE_SUM)
		return estimate_sum(&query);
	return estimate_average(&query);
}
