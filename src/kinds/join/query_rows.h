/*
 * query_rows.h
 *    A settled join sample laid out for queries, with how its pairs were drawn.
 */
#ifndef SYNOPSIS_JOIN_QUERY_ROWS_H
#define SYNOPSIS_JOIN_QUERY_ROWS_H

#include "kinds/join/join.h"

/* One stage of sampling, which takes or leaves whole clusters of pairs independently. */
typedef struct Stage
{
	double rate;
	int nclusters;   /* 0 if the stage is not used */
	int *cluster_of; /* for each true pair */

	/* Where it samples a source's rows, how many each cluster has; or NULL. */
	double *rows;
	double all_rows;
	double squared_rows;
	double missed_rows; /* the most that its source may have in large clusters not sampled */

	double typical_pairs; /* in the cluster of a pair picked at random */
	double crowd; /* the most pairs, before the last stage, that an unsampled cluster might have */
} Stage;

typedef struct JoinRows
{
	RowSet *set;

	/* The set begins with pairs that do join.  Those after them are completed half-pairs. */
	int true_pairs;
	double *copies; /* of each true pair */
	double all_copies;

	Stage stages[2];
	double pair_rate;    /* of a last stage, which takes single pairs */
	double rate;         /* of all stages together */
	bool half_pairs;     /* the estimate is theirs, and the true pairs have no weight */
	double missed_pairs; /* the most that the stages' missed rows can be in */
	double largest_size; /* that the join can have */
} JoinRows;

/* They last until join_rows_forget, which must come before the state's rows change. */
extern JoinRows *join_rows(JoinState *state);
extern void join_rows_forget(JoinState *state);

extern Estimate join_estimate(const JoinRows *rows, const Selection *selection);

#endif
