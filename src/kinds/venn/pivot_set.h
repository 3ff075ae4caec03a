/*
 * pivot_set.h
 *    The pivots of a synopsis and all that follows from them alone.  Its states share one set.
 */
#ifndef SYNOPSIS_VENN_PIVOT_SET_H
#define SYNOPSIS_VENN_PIVOT_SET_H

#include "kinds/venn/motion.h"

#define MAX_PIVOTS 1000
#define MAX_SPEED 1e100
#define GROUP_SIZE 20

/* One of the paper's samples: it satisfies its pivot, and no pivot of an earlier sample. */
typedef struct VennSynthetic
{
	int pivot;
	VennMotion motion;
} VennSynthetic;

/* A box around some queries, and the range of their times ahead. */
typedef struct PivotHull
{
	VennQuery box; /* with the least ahead */
	double last_ahead;
} PivotHull;

#define EMPTY_HULL                                                                                 \
	((PivotHull){{{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, INFINITY},    \
				 -INFINITY})

/* Pivots that lie close together, so that one test of their hull can rule them all out. */
typedef struct PivotGroup
{
	PivotHull hull;
	int count;
	int pivots[GROUP_SIZE];
} PivotGroup;

typedef struct PivotSet
{
	MemoryContext context;
	int axes;
	int npivots;
	VennQuery *pivots;

	/* The usual range of velocities, which includes 0.  It affects accuracy, never a count. */
	double velocity_low[MAX_AXES];
	double velocity_high[MAX_AXES];

	int nsynthetics; /* 0 for 'kernel' */
	VennSynthetic *synthetics;

	/* Made on first use. */
	struct Kernel *kernel;
	PivotGroup *groups;
} PivotSet;

/* Finite stand-ins for the geometry of pivots, which may be unbounded or flat. */
typedef struct PivotFrame
{
	double low[MAX_AXES]; /* well outside every finite edge */
	double high[MAX_AXES];
	double width[MAX_AXES]; /* of the median pivot; positive */
} PivotFrame;

/* In the current context, with a copy of the pivots and all velocities 0. */
extern PivotSet *pivot_set_create(int axes, const VennQuery *pivots, int npivots);
/* Assumes that objects cross up to half a pivot in the longest time ahead. */
extern void pivot_set_guess_velocities(PivotSet *set);
extern PivotFrame pivot_set_frame(const PivotSet *set);
/* The part of a query that is in the frame; it is flat if there is none. */
extern VennQuery query_within(const VennQuery *query, const PivotFrame *frame, int axes);

/* An array that ends at a group with a count of 0. */
extern const PivotGroup *pivot_groups(PivotSet *set);
extern void hull_include(PivotHull *hull, const VennQuery *query);

/* Refuses a merge of states whose pivots differ. */
extern void pivot_set_check_same(const PivotSet *set, const PivotSet *other);

extern int compare_doubles(const void *a, const void *b);

/* False only if the object is outside the hull's box throughout its range of times. */
static inline bool
hull_may_hold(const PivotHull *hull, int axis, double location, double velocity, double as_of,
			  double now)
{
	double from = position_at(location, velocity, as_of, now, hull->box.ahead);
	double to = position_at(location, velocity, as_of, now, hull->last_ahead);

	return (Max(from, to) >= hull->box.low[axis]) & (Min(from, to) <= hull->box.high[axis]);
}

#endif
