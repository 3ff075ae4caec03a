/*
 * venn_format.c
 *    The bytes of a synopsis of moving objects, within the envelope of docs/format.md.
 *
 * Parameters, for d dimensions:
 *    byte, byte    the method (0 'kernel', 1 'venn'), and d
 *    2d doubles    the lowest velocities, then the highest
 *    varint        the number of pivots; each is d lows, d highs and ahead, as doubles.  An empty
 *                  one runs from +inf to -inf on the first axis.
 *    varint        the number of synthetic samples; each is its pivot, from 0, as a varint, then
 *                  its location and velocity as 2d doubles
 *    byte          the fields (0 none yet, 1 location, 2 and velocity, 3 and as_of)
 *    byte          the type of as_of (0 number, 1 date, 2 timestamp, 3 timestamptz)
 *    3 doubles     tick and horizon (0 if not given), and tolerance
 *    varint        sample_size
 *    8 bytes       seed
 *
 * The body, which is empty until the state has fields:
 *    byte          flags: 1 seeds are mixed, 2 solved counts follow
 *    signed        skipped rows
 *    events.c      the changes to the pivots' counts
 *    latest.c      the newest report times, only with as_of
 *    signed        if flagged, a solved count for each pivot
 *    the fallback sample, as sampling/priority_set.c writes it; an item is a location, velocity
 *    and as_of, as far as the fields go, as doubles
 */
#include "postgres.h"

#include <math.h>

#include "kinds/venn/venn.h"

/* Flags that open a body. */
#define MIXED_SEEDS 1
#define HAS_SOLVED_COUNTS 2

static void
write_doubles(StringInfo out, const double *values, int count)
{
	for (int i = 0; i < count; i++)
		write_double(out, values[i]);
}

void
venn_write_parameters(const State *state, StringInfo out)
{
	const PivotSet *set = ((const Venn *) state)->pivot_set;
	const VennSettings *settings = &((const Venn *) state)->settings;

	write_byte(out, settings->method);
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
		motion_write(&set->synthetics[i].motion, set->axes, FIELDS_VELOCITY, out);
	}

	write_byte(out, settings->fields);
	write_byte(out, settings->unit);
	write_double(out, settings->tick);
	write_double(out, settings->horizon);
	write_double(out, settings->tolerance);
	write_varint(out, settings->sample_size);
	write_fixed64(out, settings->seed);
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
read_pivot(Reader *in, int axes, VennQuery *pivot)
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

static PivotSet *
read_pivot_set(Reader *in, int axes, const VennMethod *method)
{
	PivotSet *set = pivot_set_create(axes, NULL, 0);

	for (int axis = 0; axis < axes; axis++)
		set->velocity_low[axis] = read_between(in, -MAX_SPEED, 0, "lowest velocity");
	for (int axis = 0; axis < axes; axis++)
		set->velocity_high[axis] = read_between(in, 0, MAX_SPEED, "highest velocity");

	set->npivots = read_count(in, sizeof(double) * (2 * axes + 1));
	if (set->npivots > MAX_PIVOTS)
		state_damaged("It has %d pivots.", set->npivots);
	set->pivots = palloc0(set->npivots * sizeof(VennQuery));
	for (int i = 0; i < set->npivots; i++)
		read_pivot(in, axes, &set->pivots[i]);

	set->nsynthetics = read_count(in, sizeof(double) * 2 * axes);
	if (set->nsynthetics > (method->has_synthetics ? set->npivots : 0))
		state_damaged("It has more synthetic samples than its pivots allow.");
	set->synthetics = palloc(set->nsynthetics * sizeof(VennSynthetic));
	for (int i = 0; i < set->nsynthetics; i++)
	{
		uint64 pivot = read_varint(in);

		if (pivot >= (uint64) set->npivots)
			state_damaged("A synthetic sample belongs to no pivot.");
		set->synthetics[i] = (VennSynthetic){(int) pivot, motion_read(in, axes, FIELDS_VELOCITY)};
	}
	return set;
}

static double
read_duration(Reader *in, VennFields fields)
{
	double duration = read_double(in);
	bool absent = duration == 0 && fields != FIELDS_AS_OF;
	bool present = duration >= MIN_TICK && duration <= MAX_DURATION &&
				   (fields == FIELDS_UNBOUND || fields == FIELDS_AS_OF);

	if (!absent && !present)
		state_damaged("Its tick or horizon is out of range.");
	return duration;
}

/* It refuses, as damage, all that venn_create would refuse as a bad argument. */
static VennSettings
read_settings(Reader *in, VennMethodCode method, const PivotSet *set)
{
	uint8 fields = read_byte(in);
	uint8 unit = read_byte(in);
	VennSettings settings = {.method = method, .fields = fields, .unit = unit};
	uint64 sample_size;

	if (fields > FIELDS_AS_OF || unit > (fields == FIELDS_AS_OF ? SHAPE_TIMESTAMPTZ : SHAPE_NUMBER))
		state_damaged("Its fields are of no known form.");
	settings.tick = read_duration(in, fields);
	settings.horizon = read_duration(in, fields);
	settings.tolerance = read_finite(in);
	sample_size = read_varint(in);
	settings.seed = read_fixed64(in);

	if (!venn_horizon_fits(&settings, set))
		state_damaged("Its horizon has too many ticks.");
	if (settings.tolerance < 0 ||
		settings.tolerance > (venn_methods[method].has_synthetics ? MAX_TOLERANCE : 0))
		state_damaged("Its tolerance is out of range.");
	if (sample_size < 1 || sample_size > MAX_FALLBACK_SIZE)
		state_damaged("Its sample size is out of range.");
	settings.sample_size = (int) sample_size;
	return settings;
}

State *
venn_read_parameters(Reader *in, MemoryContext context)
{
	MemoryContext caller = MemoryContextSwitchTo(context);
	uint8 method = read_byte(in);
	uint8 axes = read_byte(in);
	PivotSet *set;
	Venn *venn;

	if (method >= VENN_METHOD_COUNT || axes < 1 || axes > MAX_AXES)
		state_damaged("It has method %d and %d dimensions.", method, axes);
	set = read_pivot_set(in, axes, &venn_methods[method]);
	venn = venn_create(set, read_settings(in, method, set));
	venn->standalone = true;
	MemoryContextSwitchTo(caller);
	return &venn->state;
}

void
venn_write_body(State *state, StringInfo out)
{
	Venn *venn = (Venn *) state;

	if (venn->settings.fields == FIELDS_UNBOUND)
		return;
	write_byte(out, (venn->mixed_seeds ? MIXED_SEEDS : 0) |
						(venn->solved_counts != NULL ? HAS_SOLVED_COUNTS : 0));
	write_signed(out, venn->skipped);
	venn_events_write(&venn->events, venn_is_timed(venn), out);
	if (venn_is_timed(venn))
		latest_write(&venn->latest, out);
	for (int i = 0; venn->solved_counts != NULL && i < venn->pivot_set->npivots; i++)
		write_signed(out, venn->solved_counts[i]);
	priority_set_write(&venn->sample, out);
}

void
venn_read_body(State *state, Reader *in)
{
	Venn *venn = (Venn *) state;
	uint8 flags;

	if (venn->settings.fields == FIELDS_UNBOUND)
	{
		if (state->rows != 0)
			state_damaged("It counts rows but has no fields.");
		return;
	}
	flags = read_byte(in);
	if (flags > (venn->settings.tolerance > 0 ? MIXED_SEEDS | HAS_SOLVED_COUNTS : MIXED_SEEDS))
		state_damaged("It has unknown flags.");
	venn->mixed_seeds = (flags & MIXED_SEEDS) != 0;
	venn->skipped = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of skipped rows");
	venn_events_read(&venn->events, venn_is_timed(venn), in);
	if (venn_is_timed(venn))
		latest_read(&venn->latest, in);
	for (int i = 0; (flags & HAS_SOLVED_COUNTS) != 0 && i < venn->pivot_set->npivots; i++)
		venn_solved_counts(venn)[i] = read_signed(in);
	priority_set_read(&venn->sample, in);
	fallback_validate(&venn->sample, venn->pivot_set->axes, venn->settings.fields);
	if (venn->standalone)
		venn_control_quality(venn);
}
