/*
 * settings.h
 *    The parameters of a synopsis of moving objects, other than its pivots.
 */
#ifndef SYNOPSIS_VENN_SETTINGS_H
#define SYNOPSIS_VENN_SETTINGS_H

#include "base/shape.h"
#include "kinds/venn/fallback.h"

#define MIN_TICK 1e-9
#define MAX_TOLERANCE 1.0

typedef struct Settings
{
	Fields fields;
	ShapeUnit unit; /* of as_of */
	double tick;    /* 0 with no clock, or until as_of is bound if the default is wanted */
	double horizon; /* likewise */
	double tolerance;
	int sample_size;
	uint64 seed;
} Settings;

/* Refuses settings that contradict each other, or that are too large for the pivot set. */
extern void settings_check(const Settings *settings, const PivotSet *set);
/* The settings for rows with these fields, with the clock's defaults filled in, and checked. */
extern Settings settings_bound(Settings settings, const PivotSet *set, Fields fields,
							   ShapeUnit unit);
/* The settings of a merge; refuses those that differ in more than the seed. */
extern Settings settings_merged(Settings first, Settings second, const PivotSet *set);
extern int settings_horizon_ticks(const Settings *settings);

extern void settings_write(const Settings *settings, StringInfo out);
extern Settings settings_read(Reader *in, const PivotSet *set);

#endif
