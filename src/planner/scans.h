/*
 * scans.h
 *    The correction of a scan.
 */
#ifndef SYNOPSIS_PLANNER_SCANS_H
#define SYNOPSIS_PLANNER_SCANS_H

#include "planner/level.h"

/* For set_rel_pathlist_hook. */
extern void correct_scan(PlannerLevel *level, RelOptInfo *rel);

/* Puts back, from the old lists of a relation, the paths that other extensions made. */
extern void keep_custom_paths(RelOptInfo *rel, List *paths, List *partial_paths);

#endif
