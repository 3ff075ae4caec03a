/*
 * axis.h
 *    SQL values as positions, with nothing lost.
 */
#ifndef SYNOPSIS_TEMPORAL_AXIS_H
#define SYNOPSIS_TEMPORAL_AXIS_H

#include "kinds/temporal/entry.h"

/* The types whose values share one order.  Stored in every state. */
typedef enum TemporalAxis
{
	AXIS_NONE,
	AXIS_INTEGER,
	AXIS_REAL,
	AXIS_DOUBLE,
	AXIS_NUMERIC,
	AXIS_DATE,
	AXIS_TIMESTAMP,
	AXIS_TIMESTAMPTZ,
	NUM_AXES
} TemporalAxis;

/* The significant digits of a numeric that have a position to themselves. */
#define NUMERIC_DIGITS 33

/* A value's place: it takes up the positions from `from` up to `to`. */
typedef struct AxisPlace
{
	TemporalPosition from;
	TemporalPosition to;
	bool shared; /* with other numerics of over NUMERIC_DIGITS digits */
} AxisPlace;

/* AXIS_NONE for a type that has none.  The type must not be a domain. */
extern TemporalAxis axis_of_type(Oid type);
extern const char *axis_name(TemporalAxis axis);
/* The type in which to read an untyped literal, of one value or of a range. */
extern Oid axis_literal_type(TemporalAxis axis, bool range);
/* The type, with any domain removed, of the bounds of a range in their usual order, or else 0. */
extern Oid range_bound_type(Oid type);

static inline bool
axis_is_numbers(TemporalAxis axis)
{
	return axis >= AXIS_INTEGER && axis <= AXIS_NUMERIC;
}

/* On the axis of its own type. */
extern AxisPlace place_of(Datum value, Oid type);

/* The last value at or before a finite position, as text; *at says if it begins just there. */
extern char *position_text(TemporalAxis axis, TemporalPosition position, bool *at);
/* The positions from `from` up to `to`, as the text of a range. */
extern char *span_text(TemporalAxis axis, TemporalPosition from, TemporalPosition to);

/* NO_WEIGHT if it is not finite or is over MAX_WEIGHT. */
extern double weight_of(Datum value, Oid type);

#endif
