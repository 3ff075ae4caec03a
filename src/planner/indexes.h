/*
 * indexes.h
 *    The rows and costs of index scans.
 */
#ifndef SYNOPSIS_PLANNER_INDEXES_H
#define SYNOPSIS_PLANNER_INDEXES_H

#include "planner/level.h"

/* Has the relation's index scans costed by the synopses, when their paths are made again. */
extern void correct_index_costs(RelOptInfo *rel);

/*
 * The rows that a scan with these filters and join clauses gives for each row of the other table,
 * where a synopsis of the two rules out the stock number; or else -1.
 */
extern double probe_rows(PlannerLevel *level, RelOptInfo *rel, List *filters, double filtered,
						 List *joining);

#endif
