/*
 * motion.h
 *    Moving objects, the queries about them, and the one test of whether an object answers a query.
 */
#ifndef SYNOPSIS_VENN_MOTION_H
#define SYNOPSIS_VENN_MOTION_H

#define MAX_AXES 3

/* The largest ahead, tick or horizon; it keeps every elapsed time finite. */
#define MAX_DURATION 1e15

/* All finite.  Unused axes are 0, and so is as_of in a synopsis with no clock. */
typedef struct Motion
{
	double location[MAX_AXES];
	double velocity[MAX_AXES];
	double as_of;
} Motion;

/* A closed box, maybe unbounded, and a time from now.  An empty box runs from +inf to -inf. */
typedef struct Probe
{
	double low[MAX_AXES];
	double high[MAX_AXES];
	double ahead;
} Probe;

static inline bool
probe_is_empty(const Probe *probe)
{
	return probe->low[0] > probe->high[0];
}

/* Counts are exact for this order of rounding, so every test of a position goes through here. */
static inline double
position_at(double location, double velocity, double as_of, double now, double ahead)
{
	return location + velocity * ((now - as_of) + ahead);
}

static inline bool
motion_satisfies(const Motion *motion, const Probe *probe, int axes, double now)
{
	for (int axis = 0; axis < axes; axis++)
	{
		double position = position_at(motion->location[axis], motion->velocity[axis], motion->as_of,
									  now, probe->ahead);

		if (!((position >= probe->low[axis]) & (position <= probe->high[axis])))
			return false;
	}
	return true;
}

#endif
