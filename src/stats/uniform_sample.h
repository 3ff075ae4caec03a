/*
 * uniform.h
 *    Estimates from a uniform sample and the exact number of rows that it was drawn from.
 */
#ifndef SYNOPSIS_SAMPLE_UNIFORM_H
#define SYNOPSIS_SAMPLE_UNIFORM_H

#include "state/row_set.h"
#include "stats/estimate.h"

/* Rows that share an identity are drawn together, as a cluster. */
typedef struct UniformSample
{
	double population; /* rows of the source */
	double sampled;    /* those in the sample, counting copies */
	int count;         /* rows of the RowSet */

	/* For each row of the RowSet; both are NULL when every cluster is one copy of one row. */
	double *copies;
	bool *ends_cluster;

	double cluster_size; /* of the average row's cluster; at least 1 */
	double hidden;       /* how many rows unusually large clusters outside the sample may hold */
} UniformSample;

extern Estimate uniform_estimate(const UniformSample *sample, const Selection *selection);

#endif
