/*
 * join_estimate.c
 *    Counts, sums and averages over sampled pairs, with bounds that allow for shared rows.
 *
 * Pairs are drawn in up to three stages: clusters of one kind at rate a, clusters of another at
 * rate b, and single pairs at rate t.  For 'nsj' the clusters are the pairs of a left row and of a
 * right row.  For 'rjs' they are the pairs of one priority, and b and t are 1.  If x is what a pair
 * adds to the estimate, and d what a cluster adds, then
 *
 *     (1 - a) sum d^2  +  (1 - b) sum d'^2  -  ((1 - a)(1 - b) - ab(1 - t)) sum x^2
 *
 * is unbiased for its variance.  Where a rate is the known share of a source's rows, each d is
 * taken about the mean of that stage.
 *
 * 'ajs' estimates from its half-pairs, but is bounded by its true pairs, which have no bias.
 *
 * An unsampled row may have far more partners than any sampled one.  The bounds of 'ajs' and 'nsj'
 * allow for one that joins the most crowded part of the other sample, with its pairs selected as
 * often as the rest.  'rjs' needs no such allowance, as it samples that row's pairs one by one.
 */
#include "postgres.h"

#include <math.h>

#include "kinds/join/query_rows.h"
#include "stats/distributions.h"
#include "stats/proportion.h"
#include "stats/skewed_sum.h"

/* What the selected true pairs add up to, and how uncertain that is. */
typedef struct Tally
{
	double total;
	double seen; /* the total without weights */
	SumSpread spread;
	double unseen_cluster; /* the weight that a selected cluster not in the sample may have */
	double unseen_crowd;   /* what an unsampled row with many partners may add */
	bool most_selected;    /* the share of clusters selected may be an overestimate of near 1 */
} Tally;

/* A pair's term is its value less an origin, or 1 for a count. */
typedef struct Terms
{
	const Selection *selection;
	bool counting;
	double origin;
} Terms;

/* Moves on to the first selected row from this one, if there is one before the end. */
static inline bool
find_selected(const Selection *selection, int *row, int end)
{
	const bool *found;

	if (*row >= end || selection->selected[*row])
		return *row < end;
	found = memchr(selection->selected + *row, true, end - *row);
	if (found != NULL)
		*row = (int) (found - selection->selected);
	return found != NULL;
}

static inline double
term_of(const Terms *terms, int row)
{
	return terms->counting ? 1 : terms->selection->values[row] - terms->origin;
}

/* Returns the stage's share of the variance, given what each of its clusters adds. */
static double
tally_stage(const JoinRows *rows, const Stage *stage, const double *added, Tally *tally)
{
	double mean =
		stage->all_rows > 0 && stage->missed_rows == 0 ? tally->total / stage->all_rows : 0;
	double squares = 0;
	double cubes = 0;
	double hit = 0;

	for (int i = 0; i < stage->nclusters; i++)
	{
		double deviation = stage->rows == NULL ? added[i] : added[i] - mean * stage->rows[i];

		squares += deviation * deviation;
		cubes += deviation * deviation * deviation;
		hit += added[i] != 0;
		tally->spread.largest = Max(tally->spread.largest, fabs(added[i]));
	}

	tally->spread.terms = Min(tally->spread.terms, hit);
	tally->spread.skew += (1 - stage->rate) * (1 - 2 * stage->rate) * cubes;
	tally->unseen_cluster =
		Max(tally->unseen_cluster, stage->typical_pairs / rows->rate / (1 + hit));
	tally->most_selected |= stage->rows != NULL && 2 * hit > stage->nclusters;
	return (1 - stage->rate) * squares;
}

static Tally
tally_terms(const JoinRows *rows, const Terms *terms)
{
	const Stage *stages = rows->stages;
	Tally tally = {.unseen_cluster = 1 / rows->rate};
	double *added[2];
	double shares[2] = {0};
	double squares = 0;
	double magnitude = terms->counting;
	double overlap = (1 - stages[0].rate) * (1 - stages[1].rate) -
					 stages[0].rate * stages[1].rate * (1 - rows->pair_rate);

	for (int s = 0; s < 2; s++)
		added[s] = palloc0(stages[s].nclusters * sizeof(double));

	for (int i = 0; find_selected(terms->selection, &i, rows->true_pairs); i++)
	{
		double seen = rows->copies[i] * term_of(terms, i);
		double x = seen / rows->rate;

		tally.seen += seen;
		magnitude += fabs(seen);
		squares += x * x;
		tally.spread.terms += x != 0;
		tally.spread.largest = Max(tally.spread.largest, fabs(x));
		for (int s = 0; s < 2; s++)
			if (stages[s].nclusters > 0)
				added[s][stages[s].cluster_of[i]] += x;
	}
	tally.total = tally.seen / rows->rate;

	for (int s = 0; s < 2; s++)
	{
		if (stages[s].rate < 1)
		{
			shares[s] = tally_stage(rows, &stages[s], added[s], &tally);
			tally.unseen_crowd =
				Max(tally.unseen_crowd, stages[s].crowd * rows->pair_rate / rows->rate * magnitude /
											(rows->all_copies + 1));
		}
		pfree(added[s]);
	}
	tally.spread.variance =
		Max(shares[0] + shares[1] - overlap * squares, Max(shares[0], shares[1]));
	return tally;
}

/*
 * The pairs not in the sample are taken as a scaled Poisson count with the estimate's variance, and
 * for the upper bound one more cluster is added: the gamma interval of Fay and Feuer.
 */
static Estimate
count_bounds(const Tally *tally)
{
	double hidden = tally->total - tally->seen;
	double variance = tally->spread.variance;
	double extra = Max(tally->spread.largest, tally->unseen_cluster);
	double added = Max(extra, tally->unseen_crowd);
	double scale = (variance + added * added) / (hidden + added);
	double low = 0;
	double high;
	double unused;

	poisson_bounds(Max((hidden + added) / scale - 1, 0), &unused, &high);
	high *= scale;

	if (tally->most_selected)
		variance += extra * extra;
	if (hidden > 0 && variance > 0)
	{
		poisson_bounds(hidden * hidden / variance, &low, &unused);
		low *= variance / hidden;
	}

	/* The clusters that fail the predicate are then few, and their count is skewed the other way.
	 */
	if (tally->most_selected)
	{
		double none;

		poisson_bounds(0, &unused, &none);
		low = Max(low - (none - critical_normal()) * extra, 0);
	}
	return estimate_between(tally->total, floor(tally->seen + low), ceil(tally->seen + high));
}

static Estimate
estimate_count(const JoinRows *rows, const Selection *selection)
{
	Tally tally = tally_terms(rows, &(Terms){selection, .counting = true});
	Estimate count;

	if (rows->rate == 1)
		return estimate_exact(tally.seen);
	count = count_bounds(&tally);

	/* A lower bound that the join cannot exceed is a fluke, and would pass for an exact answer. */
	return estimate_between(Min(count.value, rows->largest_size),
							count.low < rows->largest_size ? count.low : tally.seen,
							Min(count.high + ceil(rows->missed_pairs), rows->largest_size));
}

static Estimate
tally_bounds(const JoinRows *rows, double value, const Tally *tally)
{
	SumSpread spread = tally->spread;

	if (rows->missed_pairs > 0)
		return estimate_between(value, -INFINITY, INFINITY);
	spread.largest = Max(spread.largest, tally->unseen_crowd);
	return sum_bounds(value, &spread);
}

static Estimate
estimate_sum(const JoinRows *rows, const Selection *selection)
{
	Tally tally = tally_terms(rows, &(Terms){selection});

	return rows->rate == 1 ? estimate_exact(tally.seen) : tally_bounds(rows, tally.total, &tally);
}

/* For values whose sum overflows. */
static double
mean_by_shares(const JoinRows *rows, const Selection *selection, double copies)
{
	double mean = 0;

	for (int i = 0; find_selected(selection, &i, rows->true_pairs); i++)
		mean += rows->copies[i] / copies * selection->values[i];
	return mean;
}

/* An average errs as the sum of the deviations from it does, divided by the count. */
static Estimate
estimate_avg(const JoinRows *rows, const Selection *selection)
{
	double copies = 0;
	double mean = 0;
	Tally deviations;
	Estimate error;

	for (int i = 0; find_selected(selection, &i, rows->true_pairs); i++)
	{
		copies += rows->copies[i];
		mean += rows->copies[i] * selection->values[i];
	}
	if (copies == 0)
		return estimate_null(rows->rate == 1);
	mean = isfinite(mean) ? mean / copies : mean_by_shares(rows, selection, copies);
	if (rows->rate == 1)
		return estimate_exact(mean);

	deviations = tally_terms(rows, &(Terms){selection, .origin = mean});
	error = tally_bounds(rows, 0, &deviations);
	return estimate_between(mean, mean + error.low * rows->rate / copies,
							mean + error.high * rows->rate / copies);
}

/* Gives the bounds of the true pairs the estimate of the half-pairs. */
static Estimate
with_half_pairs(const JoinRows *rows, const Selection *selection, Estimate bounds)
{
	double weight = 0;
	double sum = 0;

	for (int i = rows->true_pairs; find_selected(selection, &i, rows->set->count); i++)
	{
		weight += rows->set->weights[i];
		if (selection->aggregate != AGGREGATE_COUNT)
			sum += rows->set->weights[i] * selection->values[i];
	}

	if (selection->aggregate == AGGREGATE_COUNT)
		return estimate_between(weight, bounds.low, bounds.high);
	if (selection->aggregate == AGGREGATE_SUM)
		return estimate_between(sum, bounds.low, bounds.high);
	return weight > 0 ? estimate_between(sum / weight, bounds.low, bounds.high) : bounds;
}

Estimate
join_estimate(const JoinRows *rows, const Selection *selection)
{
	Estimate estimate;

	if (rows->largest_size == 0)
		return selection->aggregate == AGGREGATE_AVG ? estimate_null(true) : estimate_exact(0);

	if (selection->aggregate == AGGREGATE_COUNT)
		estimate = estimate_count(rows, selection);
	else if (selection->aggregate == AGGREGATE_SUM)
		estimate = estimate_sum(rows, selection);
	else
		estimate = estimate_avg(rows, selection);
	return rows->half_pairs ? with_half_pairs(rows, selection, estimate) : estimate;
}
