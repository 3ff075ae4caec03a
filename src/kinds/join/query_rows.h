/*
 * query_rows.h
 *    A settled join sample laid out for queries, with how its pairs were drawn.
 */
#ifndef SYNOPSIS_JOIN_QUERY_ROWS_H
#define SYNOPSIS_JOIN_QUERY_ROWS_H

#include "kinds/join/join.h"
#include "stats/sampled_pairs.h"

typedef struct JoinQueryRows
{
	RowSet *set;             /* the true pairs, and after them any completed half-pairs */
	SampledPairs true_pairs; /* those that do join */
	bool half_pairs;         /* the estimate is theirs, and the true pairs have no weight */
	double largest_size;     /* that the join can have */
} JoinQueryRows;

/* They last until query_rows_forget, which must come before the state's rows change. */
extern JoinQueryRows *query_rows_of(JoinState *state);
extern void query_rows_forget(JoinState *state);

#endif
