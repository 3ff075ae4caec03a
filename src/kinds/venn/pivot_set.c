/*
 * pivot_set.c
 *    Making, storing and comparing the pivots of a synopsis.
 */
#include "postgres.h"

#include <math.h>

#include "kinds/venn/pivot_set.h"
#include "state/state.h"

/* An edge beyond this is as good as infinite, and leaving it out keeps differences finite. */
#define FARTHEST_EDGE 1e100

const char *const venn_method_names[] = {"kernel", "venn", NULL};

int
compare_doubles(const void *a, const void *b)
{
	double first = *(const double *) a;
	double second = *(const double *) b;

	return (first > second) - (first < second);
}

PivotSet *
pivot_set_create(VennMethod method, int axes, const Probe *pivots, int npivots)
{
	PivotSet *set = palloc(sizeof(PivotSet));

	*set = (PivotSet){.context = CurrentMemoryContext,
					  .method = method,
					  .axes = axes,
					  .npivots = npivots,
					  .pivots = palloc0(npivots * sizeof(Probe))};
	if (pivots != NULL)
		memcpy(set->pivots, pivots, npivots * sizeof(Probe));
	return set;
}

static void
frame_axis(const PivotSet *set, int axis, Frame *frame)
{
	double widths[MAX_PIVOTS];
	int nwidths = 0;
	double low = INFINITY;
	double high = -INFINITY;
	double span;

	for (int i = 0; i < set->npivots; i++)
	{
		double edges[] = {set->pivots[i].low[axis], set->pivots[i].high[axis]};

		for (int side = 0; side < 2; side++)
			if (fabs(edges[side]) < FARTHEST_EDGE)
			{
				low = fmin(low, edges[side]);
				high = fmax(high, edges[side]);
			}
		if (edges[0] < edges[1] && edges[1] - edges[0] < FARTHEST_EDGE)
			widths[nwidths++] = edges[1] - edges[0];
	}
	if (low > high)
		low = high = 0;
	span = high > low ? high - low : fmax(fabs(low), 1);
	qsort(widths, nwidths, sizeof(double), compare_doubles);

	frame->low[axis] = low - span;
	frame->high[axis] = high + span;
	frame->width[axis] = nwidths > 0 ? widths[nwidths / 2] : span / set->npivots;
}

Frame
pivot_set_frame(const PivotSet *set)
{
	Frame frame = {0};

	for (int axis = 0; axis < set->axes && set->npivots > 0; axis++)
		frame_axis(set, axis, &frame);
	return frame;
}

/* The part of a probe that is in the frame; it is flat if there is none. */
Probe
probe_within(const Probe *probe, const Frame *frame, int axes)
{
	Probe part = *probe;

	for (int axis = 0; axis < axes; axis++)
	{
		part.low[axis] = fmin(fmax(probe->low[axis], frame->low[axis]), frame->high[axis]);
		part.high[axis] = fmax(fmin(probe->high[axis], frame->high[axis]), part.low[axis]);
	}
	return part;
}

void
pivot_set_guess_velocities(PivotSet *set)
{
	Frame frame = pivot_set_frame(set);
	double longest = 0;

	for (int i = 0; i < set->npivots; i++)
		longest = fmax(longest, fabs(set->pivots[i].ahead));
	for (int axis = 0; axis < set->axes && longest > 0; axis++)
	{
		set->velocity_high[axis] = fmin(frame.width[axis] / 2 / longest, MAX_SPEED);
		set->velocity_low[axis] = -set->velocity_high[axis];
	}
}

static void
write_doubles(StringInfo out, const double *values, int count)
{
	for (int i = 0; i < count; i++)
		write_double(out, values[i]);
}

void
pivot_set_write(const PivotSet *set, StringInfo out)
{
	write_byte(out, set->method);
	write_byte(out, set->axes);
	write_doubles(out, set->velocity_low, set->axes);
	write_doubles(out, set->velocity_high, set->axes);

	write_varint(out, set->npivots);
	for (int i = 0; i < set->npivots; i++)
	{
		write_doubles(out, set->pivots[i].low, set->axes);
		write_doubles(out, set->pivots[i].high, set->axes);
		write_double(out, set->pivots[i].ahead);
	}

	write_varint(out, set->nsynthetics);
	for (int i = 0; i < set->nsynthetics; i++)
	{
		write_varint(out, set->synthetics[i].pivot);
		write_doubles(out, set->synthetics[i].motion.location, set->axes);
		write_doubles(out, set->synthetics[i].motion.velocity, set->axes);
	}
}

static double
read_between(Reader *in, double low, double high, const char *what)
{
	double value = read_double(in);

	if (!(value >= low && value <= high))
		state_damaged("Its %s is out of range.", what);
	return value;
}

static void
read_pivot(Reader *in, int axes, Probe *pivot)
{
	for (int axis = 0; axis < axes; axis++)
		pivot->low[axis] = read_between(in, -INFINITY, INFINITY, "pivot");
	for (int axis = 0; axis < axes; axis++)
	{
		double least = pivot->low[axis] == INFINITY ? -INFINITY : pivot->low[axis];

		pivot->high[axis] = read_between(in, least, INFINITY, "pivot");
	}
	pivot->ahead = read_between(in, -MAX_DURATION, MAX_DURATION, "time ahead");
}

static void
read_synthetics(Reader *in, PivotSet *set)
{
	set->nsynthetics = read_count(in, sizeof(double) * 2 * set->axes);
	if (set->nsynthetics > (set->method == METHOD_VENN ? set->npivots : 0))
		state_damaged("It has more synthetic samples than its pivots allow.");
	set->synthetics = palloc0(set->nsynthetics * sizeof(Synthetic));

	for (int i = 0; i < set->nsynthetics; i++)
	{
		Synthetic *synthetic = &set->synthetics[i];
		uint64 pivot = read_varint(in);

		if (pivot >= (uint64) set->npivots)
			state_damaged("A synthetic sample belongs to no pivot.");
		synthetic->pivot = (int) pivot;
		for (int axis = 0; axis < set->axes; axis++)
			synthetic->motion.location[axis] = read_finite(in);
		for (int axis = 0; axis < set->axes; axis++)
			synthetic->motion.velocity[axis] = read_finite(in);
	}
}

PivotSet *
pivot_set_read(Reader *in, MemoryContext context)
{
	MemoryContext caller = MemoryContextSwitchTo(context);
	uint8 method = read_byte(in);
	uint8 axes = read_byte(in);
	PivotSet *set;

	if (method > METHOD_VENN || axes < 1 || axes > MAX_AXES)
		state_damaged("It has method %d and %d dimensions.", method, axes);
	set = pivot_set_create(method, axes, NULL, 0);
	for (int axis = 0; axis < axes; axis++)
		set->velocity_low[axis] = read_between(in, -MAX_SPEED, 0, "lowest velocity");
	for (int axis = 0; axis < axes; axis++)
		set->velocity_high[axis] = read_between(in, 0, MAX_SPEED, "highest velocity");

	set->npivots = read_count(in, sizeof(double) * (2 * axes + 1));
	if (set->npivots > MAX_PIVOTS)
		state_damaged("It has %d pivots.", set->npivots);
	set->pivots = palloc0(set->npivots * sizeof(Probe));
	for (int i = 0; i < set->npivots; i++)
		read_pivot(in, axes, &set->pivots[i]);
	read_synthetics(in, set);

	MemoryContextSwitchTo(caller);
	return set;
}

static char *
probe_text(const Probe *probe, int axes)
{
	StringInfoData out;

	initStringInfo(&out);
	for (int axis = 0; axis < axes; axis++)
		appendStringInfo(&out, "[%.17g,%.17g] ", probe->low[axis], probe->high[axis]);
	appendStringInfo(&out, "%.17g ahead", probe->ahead);
	return out.data;
}

static bool
same_probe(const Probe *a, const Probe *b)
{
	for (int axis = 0; axis < MAX_AXES; axis++)
		if (a->low[axis] != b->low[axis] || a->high[axis] != b->high[axis])
			return false;
	return a->ahead == b->ahead;
}

/*
 * Counts depend on the pivots alone, so velocities and synthetic samples may differ, as they do
 * between shards; a merge keeps those of its first state.
 */
void
pivot_set_check_same(const PivotSet *set, const PivotSet *other)
{
	if (set == other)
		return;
	if (set->method != other->method)
		merge_mismatch("methods", venn_method_names[set->method], venn_method_names[other->method]);
	if (set->axes != other->axes)
		merge_mismatch("dimensions", psprintf("%d", set->axes), psprintf("%d", other->axes));
	if (set->npivots != other->npivots)
		merge_mismatch("numbers of pivots", psprintf("%d", set->npivots),
					   psprintf("%d", other->npivots));
	for (int i = 0; i < set->npivots; i++)
		if (!same_probe(&set->pivots[i], &other->pivots[i]))
			merge_mismatch(psprintf("pivots number %d", i + 1),
						   probe_text(&set->pivots[i], set->axes),
						   probe_text(&other->pivots[i], set->axes));
}
