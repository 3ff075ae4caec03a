/*
 * tick_ranges.c
 *    When an object that moves in a straight line is in a box.
 *
 * A position, rounded as position_at rounds it, never moves backwards as the clock advances.  So an
 * object satisfies a pivot for one unbroken run of ticks.  Division only guesses its ends: they are
 * confirmed by the same test that a query would make, and found by bisection if the guess is off.
 */
#include "postgres.h"

#include <math.h>

#include "kinds/venn/groups.h"
#include "kinds/venn/tick_ranges.h"

/* Far more than the relative error of a few roundings. */
#define ROUNDING 1e-12

/* One axis of a motion, mirrored if need be so that its velocity is positive. */
typedef struct Course
{
	double location;
	double velocity;
	double slowness; /* 1 / velocity */
	bool mirrored;
} Course;

typedef struct Track
{
	Course courses[MAX_AXES];
	double as_of;
	double step;
	double rate;  /* 1 / step */
	double doubt; /* how far rounding a position can move the time of a crossing */

	/* The times, from as_of, outside which a stretch is of no interest. */
	double earliest;
	double latest;
} Track;

static inline double
near_edge(const Course *course, const Probe *pivot, int axis)
{
	return course->mirrored ? -pivot->high[axis] : pivot->low[axis];
}

static inline double
far_edge(const Course *course, const Probe *pivot, int axis)
{
	return course->mirrored ? -pivot->low[axis] : pivot->high[axis];
}

/* True only when the line clearly passes the box by, at the times of interest. */
static inline bool
misses(const Track *track, const Probe *pivot, double last_ahead, int axes)
{
	double enter = track->earliest + pivot->ahead;
	double leave = track->latest + last_ahead;

	for (int axis = 0; axis < axes; axis++)
	{
		const Course *course = &track->courses[axis];
		double near = near_edge(course, pivot, axis) - course->location;
		double far = far_edge(course, pivot, axis) - course->location;

		if (course->velocity > 0)
		{
			enter = Max(enter, near * course->slowness);
			leave = Min(leave, far * course->slowness);
		}
		else if (near > 0 || far < 0)
			return true;
	}
	return enter - leave > track->doubt + ROUNDING * (fabs(enter) + fabs(leave));
}

static inline bool
has_passed(const Track *track, const Course *course, int64 tick, double ahead, double edge,
		   bool strictly)
{
	double position = position_at(course->location, course->velocity, track->as_of,
								  (double) tick * track->step, ahead);

	return strictly ? position > edge : position >= edge;
}

/* The first tick from low to high at which the object has passed an edge, or high if none. */
static inline int64
first_past(const Track *track, const Course *course, double ahead, double edge, bool strictly,
		   int64 low, int64 high)
{
	double guess =
		((edge - course->location) * course->slowness + track->as_of - ahead) * track->rate;
	int64 tick = guess > (double) low ? (guess < (double) high ? (int64) guess : high - 1) : low;

	for (int tries = 0; low < high; tries++)
	{
		bool passed;

		if (tries >= 3)
			tick = low + (high - low) / 2;
		passed = has_passed(track, course, tick, ahead, edge, strictly);
		if (passed)
			high = tick--;
		else
			low = ++tick;
	}
	return low;
}

static Track
track_of(const Motion *motion, int axes, double step)
{
	Track track = {.as_of = motion->as_of, .step = step, .rate = 1 / step, .latest = INFINITY};

	for (int axis = 0; axis < axes; axis++)
	{
		Course *course = &track.courses[axis];

		course->mirrored = motion->velocity[axis] < 0;
		course->location = course->mirrored ? -motion->location[axis] : motion->location[axis];
		course->velocity = fabs(motion->velocity[axis]);
		if (course->velocity > 0)
		{
			course->slowness = 1 / course->velocity;
			track.doubt += ROUNDING * fabs(course->location) * course->slowness;
		}
	}
	return track;
}

/* The time from as_of to a tick, moved in the given direction by more than any rounding. */
static double
time_beyond(const Track *track, int64 tick, int direction)
{
	double time = (double) tick * track->step;

	return time - track->as_of +
		   direction * (track->step + ROUNDING * (fabs(time) + fabs(track->as_of)));
}

/* An axis with no velocity is left to misses(), which is exact for it. */
static inline Stretch
stretch_in(const Track *track, const PivotSet *set, int index)
{
	const Probe *pivot = &set->pivots[index];
	Stretch stretch = {index, FIRST_TICK, LAST_TICK};

	for (int axis = 0; axis < set->axes; axis++)
	{
		const Course *course = &track->courses[axis];

		if (course->velocity == 0)
			continue;
		stretch.start = first_past(track, course, pivot->ahead, near_edge(course, pivot, axis),
								   false, stretch.start, stretch.end);
		stretch.end = first_past(track, course, pivot->ahead, far_edge(course, pivot, axis), true,
								 stretch.start, stretch.end);
	}
	return stretch;
}

int
find_stretches(PivotSet *set, const Motion *motion, double step, TickWindow window,
			   Stretch *stretches)
{
	const PivotGroups *groups = pivot_groups(set);
	Track track = track_of(motion, set->axes, step);
	int count = 0;

	track.earliest = time_beyond(&track, window.first, -1);
	for (const PivotGroup *group = groups->groups; group < groups->groups + groups->count; group++)
	{
		if (misses(&track, &group->hull.box, group->hull.last_ahead, set->axes))
			continue;
		for (int i = 0; i < group->count; i++)
		{
			const Probe *pivot = &set->pivots[group->pivots[i]];
			Stretch stretch;

			if (misses(&track, pivot, pivot->ahead, set->axes))
				continue;
			stretch = stretch_in(&track, set, group->pivots[i]);
			if (stretch.start >= stretch.end)
				continue;
			stretches[count++] = stretch;
			if (stretch.start > window.last)
				track.latest = time_beyond(&track, window.last, 1);
		}
	}
	return count;
}
