/*
 * tick_ranges.c
 *    When an object that moves in a straight line is in a box.
 *
 * A position, rounded as position_at rounds it, never moves backwards as the clock advances.  So an
 * object satisfies a pivot for one unbroken run of ticks.  Division only guesses its ends: they are
 * confirmed by the same test that a query would make, and found by bisection if the guess is off.
 *
 * Cost: a test of each group of pivots, and of each pivot in the groups on the object's line.
 */
#include "postgres.h"

#include <math.h>

#include "kinds/venn/tick_ranges.h"

/* Far more than the relative error of a few roundings. */
#define ROUNDING 1e-12

/* One axis of a motion, mirrored if need be so that its velocity is positive. */
typedef struct AxisMotion
{
	double location;
	double velocity;
	double slowness; /* 1 / velocity */
	bool mirrored;
} AxisMotion;

/* A motion, with what the search for its ranges needs of the clock. */
typedef struct Track
{
	AxisMotion axes[MAX_AXES];
	double as_of;
	double step;
	double rate;       /* 1 / step */
	double time_error; /* how far rounding a position can move the time of a crossing */

	/* The times, from as_of, outside which a range is of no interest. */
	double earliest;
	double latest;
} Track;

static inline double
near_edge(const AxisMotion *along, const VennQuery *pivot, int axis)
{
	return along->mirrored ? -pivot->high[axis] : pivot->low[axis];
}

static inline double
far_edge(const AxisMotion *along, const VennQuery *pivot, int axis)
{
	return along->mirrored ? -pivot->low[axis] : pivot->high[axis];
}

/* True only when the line clearly passes the box by, at the times of interest. */
static inline bool
misses(const Track *track, const VennQuery *pivot, double last_ahead, int axes)
{
	double enter = track->earliest + pivot->ahead;
	double leave = track->latest + last_ahead;

	for (int axis = 0; axis < axes; axis++)
	{
		const AxisMotion *along = &track->axes[axis];
		double near = near_edge(along, pivot, axis) - along->location;
		double far = far_edge(along, pivot, axis) - along->location;

		if (along->velocity > 0)
		{
			enter = Max(enter, near * along->slowness);
			leave = Min(leave, far * along->slowness);
		}
		else if (near > 0 || far < 0)
			return true;
	}
	return enter - leave > track->time_error + ROUNDING * (fabs(enter) + fabs(leave));
}

/* The first tick from low to high at which the object has passed an edge, or high if none. */
static inline int64
first_past(const Track *track, const AxisMotion *along, double ahead, double edge, bool strictly,
		   int64 low, int64 high)
{
	double guess =
		((edge - along->location) * along->slowness + track->as_of - ahead) * track->rate;

	/* The first try must be below high, and the cast rounds a negative guess up. */
	int64 tick =
		guess > (double) low ? (guess < (double) (high - 1) ? (int64) guess : high - 1) : low;

	for (int tries = 0; low < high; tries++)
	{
		double position;

		if (tries >= 3)
			tick = low + (high - low) / 2;
		position = position_at(along->location, along->velocity, track->as_of,
							   (double) tick * track->step, ahead);
		if (strictly ? position > edge : position >= edge)
			high = tick--;
		else
			low = ++tick;
	}
	return low;
}

static Track
track_of(const VennMotion *motion, int axes, double step)
{
	Track track = {.as_of = motion->as_of, .step = step, .rate = 1 / step, .latest = INFINITY};

	for (int axis = 0; axis < axes; axis++)
	{
		AxisMotion *along = &track.axes[axis];

		along->mirrored = motion->velocity[axis] < 0;
		along->location = along->mirrored ? -motion->location[axis] : motion->location[axis];
		along->velocity = fabs(motion->velocity[axis]);
		if (along->velocity > 0)
		{
			along->slowness = 1 / along->velocity;
			track.time_error += ROUNDING * fabs(along->location) * along->slowness;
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
static inline VennTickRange
range_in(const Track *track, const PivotSet *set, int index)
{
	const VennQuery *pivot = &set->pivots[index];
	VennTickRange range = {index, FIRST_TICK, LAST_TICK};

	for (int axis = 0; axis < set->axes; axis++)
	{
		const AxisMotion *along = &track->axes[axis];

		if (along->velocity == 0)
			continue;
		range.start = first_past(track, along, pivot->ahead, near_edge(along, pivot, axis), false,
								 range.start, range.end);
		range.end = first_past(track, along, pivot->ahead, far_edge(along, pivot, axis), true,
							   range.start, range.end);
	}
	return range;
}

int
find_tick_ranges(PivotSet *set, const VennMotion *motion, double step, VennTickWindow window,
				 VennTickRange *ranges)
{
	Track track = track_of(motion, set->axes, step);
	int count = 0;

	track.earliest = time_beyond(&track, window.first, -1);
	for (const PivotGroup *group = pivot_groups(set); group->count > 0; group++)
	{
		if (misses(&track, &group->hull.box, group->hull.last_ahead, set->axes))
			continue;
		for (int i = 0; i < group->count; i++)
		{
			const VennQuery *pivot = &set->pivots[group->pivots[i]];
			VennTickRange range;

			if (misses(&track, pivot, pivot->ahead, set->axes))
				continue;
			range = range_in(&track, set, group->pivots[i]);
			if (range.start >= range.end)
				continue;
			ranges[count++] = range;
			if (range.start > window.last)
				track.latest = time_beyond(&track, window.last, 1);
		}
	}
	return count;
}
