/*
 * pivot_set.h
 *    The pivots of a synopsis and all that follows from them alone.  Blanks share their model's.
 */
#ifndef SYNOPSIS_VENN_PIVOT_SET_H
#define SYNOPSIS_VENN_PIVOT_SET_H

#include "base/bytes.h"
#include "kinds/venn/motion.h"

#define MAX_PIVOTS 1000
#define MAX_SPEED 1e100

/* Stored in states. */
typedef enum VennMethod
{
	METHOD_KERNEL = 0,
	METHOD_VENN = 1
} VennMethod;

extern const char *const venn_method_names[];

/* One of the paper's samples: it satisfies its pivot, and no pivot of an earlier sample. */
typedef struct Synthetic
{
	int pivot;
	Motion motion;
} Synthetic;

typedef struct PivotSet
{
	MemoryContext context;
	VennMethod method;
	int axes;
	int npivots;
	Probe *pivots;

	/* The usual range of velocities, which includes 0.  It affects accuracy, never a count. */
	double velocity_low[MAX_AXES];
	double velocity_high[MAX_AXES];

	int nsynthetics; /* 0 for 'kernel' */
	Synthetic *synthetics;

	/* Made on first use. */
	struct Kernel *kernel;
	struct PivotGroups *groups;
} PivotSet;

/* Finite stand-ins for the geometry of pivots, which may be unbounded or flat. */
typedef struct Frame
{
	double low[MAX_AXES]; /* well outside every finite edge */
	double high[MAX_AXES];
	double width[MAX_AXES]; /* of the median pivot; positive */
} Frame;

/* In the current context, with a copy of the pivots and all velocities 0. */
extern PivotSet *pivot_set_create(VennMethod method, int axes, const Probe *pivots, int npivots);
/* Assumes that objects cross up to half a pivot in the longest time ahead. */
extern void pivot_set_guess_velocities(PivotSet *set);
extern Frame pivot_set_frame(const PivotSet *set);
extern Probe probe_within(const Probe *probe, const Frame *frame, int axes);

extern void pivot_set_write(const PivotSet *set, StringInfo out);
extern PivotSet *pivot_set_read(Reader *in, MemoryContext context);
extern void pivot_set_check_same(const PivotSet *set, const PivotSet *other);

extern int compare_doubles(const void *a, const void *b);

#endif
