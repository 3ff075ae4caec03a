/*
 * motion.h
 *    Moving objects, the queries about them, and the one test of whether an object answers a query.
 */
#ifndef SYNOPSIS_VENN_MOTION_H
#define SYNOPSIS_VENN_MOTION_H

#include "base/bytes.h"
#include "state/row.h"

#define MAX_AXES 3
#define IDENTITY_FIELD 0

/* The largest ahead, tick or horizon; it keeps every elapsed time finite. */
#define MAX_DURATION 1e15

/* What a row has after its identity.  Stored in states. */
typedef enum VennFields
{
	FIELDS_UNBOUND = 0,
	FIELDS_LOCATION = 1,
	FIELDS_VELOCITY = 2, /* and location */
	FIELDS_AS_OF = 3     /* and both */
} VennFields;

/* All finite.  Unused axes are 0, and so is as_of in a synopsis with no clock. */
typedef struct VennMotion
{
	double location[MAX_AXES];
	double velocity[MAX_AXES];
	double as_of;
} VennMotion;

/* A closed box, maybe unbounded, and a time from now.  An empty box runs from +inf to -inf. */
typedef struct VennQuery
{
	double low[MAX_AXES];
	double high[MAX_AXES];
	double ahead;
} VennQuery;

typedef struct VennMotionReader VennMotionReader;

/* In the current context.  Refuses fields of the wrong number, type or dimensions. */
extern VennMotionReader *motion_reader(const Row *row, int axes, VennFields *fields,
									   ShapeUnit *as_of_unit);
/* False for a row that no query can count: one with a NULL, or a value that is not finite. */
extern bool motion_from_row(const VennMotionReader *reader, Row *row, VennMotion *motion);

/* The location, the velocity and as_of, as far as the fields go, as doubles. */
extern void motion_write(const VennMotion *motion, int axes, VennFields fields, StringInfo out);
extern VennMotion motion_read(Reader *in, int axes, VennFields fields);

static inline bool
query_is_empty(const VennQuery *query)
{
	return query->low[0] > query->high[0];
}

/* Counts are exact for this order of rounding, so every test of a position goes through here. */
static inline double
position_at(double location, double velocity, double as_of, double now, double ahead)
{
	return location + velocity * ((now - as_of) + ahead);
}

static inline bool
motion_satisfies(const VennMotion *motion, const VennQuery *query, int axes, double now)
{
	for (int axis = 0; axis < axes; axis++)
	{
		double position = position_at(motion->location[axis], motion->velocity[axis], motion->as_of,
									  now, query->ahead);

		if (!((position >= query->low[axis]) & (position <= query->high[axis])))
			return false;
	}
	return true;
}

#endif
