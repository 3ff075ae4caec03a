/*
 * uniform_sample.h
 *    Bounds from a uniform sample and the exact number of rows that it was drawn from.
 */
#ifndef SYNOPSIS_STATS_UNIFORM_SAMPLE_H
#define SYNOPSIS_STATS_UNIFORM_SAMPLE_H

#include "stats/estimate.h"

/* Rows that are drawn together or not at all make a cluster.  Most clusters are one row. */
typedef struct UniformSample
{
	double population;   /* rows in all */
	double sampled;      /* those in the sample */
	double cluster_size; /* of the average row's cluster; at least 1 */
	double hidden;       /* how many rows unusually large clusters outside the sample may hold */
} UniformSample;

/* For a ratio of sums, a cluster's residual is its numerator less ratio * its denominator. */
typedef struct UniformResiduals
{
	double clusters; /* that count toward the denominator */
	double terms;    /* that count toward the numerator */
	double squares;
	double cubes;
	double largest; /* the most that one cluster, sampled or not, is thought to move the sum */
} UniformResiduals;

extern void uniform_share_bounds(double share, double sampled, double population,
								 double design_effect, double *low, double *high);
/* squares is that of the residuals of hits / sampled, or 0 to go by cluster_size alone. */
extern Estimate uniform_count(const UniformSample *sample, double hits, double squares);
/* unit * sum, where unit is 1 / the denominator for an average, or population / it for a sum. */
extern Estimate uniform_ratio(const UniformSample *sample, const UniformResiduals *residuals,
							  double sum, double unit);
/* squares estimates the sum of the unsampled clusters' squared sizes, within a factor of noise. */
extern void uniform_allow_for_hidden(UniformSample *sample, double squares, double noise);

/* The mean of values that are not negative, from a few independent draws. */
extern Estimate uniform_mean(const double *values, int draws);

#endif
