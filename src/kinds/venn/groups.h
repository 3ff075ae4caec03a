/*
 * groups.h
 *    Pivots gathered by place, so that one test can rule out many.
 */
#ifndef SYNOPSIS_VENN_GROUPS_H
#define SYNOPSIS_VENN_GROUPS_H

#include "kinds/venn/pivot_set.h"

#define GROUP_SIZE 20

/* A box around some probes, and the range of their times ahead. */
typedef struct Hull
{
	Probe box; /* with the least ahead */
	double last_ahead;
} Hull;

typedef struct PivotGroup
{
	Hull hull;
	int count;
	int pivots[GROUP_SIZE];
} PivotGroup;

typedef struct PivotGroups
{
	int count;
	PivotGroup groups[FLEXIBLE_ARRAY_MEMBER];
} PivotGroups;

extern Hull hull_empty(void);
extern void hull_include(Hull *hull, const Probe *probe);

/* Made on first use, and kept with the set. */
extern const PivotGroups *pivot_groups(PivotSet *set);

/* False only if the object is outside the hull's box throughout its range of times. */
static inline bool
hull_may_hold(const Hull *hull, int axis, double location, double velocity, double as_of,
			  double now)
{
	double from = position_at(location, velocity, as_of, now, hull->box.ahead);
	double to = position_at(location, velocity, as_of, now, hull->last_ahead);

	return (Max(from, to) >= hull->box.low[axis]) & (Min(from, to) <= hull->box.high[axis]);
}

#endif
