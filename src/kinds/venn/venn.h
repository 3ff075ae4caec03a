/*
 * venn.h
 *    The state of a synopsis of moving objects.
 */
#ifndef SYNOPSIS_VENN_H
#define SYNOPSIS_VENN_H

#include "kinds/venn/fields.h"
#include "kinds/venn/latest.h"
#include "kinds/venn/events.h"
#include "kinds/venn/settings.h"
#include "state/state.h"

typedef struct Venn
{
	State state;
	PivotSet *pivot_set;
	Settings settings;
	bool standalone;      /* read from a bytea, and so not one piece among others */
	MotionReader *reader; /* once bound */

	int64 skipped;
	Ledger ledger;
	Latest latest;
	PrioritySet sample;
	bool mixed_seeds;
	int64
		*solved_counts; /* with a tolerance: those that the weights were solved for; NULL: all 0 */

	double known_present; /* the table's latest report, if this is only part of it; not stored */
	Fallback *fallback;
	struct Weights *weights; /* the last solution of method 'venn' */
} Venn;

extern const Kind venn_kind;

/* In the current context; refuses settings that do not suit the pivot set. */
extern Venn *venn_create(PivotSet *set, Settings settings);

/* False for a row that is skipped. */
extern bool venn_read_motion(const Venn *venn, Row *row, Motion *motion);

static inline bool
venn_is_timed(const Venn *venn)
{
	return venn->settings.fields == FIELDS_AS_OF;
}

/* The latest report, or 0 with no clock or no rows. */
extern double venn_now(const Venn *venn);
/* The last tick at or before a time; false if that is beyond the clock's range. */
extern bool venn_tick_at(const Venn *venn, double time, int64 *tick);

/* The paper's quality control: the counts that weights should reproduce, given the true ones. */
extern const int64 *venn_controlled_counts(const Venn *venn, const int64 *counts);

#endif
