/*
 * joins.h
 *    The correction of a join.
 */
#ifndef SYNOPSIS_PLANNER_JOINS_H
#define SYNOPSIS_PLANNER_JOINS_H

#include "planner/level.h"

/* For set_join_pathlist_hook.  The server calls that again while level->remaking_join is set. */
extern void correct_join(PlannerLevel *level, RelOptInfo *join, RelOptInfo *outer,
						 RelOptInfo *inner, JoinType type, JoinPathExtraData *extra);

#endif
