/*
 * uniform.c
 *    Counts, sums and averages from a uniform sample, with their bounds.
 *
 * Each is a ratio of two sums over the sample, scaled by the exact row count.  A sample that holds
 * every row answers exactly, and the bounds close in as it nears that.
 *
 * A count's bounds are Clopper and Pearson's, so they hold for rare values and for none.  Clusters
 * reduce the number of trials to that of a sample of single rows with the same variance.
 */
#include "postgres.h"

#include <math.h>

#include "stats/uniform_sample.h"
#include "stats/proportion.h"
#include "stats/skewed_sum.h"

typedef struct Totals
{
	double rows; /* selected, counting copies */
	double sum;  /* of their values */
} Totals;

/* Over clusters, of what each adds to the numerator less its share of the ratio. */
typedef struct Residuals
{
	double clusters; /* that count toward the denominator */
	double terms;    /* that count toward the numerator */
	double squares;
	double cubes;
	double largest; /* of the numerator's terms for a sum, and of the residuals for an average */
} Residuals;

static inline double
copies_of(const UniformSample *sample, int row)
{
	return sample->copies == NULL ? 1 : sample->copies[row];
}

static inline double
value_of(const Selection *selection, int row)
{
	return selection->values == NULL ? 1 : selection->values[row];
}

static Totals
selected_totals(const UniformSample *sample, const Selection *selection)
{
	Totals totals = {0};

	if (sample->copies == NULL && selection->values == NULL)
	{
		totals.rows = totals.sum = count_selected(selection->selected, sample->count);
		return totals;
	}
	for (int i = 0; i < sample->count; i++)
		if (selection->selected[i])
		{
			totals.rows += copies_of(sample, i);
			totals.sum += copies_of(sample, i) * value_of(selection, i);
		}
	return totals;
}

static Residuals
cluster_residuals(const UniformSample *sample, const Selection *selection, double ratio)
{
	bool average = selection->aggregate == AGGREGATE_AVG;
	Residuals residuals = {0};
	double numerator = 0;
	double denominator = 0;

	for (int i = 0; i < sample->count; i++)
	{
		double residual;
		double size;

		if (selection->selected[i])
			numerator += copies_of(sample, i) * value_of(selection, i);
		if (selection->selected[i] || !average)
			denominator += copies_of(sample, i);
		if (denominator == 0 || (sample->ends_cluster != NULL && !sample->ends_cluster[i]))
			continue;

		residual = numerator - ratio * denominator;
		size = fabs(average ? residual : numerator);
		residuals.clusters++;
		residuals.terms += average || numerator != 0;
		residuals.squares += residual * residual;
		residuals.cubes += residual * residual * residual;
		residuals.largest = Max(residuals.largest, size);
		numerator = denominator = 0;
	}
	return residuals;
}

static double
unsampled_share(const UniformSample *sample)
{
	return 1 - sample->sampled / sample->population;
}

static Estimate
estimate_count(const UniformSample *sample, const Selection *selection, double hits)
{
	double share = hits / sample->sampled;
	double design_effect = sample->cluster_size;
	double trials;
	double low;
	double high;

	if (sample->copies != NULL && share > 0 && share < 1)
		design_effect = fmax(design_effect, cluster_residuals(sample, selection, share).squares /
												(hits * (1 - share)));
	trials = sample->sampled / design_effect / unsampled_share(sample);
	proportion_bounds(share * trials, trials, &low, &high);

	/* The sampled rows themselves are known, one way or the other. */
	low = fmax(floor(low * (sample->population - sample->hidden)), hits);
	high = fmin(ceil(high * sample->population + sample->hidden),
				sample->population - (sample->sampled - hits));
	return estimate_between(hits * sample->population / sample->sampled, low, high);
}

/* With this many selected rows, their own tail says enough. */
#define FEW_ROWS 200

/*
 * A few rows of a skewed column often miss its tail, and then look deceptively alike.  The other
 * sampled rows show how far from the centre a row might lie.  They are in random order, so this is
 * the farthest in each run of as many rows, averaged over the runs.  It counts for as much as the
 * selected values differ among themselves: not at all where the predicate fixes the value.
 */
static double
unseen_value(const UniformSample *sample, const Selection *selection, double centre)
{
	int run = count_selected(selection->selected, sample->count);
	int runs = 0;
	double sum = 0;
	double squares = 0;
	double farthest = 0;
	double total = 0;

	if (!selection->others_comparable || run < 2 || run > FEW_ROWS)
		return 0;
	for (int i = 0; i < sample->count; i++)
	{
		double value = selection->values[i];

		if (selection->selected[i])
		{
			sum += value;
			squares += value * value;
		}
		if (isfinite(value))
			farthest = Max(farthest, fabs(value - centre));
		if (i + 1 == (runs + 1) * run)
		{
			total += farthest;
			farthest = 0;
			runs++;
		}
	}
	return squares > 0 ? total / runs * sqrt(fmax(1 - sum * sum / (run * squares), 0)) : 0;
}

/* scale * sum / denominator, where the denominator counts sampled rows. */
static Estimate
estimate_ratio(const UniformSample *sample, const Selection *selection, double sum,
			   double denominator, double scale)
{
	Residuals residuals = cluster_residuals(sample, selection, sum / denominator);
	double unsampled = unsampled_share(sample);
	double unit = scale / denominator;
	double unseen = unseen_value(sample, selection,
								 selection->aggregate == AGGREGATE_AVG ? sum / denominator : 0);
	SumSpread spread = {.terms = sample->hidden > 0 ? 0 : residuals.terms,
						.variance = unsampled * unit * unit * residuals.squares *
									residuals.clusters / fmax(residuals.clusters - 1, 1),
						.skew =
							unsampled * (2 * unsampled - 1) * unit * unit * unit * residuals.cubes,
						.largest = sqrt(unsampled) * unit * fmax(residuals.largest, unseen)};

	return sum_bounds(unit * sum, &spread);
}

Estimate
uniform_estimate(const UniformSample *sample, const Selection *selection)
{
	bool whole = sample->sampled >= sample->population;
	Totals totals;

	if (selection->everything)
		return estimate_exact(sample->population);
	totals = selected_totals(sample, selection);

	if (selection->aggregate == AGGREGATE_AVG)
	{
		if (totals.rows == 0)
			return estimate_null(whole);
		return whole ? estimate_exact(totals.sum / totals.rows)
					 : estimate_ratio(sample, selection, totals.sum, totals.rows, 1);
	}
	if (whole)
		return estimate_exact(totals.sum);
	if (sample->count == 0)
		return selection->aggregate == AGGREGATE_COUNT
				   ? (Estimate){.no_value = true, .low = 0, .high = sample->population}
				   : estimate_null(false);
	if (selection->aggregate == AGGREGATE_COUNT)
		return estimate_count(sample, selection, totals.rows);
	return estimate_ratio(sample, selection, totals.sum, sample->sampled, sample->population);
}
