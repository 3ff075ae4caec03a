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

/* From start up to, but not including, end.  An end of LAST_TICK is never reached. */
typedef struct Stretch
{
	int pivot;
	int64 start;
	int64 end;
} Stretch;

/* The ticks that matter to the caller. */
typedef struct TickWindow
{
	int64 first;
	int64 last;
} TickWindow;

/*
 * Fills in the stretches that are not empty, at most one for each pivot, and counts them.  It may
 * leave out those that end before the window, and all but one of those that start after it.
 */
extern int find_stretches(PivotSet *set, const Motion *motion, double step, TickWindow window,
						  Stretch *stretches);

#endif
