/*
 * uniform_sample.c
 *    Bounds on counts, sums and averages, from n rows drawn without replacement out of N.
 *
 * Such a sample has u = 1 - n/N times the variance of independent draws, so the bounds close in as
 * it nears the whole.
 */
#include "postgres.h"

#include <math.h>

#include "stats/proportion.h"
#include "stats/skewed_sum.h"
#include "stats/uniform_sample.h"

/*
 * The share p = hits / n has the variance d u p(1 - p) / n, where d is the design effect of the
 * clusters.  That is the variance of n / (d u) independent trials, whose Clopper-Pearson bounds
 * hold for rare values and for none.  Matching only the variance is an approximation.
 */
void
uniform_share_bounds(double share, double sampled, double population, double design_effect,
					 double *low, double *high)
{
	double trials = sampled / design_effect / (1 - sampled / population);

	proportion_bounds(share * trials, trials, low, high);
}

/*
 * The design effect is the clusters' size, or squares / (n p(1 - p)) if the sample shows more.
 * Hidden rows may all be hits, or all misses.
 */
Estimate
uniform_count(const UniformSample *sample, double hits, double squares)
{
	double share = hits / sample->sampled;
	double design_effect = sample->cluster_size;
	double low;
	double high;

	if (squares > 0)
		design_effect = fmax(design_effect, squares / (hits * (1 - share)));
	uniform_share_bounds(share, sample->sampled, sample->population, design_effect, &low, &high);

	/* The sampled rows themselves are known, one way or the other. */
	low = fmax(floor(low * (sample->population - sample->hidden)), hits);
	high = fmin(ceil(high * sample->population + sample->hidden),
				sample->population - (sample->sampled - hits));
	return estimate_between(hits * sample->population / sample->sampled, low, high);
}

/*
 * To first order, the error is unit times the sum of the k clusters' residuals.  Its variance is
 * u unit^2 squares k / (k - 1), and its third cumulant u (2u - 1) unit^3 cubes, as each cluster is
 * drawn with chance 1 - u.  Hidden rows may have any value, so they leave the bounds infinite.
 */
Estimate
uniform_ratio(const UniformSample *sample, const UniformResiduals *residuals, double sum,
			  double unit)
{
	double u = 1 - sample->sampled / sample->population;
	double k = residuals->clusters;
	SumSpread spread = {.terms = sample->hidden > 0 ? 0 : residuals->terms,
						.variance = u * unit * unit * residuals->squares * k / fmax(k - 1, 1),
						.skew = u * (2 * u - 1) * unit * unit * unit * residuals->cubes,
						.largest = sqrt(u) * unit * residuals->largest};

	return sum_bounds(unit * sum, &spread);
}

/*
 * Unsampled clusters like the sampled ones would have squares = cluster_size (N - n).  An excess
 * beyond the noise is put down to one cluster, of sqrt(excess) rows.  This is a heuristic.
 */
void
uniform_allow_for_hidden(UniformSample *sample, double squares, double noise)
{
	double unsampled = sample->population - sample->sampled;
	double excess = squares - noise * sample->cluster_size * unsampled;

	if (unsampled > 0 && excess > 0)
	{
		sample->cluster_size = squares / unsampled;
		sample->hidden = fmin(sqrt(excess), unsampled);
	}
}

/* The mean is a sum of the terms value / draws, whose spread is taken from the draws themselves. */
Estimate
uniform_mean(const double *values, int draws)
{
	SumSpread spread = {0};
	double mean = 0;
	Estimate bounded;

	for (int i = 0; i < draws; i++)
		mean += values[i] / draws;
	for (int i = 0; i < draws; i++)
	{
		double residual = (values[i] - mean) / draws;

		spread.terms += values[i] > 0;
		spread.variance += residual * residual;
		spread.skew += residual * residual * residual;
		spread.largest = fmax(spread.largest, values[i] / draws);
	}
	bounded = sum_bounds(mean, &spread);
	bounded.low = fmax(bounded.low, 0);
	return bounded;
}
