/*
 * sampled_pairs.c
 *    Counts, sums and averages over sampled pairs of rows, with bounds that allow for shared rows.
 *
 * Pairs are drawn in up to three stages: clusters of one sort, such as the pairs of a left row, at
 * rate a; clusters of another at rate b; and single pairs at rate t.  A sampled pair adds x, its
 * term over abt, to the estimate.  Summing x x' (1 - P(one) P(other) / P(both)) over every two
 * sampled pairs estimates the variance without bias.  That factor is 1 - a or 1 - b if they share
 * one cluster, 1 - abt for a pair with itself, and otherwise 0.  With d and d' for what the
 * clusters of each sort add, the sum is
 *
 *     (1 - a) sum d^2  +  (1 - b) sum d'^2  -  ((1 - a)(1 - b) - ab(1 - t)) sum x^2
 *
 * Where a rate is the known share of a source's rows, each d is taken about the mean of that stage.
 *
 * The rest is heuristic.  The variance is taken as at least that of either stage, and the third
 * cumulant as the sum of each stage's own, (1 - a)(1 - 2a) sum d^3.  An unsampled row may have far
 * more partners than any sampled one, so the bounds allow for one with the stage's crowd of pairs,
 * selected as often as the rest.
 */
#include "postgres.h"

#include <math.h>

#include "stats/distributions.h"
#include "stats/proportion.h"
#include "stats/sampled_pairs.h"
#include "stats/scaled_poisson.h"
#include "stats/skewed_sum.h"

/* What the selected pairs add up to, and how uncertain that is. */
typedef struct Tally
{
	double total;
	double seen; /* the total without weights */
	SumSpread spread;
	double unseen_cluster; /* the weight that a selected cluster not in the sample may have */
	double unseen_crowd;   /* what an unsampled row with many partners may add */
	bool most_selected;    /* the share of clusters selected may be an overestimate of near 1 */
} Tally;

/* Returns the stage's share of the variance, given what each of its clusters adds. */
static double
tally_stage(const SampledPairs *pairs, const PairStage *stage, const double *added, Tally *tally)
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
		Max(tally->unseen_cluster, stage->typical_pairs / pairs->rate / (1 + hit));
	tally->most_selected |= stage->rows != NULL && 2 * hit > stage->nclusters;
	return (1 - stage->rate) * squares;
}

/* A pair's term is its value less the origin, or 1 for a count, which has no values. */
static Tally
tally_terms(const SampledPairs *pairs, const bool *selected, const double *values, double origin)
{
	const PairStage *stages = pairs->stages;
	Tally tally = {.unseen_cluster = 1 / pairs->rate};
	double *added[2];
	double shares[2] = {0};
	double squares = 0;
	double magnitude = values == NULL;
	double overlap = (1 - stages[0].rate) * (1 - stages[1].rate) -
					 stages[0].rate * stages[1].rate * (1 - pairs->pair_rate);

	Assert(pairs->rate > 0 && pairs->rate <= 1);
	for (int s = 0; s < 2; s++)
		added[s] = palloc0(stages[s].nclusters * sizeof(double));

	for (int i = 0; find_selected(selected, &i, pairs->count); i++)
	{
		double seen = pairs->copies[i] * (values == NULL ? 1 : values[i] - origin);
		double x = seen / pairs->rate;

		tally.seen += seen;
		magnitude += fabs(seen);
		squares += x * x;
		tally.spread.terms += x != 0;
		tally.spread.largest = Max(tally.spread.largest, fabs(x));
		for (int s = 0; s < 2; s++)
			if (stages[s].nclusters > 0)
				added[s][stages[s].cluster_of[i]] += x;
	}
	tally.total = tally.seen / pairs->rate;

	for (int s = 0; s < 2; s++)
	{
		if (stages[s].rate < 1)
		{
			shares[s] = tally_stage(pairs, &stages[s], added[s], &tally);
			tally.unseen_crowd =
				Max(tally.unseen_crowd, stages[s].crowd * pairs->pair_rate / pairs->rate *
											magnitude / (pairs->all_copies + 1));
		}
		pfree(added[s]);
	}
	tally.spread.variance =
		Max(shares[0] + shares[1] - overlap * squares, Max(shares[0], shares[1]));
	return tally;
}

/*
 * The pairs not in the sample, estimated as h with variance v, get the bounds of a scaled Poisson
 * count.  For the upper bound one more cluster, of weight w, is added: h + w, with variance v +
 * w^2.
 */
static Estimate
count_bounds(const Tally *tally)
{
	double hidden = tally->total - tally->seen;
	double variance = tally->spread.variance;
	double extra = Max(tally->spread.largest, tally->unseen_cluster);
	double added = Max(extra, tally->unseen_crowd);
	double low = 0;
	double high;
	double unused;

	scaled_poisson_bounds(hidden + added, variance + added * added, 1, &unused, &high);

	if (tally->most_selected)
		variance += extra * extra;
	if (hidden > 0 && variance > 0)
		scaled_poisson_bounds(hidden, variance, 0, &low, &unused);

	/*
	 * The clusters that are not selected are then few, and their count is skewed the other way.  As
	 * a heuristic, the bound drops by what the Poisson bound on none adds to the normal one.
	 */
	if (tally->most_selected)
	{
		double none;

		poisson_bounds(0, &unused, &none);
		low = Max(low - (none - critical_normal()) * extra, 0);
	}
	return estimate_between(tally->total, floor(tally->seen + low), ceil(tally->seen + high));
}

Estimate
sampled_pairs_count(const SampledPairs *pairs, const bool *selected, double most)
{
	Tally tally = tally_terms(pairs, selected, NULL, 0);
	Estimate count;

	if (pairs->rate == 1)
		return estimate_exact(tally.seen);
	count = count_bounds(&tally);

	/* A lower bound that the join cannot exceed is a fluke, and would pass for an exact answer. */
	return estimate_between(Min(count.value, most), count.low < most ? count.low : tally.seen,
							Min(count.high + ceil(pairs->missed_pairs), most));
}

static Estimate
tally_bounds(const SampledPairs *pairs, double value, const Tally *tally)
{
	SumSpread spread = tally->spread;

	if (pairs->missed_pairs > 0)
		return estimate_between(value, -INFINITY, INFINITY);
	spread.largest = Max(spread.largest, tally->unseen_crowd);
	return sum_bounds(value, &spread);
}

Estimate
sampled_pairs_sum(const SampledPairs *pairs, const bool *selected, const double *values)
{
	Tally tally = tally_terms(pairs, selected, values, 0);

	return pairs->rate == 1 ? estimate_exact(tally.seen) : tally_bounds(pairs, tally.total, &tally);
}

/* For values whose sum overflows. */
static double
mean_by_shares(const SampledPairs *pairs, const bool *selected, const double *values, double copies)
{
	double mean = 0;

	for (int i = 0; find_selected(selected, &i, pairs->count); i++)
		mean += pairs->copies[i] / copies * values[i];
	return mean;
}

/* An average errs as the sum of the deviations from it does, divided by the count. */
Estimate
sampled_pairs_avg(const SampledPairs *pairs, const bool *selected, const double *values)
{
	double copies = 0;
	double mean = 0;
	Tally deviations;
	Estimate error;

	for (int i = 0; find_selected(selected, &i, pairs->count); i++)
	{
		copies += pairs->copies[i];
		mean += pairs->copies[i] * values[i];
	}
	if (copies == 0)
		return estimate_null(pairs->rate == 1);
	mean = isfinite(mean) ? mean / copies : mean_by_shares(pairs, selected, values, copies);
	if (pairs->rate == 1)
		return estimate_exact(mean);

	deviations = tally_terms(pairs, selected, values, mean);
	error = tally_bounds(pairs, 0, &deviations);
	return estimate_between(mean, mean + error.low * pairs->rate / copies,
							mean + error.high * pairs->rate / copies);
}

/*
 * A sample should have rate * source_rows rows, with a variance of about the sum of its clusters'
 * squared sizes.  A shortfall past six standard errors and twenty clusters, which chance gives
 * about once in 10^9 times, is put down to large clusters that were missed.
 */
double
pair_stage_missed_rows(const PairStage *stage, int64 source_rows)
{
	double shortfall = stage->rate * (double) source_rows - stage->all_rows;
	double margin =
		6 * sqrt(stage->squared_rows) + 20 * Max(stage->squared_rows / Max(stage->all_rows, 1), 1);

	if (shortfall <= margin)
		return 0;
	return Min((shortfall + margin) / stage->rate, (double) source_rows - stage->all_rows);
}
