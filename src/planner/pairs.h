/*
 * pairs.h
 *    The rows of the inner join of two scans.
 */
#ifndef SYNOPSIS_PLANNER_PAIRS_H
#define SYNOPSIS_PLANNER_PAIRS_H

#include "planner/level.h"

/* With the scans' own filters and rows.  The caller sets its stock. */
extern ScanPair scan_pair(RelOptInfo *a, RelOptInfo *b, List *clauses);

/* False if no synopsis suits. */
extern bool estimate_pair_rows(PlannerLevel *level, ScanPair *pair, PlannerEstimate *estimate);

#endif
