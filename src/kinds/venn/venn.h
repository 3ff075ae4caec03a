/*
 * venn.h
 *    The state of a synopsis of moving objects, and its methods.  Private to this folder.
 */
#ifndef SYNOPSIS_VENN_H
#define SYNOPSIS_VENN_H

#include "kinds/venn/events.h"
#include "kinds/venn/fallback.h"
#include "kinds/venn/latest.h"
#include "state/state.h"

#define MIN_TICK 1e-9
#define MAX_TOLERANCE 1.0

/* Stored in states. */
typedef enum VennMethodCode
{
	VENN_KERNEL = 0,
	VENN_VENN = 1,
	VENN_METHOD_COUNT
} VennMethodCode;

/* The parameters other than the pivots. */
typedef struct VennSettings
{
	VennMethodCode method;
	VennFields fields;
	ShapeUnit unit; /* of as_of */
	double tick;    /* 0 with no clock, or until as_of is bound if the default is wanted */
	double horizon; /* likewise */
	double tolerance;
	int sample_size;
	uint64 seed;
} VennSettings;

typedef struct Venn
{
	State state;
	PivotSet *pivot_set;
	VennSettings settings;
	bool standalone;          /* read from a bytea, and so not one piece among others */
	VennMotionReader *reader; /* once bound */

	int64 skipped;
	VennEvents events;
	VennLatest latest;
	PrioritySet sample;
	bool mixed_seeds;
	int64 *solved_counts; /* with a tolerance, those that weights reproduce; NULL for all 0 */

	/* The rest is not stored. */
	double known_present; /* the table's latest report, if this is only part of it */
	VennFallback *fallback;
	double *weights;       /* of the synthetic samples, as last solved */
	int64 *weights_counts; /* what they were solved for */
} Venn;

typedef struct VennMethod
{
	const char *name;
	bool has_synthetics; /* it stores synthetic samples, so it needs GLPK and takes a tolerance */

	/* The sample answers alone unless the pivots explain this share of a query... */
	double least_explained;
	/* ...and some pivot has this share of its region in common with the query. */
	double least_likeness;

	/* The estimate, given each pivot's count.  NULL for the kernel's, corrected by the sample. */
	double (*estimate)(Venn *venn, const int64 *counts, const VennQuery *query);
} VennMethod;

extern const Kind venn_kind;
extern const VennMethod venn_methods[];

static inline bool
venn_is_timed(const Venn *venn)
{
	return venn->settings.fields == FIELDS_AS_OF;
}

/* venn_kind.c */
/* In the current context; refuses settings that do not suit the pivot set. */
extern Venn *venn_create(PivotSet *set, VennSettings settings);
extern bool venn_horizon_fits(const VennSettings *settings, const PivotSet *set);
/* False for a row that is skipped. */
extern bool venn_read_motion(const Venn *venn, Row *row, VennMotion *motion);
/* The latest report, or 0 with no clock or no rows. */
extern double venn_now(const Venn *venn);
/* The last tick at or before a time; false if that is beyond the clock's range. */
extern bool venn_tick_at(const Venn *venn, double time, int64 *tick);
/* Allocates them, as all 0, if the state has none. */
extern int64 *venn_solved_counts(Venn *venn);
extern void venn_control_quality(Venn *venn);

/* venn_format.c */
extern State *venn_read_parameters(Reader *in, MemoryContext context);
extern void venn_write_parameters(const State *state, StringInfo out);
extern void venn_read_body(State *state, Reader *in);
extern void venn_write_body(State *state, StringInfo out);

/* venn_estimate.c */
/* How many objects satisfy a query that is asked at now, which is 0 with no clock. */
extern Estimate venn_predict(Venn *venn, VennQuery query, double now);
/* Each pivot's count at a tick; false if they are not known then.  Refuses a mere change. */
extern bool venn_counts(Venn *venn, int64 tick, int64 *counts);

/* venn_verify.c */
extern void venn_verify(State *state, Sources *sources, Disagreements *out);

#endif
