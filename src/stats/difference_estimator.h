/*
 * difference_estimator.h
 *    A count from a uniform sample of clusters, helped by a similar total that is known exactly.
 */
#ifndef SYNOPSIS_STATS_DIFFERENCE_ESTIMATOR_H
#define SYNOPSIS_STATS_DIFFERENCE_ESTIMATOR_H

#include "stats/estimate.h"

/* A cluster's rows are sampled as one, so their terms are added up before they are squared. */
typedef struct ClusterSums
{
	double sum;
	double squares;
} ClusterSums;

typedef struct SampledSums
{
	ClusterSums all;       /* of 1 for each row */
	ClusterSums hits;      /* of 1 for each row that is counted */
	ClusterSums residuals; /* of that, less the row's part in the known total */
} SampledSums;

/* The sample must lack some of the population's rows.  Bounds are neither rounded nor clamped. */
extern Estimate count_from_hits(const SampledSums *sums, double population);
extern Estimate difference_estimate(const SampledSums *sums, double population, double known);
extern bool difference_adds_noise(const SampledSums *sums);
extern double difference_blend(const SampledSums *sums, double population, double measured,
							   double model, double explained);

#endif
