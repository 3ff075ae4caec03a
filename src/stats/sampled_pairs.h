/*
 * sampled_pairs.h
 *    Estimates from pairs of rows that were sampled in stages.
 */
#ifndef SYNOPSIS_STATS_SAMPLED_PAIRS_H
#define SYNOPSIS_STATS_SAMPLED_PAIRS_H

#include "stats/estimate.h"

/* One stage of sampling, which takes or leaves whole clusters of pairs independently. */
typedef struct PairStage
{
	double rate;
	int nclusters;   /* 0 if the stage is not used */
	int *cluster_of; /* for each pair */

	/* Where it samples a source's rows, how many each cluster has; or NULL. */
	double *rows;
	double all_rows;
	double squared_rows;
	double missed_rows; /* the most that its source may have in large clusters not sampled */

	double typical_pairs; /* in the cluster of a pair picked at random */
	double crowd; /* the most pairs, before the last stage, that an unsampled cluster might have */
} PairStage;

typedef struct SampledPairs
{
	int count;
	double *copies; /* of each pair */
	double all_copies;
	PairStage stages[2];
	double pair_rate;    /* of a last stage, which takes single pairs */
	double rate;         /* of all stages together */
	double missed_pairs; /* the most that the stages' missed rows can be in */
} SampledPairs;

/* The arrays have an element for each pair.  It is certain that the count is not above most. */
extern Estimate sampled_pairs_count(const SampledPairs *pairs, const bool *selected, double most);
extern Estimate sampled_pairs_sum(const SampledPairs *pairs, const bool *selected,
								  const double *values);
extern Estimate sampled_pairs_avg(const SampledPairs *pairs, const bool *selected,
								  const double *values);

/* The stage's missed_rows: 0 unless its source has far more rows than its rate accounts for. */
extern double pair_stage_missed_rows(const PairStage *stage, int64 source_rows);

/* Moves on to the first selected row from this one, if there is one before the end. */
static inline bool
find_selected(const bool *selected, int *row, int end)
{
	const bool *found;

	if (*row >= end || selected[*row])
		return *row < end;
	found = memchr(selected + *row, true, end - *row);
	if (found != NULL)
		*row = (int) (found - selected);
	return found != NULL;
}

#endif
