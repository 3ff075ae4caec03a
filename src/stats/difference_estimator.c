/*
 * difference_estimator.c
 *    A count from a uniform sample of clusters, helped by a similar total that is known exactly.
 *
 * Let y be 1 for a row that is counted, and x any number whose total over all rows is known.  Then
 *
 *    count = total of x + total of (y - x),
 *
 * and only the last total, of the residuals, needs the sample.  That holds however poorly x follows
 * y; where it follows well, most residuals are near 0 and the bounds are narrow.  Below, each of n
 * sampled rows stands for w = N / n of the population's N.
 */
#include "postgres.h"

#include <math.h>

#include "stats/difference_estimator.h"
#include "stats/distributions.h"
#include "stats/uniform_sample.h"

/* c, the mean size of a row's cluster, over all sampled rows or, if that is more, the hits. */
static double
cluster_size(const SampledSums *sums)
{
	return fmax(sums->all.squares / sums->all.sum, sums->hits.squares / fmax(sums->hits.sum, 1));
}

/*
 * V, the variance of the estimated total of the residuals.  A cluster with residual r, sampled with
 * chance 1 / w, adds (w - 1) r^2 to it, and each sampled cluster stands for w of them.
 */
static double
residual_variance(const SampledSums *sums, double weight)
{
	return weight * (weight - 1) * sums->residuals.squares;
}

/* With no help from x.  Clusters multiply the variance of the share of hits by up to c. */
Estimate
count_from_hits(const SampledSums *sums, double population)
{
	double share = sums->hits.sum / sums->all.sum;
	double low;
	double high;

	Assert(sums->all.sum > 0 && sums->all.sum < population);
	uniform_share_bounds(share, sums->all.sum, population, cluster_size(sums), &low, &high);
	return (Estimate){share * population, low * population, high * population};
}

/*
 * The bounds are a score interval, which uses the normal approximation with the variance that would
 * hold at the bound.  Were the truth m rows further off, in clusters of c that the sample missed,
 * the variance would be V + (w - 1) c m.  Setting m^2 to z^2 times that gives
 *
 *    m = z (u + sqrt(V + u^2)),  where u = z (w - 1) c / 2,
 *
 * so the bounds have some width even if every sampled residual is 0.
 */
Estimate
difference_estimate(const SampledSums *sums, double population, double known)
{
	double z = critical_normal();
	double weight;
	double unseen;
	double margin;
	double value;

	Assert(sums->all.sum < population);
	if (sums->all.sum == 0)
		return (Estimate){known, -INFINITY, INFINITY};
	weight = population / sums->all.sum;
	unseen = z * (weight - 1) * cluster_size(sums) / 2;
	margin = z * (unseen + sqrt(residual_variance(sums, weight) + unseen * unseen));
	value = weight * sums->residuals.sum + known;
	return (Estimate){value, value - margin, value + margin};
}

/*
 * Whether the residuals vary more than the hits do, as they can where rows crowd into spots.  The 2
 * is a heuristic, which keeps a count with hardly any sampled rows from being judged by chance.
 */
bool
difference_adds_noise(const SampledSums *sums)
{
	return sums->residuals.squares > sums->hits.squares + 2;
}

/*
 * A value between a model's answer and the measured one of difference_estimate, each weighted by
 * the other's squared error.  Both errors are heuristics, and no bound rests on them.  The
 * measurement's is its variance and half a sampled row.  The model's grows with the share of the
 * question that it leaves unexplained, and is larger if the two differ by more than chance.
 */
double
difference_blend(const SampledSums *sums, double population, double measured, double model,
				 double explained)
{
	double weight = population / fmax(sums->all.sum, 1);
	double gap = measured - model;
	double noise = residual_variance(sums, weight) + weight * weight / 4;
	double unexplained = (1 - explained) * fmax(fabs(model), fabs(measured));
	double error = fmax(unexplained * unexplained, gap * gap - 4 * noise);

	return sums->all.sum == 0 ? model : model + gap * error / (error + noise);
}
