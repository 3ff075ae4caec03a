/*
 * filters.h
 *    The rows of a scan that pass some clauses.
 */
#ifndef SYNOPSIS_PLANNER_FILTERS_H
#define SYNOPSIS_PLANNER_FILTERS_H

#include "planner/question.h"

/* The clauses are RestrictInfos.  False if no synopsis suits; the caller sets estimate->stock. */
extern bool estimate_scan_rows(PlannerInfo *root, RelOptInfo *rel, List *clauses,
							   PlannerEstimate *estimate);

#endif
