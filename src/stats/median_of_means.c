/*
 * median_of_means.c
 *    Bounds on the median of three independent, unbiased estimates, whatever their distribution.
 *
 * By Chebyshev's inequality, one group is off by over k standard deviations with a chance of at
 * most f = 1 / k^2.  The median is off only if two or three groups are, which has the chance
 * 3f^2 - 2f^3.  With f = 1/2 - sin(t) that is (1 - sin(3t)) / 2, so it equals 1 - confidence at
 * t = asin(2 * confidence - 1) / 3.  At 0.95, f is 0.135 and k is 2.72.
 *
 * That is a proof only for the true variance.  Putting an estimated one in its place is a
 * heuristic, which leans on the slack in Chebyshev's inequality.
 */
#include "postgres.h"

#include <math.h>

#include "stats/estimate.h"
#include "stats/median_of_means.h"

static double
deviations(double confidence)
{
	return 1 / sqrt(0.5 - sin(asin(2 * confidence - 1) / 3));
}

double
median_of_means(const double means[MEDIAN_GROUPS])
{
	return fmax(fmin(means[0], means[1]), fmin(fmax(means[0], means[1]), means[2]));
}

double
median_margin(double variances)
{
	return deviations(synopsis_confidence) * sqrt(fmax(variances, 0) / MEDIAN_GROUPS);
}

/* The variance of a mean falls as 1 / size, so the size grows as the square of margin / wanted. */
double
median_size_needed(double size, double margin, double wanted, double confidence)
{
	margin *= deviations(confidence) / deviations(synopsis_confidence);
	return ceil(size * pow(margin / wanted, 2));
}
