/*
 * tick_ranges.h
 *    The ticks of the clock at which an object satisfies each pivot.
 */
#ifndef SYNOPSIS_VENN_TICK_RANGES_H
#define SYNOPSIS_VENN_TICK_RANGES_H

#include "kinds/venn/pivot_set.h"

/* Tick k is at time k * step.  Reports and queries are within half of this range. */
#define LAST_TICK (INT64CONST(1) << 47)
#define FIRST_TICK (-LAST_TICK)

/* The object satisfies the pivot from start to before end.  An end of LAST_TICK never comes. */
typedef struct VennTickRange
{
	int pivot;
	int64 start;
	int64 end;
} VennTickRange;

/* The ticks that matter to the caller. */
typedef struct VennTickWindow
{
	int64 first;
	int64 last;
} VennTickWindow;

/*
 * Fills in the ranges that are not empty, at most one for each pivot, and counts them.  It may
 * leave out those that end before the window, and all but one of those that start after it.
 */
extern int find_tick_ranges(PivotSet *set, const VennMotion *motion, double step,
							VennTickWindow window, VennTickRange *ranges);

#endif
