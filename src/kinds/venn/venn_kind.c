/*
 * venn_kind.c
 *    The kind: exact counts of the pivots and a uniform sample, both signed and mergeable.
 *
 * The two methods keep the same body and differ in how a query is answered from it.  An update that
 * leaves a row's signature alone nets out of the counts, so unless the row is sampled it leaves
 * nothing to store.
 *
 * Cost: for a row, a test of each group of pivots, and of each pivot in the groups that it is near.
 *
 * Paper: Tao, Papadias, Zhai and Li, "Venn Sampling: A Novel Prediction Technique for Moving
 * Objects", sections 3 and 4.1.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/date.h"
#include "utils/json.h"
#include "utils/timestamp.h"

#include "base/hash.h"
#include "kinds/venn/matrix.h"
#include "kinds/venn/venn.h"

/* For timestamps, a tick of ten seconds and a horizon of an hour. */
#define DEFAULT_SECONDS 10
#define DEFAULT_TICKS 360

static const char *const field_names[] = {"none", "(identity, location)",
										  "(identity, location, velocity)",
										  "(identity, location, velocity, as_of)"};

/* Synthetic samples resolve nothing finer than a pivot, so 'venn' asks more of the pivots. */
const VennMethod venn_methods[] = {
	[VENN_KERNEL] = {"kernel", .least_explained = 0.3},
	[VENN_VENN] = {"venn", .has_synthetics = true, .least_explained = 0.9, .least_likeness = 0.5,
				   .estimate = matrix_estimate},
	{NULL},
};

static double
horizon_ticks(const VennSettings *settings)
{
	return settings->tick > 0 ? ceil(settings->horizon / settings->tick) : 0;
}

bool
venn_horizon_fits(const VennSettings *settings, const PivotSet *set)
{
	return horizon_ticks(settings) * Max(set->npivots, 1) <= MAX_PIVOT_TICKS;
}

/* Refuses settings that contradict each other, or that are too large for the pivot set. */
static void
check_settings(const VennSettings *settings, const PivotSet *set)
{
	bool timeless = settings->fields == FIELDS_LOCATION || settings->fields == FIELDS_VELOCITY;

	if (timeless && (settings->tick > 0 || settings->horizon > 0))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("tick and horizon apply only to rows with as_of"),
				errhint("Give each row's report time as as_of, or leave them out."));
	if (settings->tolerance > 0 && !venn_methods[settings->method].has_synthetics)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("tolerance applies only to method \"venn\""),
				errhint("Method \"kernel\" always uses the present counts."));
	if (!venn_horizon_fits(settings, set))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a horizon of %.15g ticks is too long for %d pivots",
					   horizon_ticks(settings), set->npivots),
				errdetail("Pivots times ticks may be at most %d.", MAX_PIVOT_TICKS),
				errhint("Use a longer tick, a shorter horizon or fewer pivots."));
}

/* The least power of ten that divides a horizon into at most 1,000 ticks. */
static double
tick_for(double horizon)
{
	double tick = 1;
	double divisor = 1;

	while (horizon / tick > 1000)
		tick *= 10;
	while (horizon * divisor <= 100 && 1 / divisor > MIN_TICK)
		divisor *= 10;
	return tick / divisor;
}

/* The settings for rows with these fields, with the clock's defaults filled in. */
static VennSettings
with_defaults(VennSettings settings, VennFields fields, ShapeUnit unit)
{
	bool seconds = unit == SHAPE_TIMESTAMP || unit == SHAPE_TIMESTAMPTZ;

	settings.fields = fields;
	settings.unit = unit;
	if (fields != FIELDS_AS_OF)
		return settings;
	if (settings.tick == 0 && settings.horizon > 0)
		settings.tick = tick_for(settings.horizon);
	else if (settings.tick == 0)
		settings.tick = seconds ? DEFAULT_SECONDS : 1;
	if (settings.horizon == 0)
		settings.horizon = fmin(DEFAULT_TICKS * settings.tick, MAX_DURATION);
	return settings;
}

static Venn *
venn_allocate(PivotSet *set, VennSettings settings, MemoryContext context)
{
	Venn *venn = (Venn *) state_allocate(&venn_kind, sizeof(Venn), context);

	venn->pivot_set = set;
	venn->settings = settings;
	venn->known_present = -INFINITY;
	venn_events_init(&venn->events, set->npivots, (int) horizon_ticks(&settings), context);
	latest_init(&venn->latest, context);
	priority_set_init(&venn->sample, settings.sample_size, false, context);
	return venn;
}

Venn *
venn_create(PivotSet *set, VennSettings settings)
{
	check_settings(&settings, set);
	return venn_allocate(set, settings, CurrentMemoryContext);
}

static void
adopt_settings(Venn *venn, VennSettings settings)
{
	check_settings(&settings, venn->pivot_set);
	venn->settings = settings;
	venn->events.horizon = (int) horizon_ticks(&settings);
}

static State *
venn_empty_like(const State *state, MemoryContext context)
{
	const Venn *model = (const Venn *) state;
	Venn *venn = venn_allocate(model->pivot_set, model->settings, context);

	venn->reader = model->reader;
	return &venn->state;
}

static void
venn_bind(State *state, const Row *row)
{
	Venn *venn = (Venn *) state;
	VennSettings settings = venn->settings;
	VennFields fields;
	ShapeUnit unit;
	MemoryContext caller = MemoryContextSwitchTo(state->context);
	VennMotionReader *reader = motion_reader(row, venn->pivot_set->axes, &fields, &unit);

	MemoryContextSwitchTo(caller);
	if (settings.fields != FIELDS_UNBOUND && settings.fields != fields)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the row has fields %s, but the synopsis has %s", field_names[fields],
					   field_names[settings.fields]));
	if (settings.fields != FIELDS_UNBOUND && settings.unit != unit)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("as_of is a %s, but the synopsis holds a %s", shape_unit_name(unit),
					   shape_unit_name(settings.unit)));
	adopt_settings(venn, with_defaults(settings, fields, unit));
	venn->reader = reader;
}

bool
venn_tick_at(const Venn *venn, double time, int64 *tick)
{
	double ticks = venn_is_timed(venn) ? time / venn->settings.tick : 0;

	if (!(fabs(ticks) < (double) LAST_TICK / 2))
		return false;
	/* 0.3 is tick 3 of 0.1, though the quotient is a little less. */
	*tick = (int64) floor(ticks + 2 * DBL_EPSILON * fabs(ticks));
	return true;
}

double
venn_now(const Venn *venn)
{
	double now;

	latest_time(&venn->latest, &now);
	return isfinite(now) ? now : 0;
}

bool
venn_read_motion(const Venn *venn, Row *row, VennMotion *motion)
{
	int64 tick;

	Assert(venn->reader != NULL);
	return motion_from_row(venn->reader, row, motion) && venn_tick_at(venn, motion->as_of, &tick);
}

/*
 * Only a state that knows the present may be trimmed.  A piece of a maintained synopsis may hold
 * nothing but old reports, so it waits for the fold that makes it part of a whole.
 */
static void
trim_if_full(Venn *venn)
{
	int64 present;

	if (venn_events_are_full(&venn->events) &&
		venn_tick_at(venn, fmax(venn->known_present, latest_bound(&venn->latest)), &present))
		venn_events_trim(&venn->events, present);
}

static void
count_at_all_ticks(Venn *venn, const VennMotion *motion, int sign)
{
	VennTickRange ranges[MAX_PIVOTS];
	int64 reported = 0;
	int count;

	venn_tick_at(venn, motion->as_of, &reported);
	count = find_tick_ranges(venn->pivot_set, motion, venn->settings.tick,
							 venn_events_window(&venn->events, reported), ranges);
	venn_events_record(&venn->events, ranges, count, reported, sign);
	latest_add(&venn->latest, motion->as_of, sign);
}

static void
count_now(Venn *venn, const VennMotion *motion, int sign)
{
	PivotSet *set = venn->pivot_set;

	for (const PivotGroup *group = pivot_groups(set); group->count > 0; group++)
	{
		bool near = true;

		for (int axis = 0; axis < set->axes; axis++)
			near &= hull_may_hold(&group->hull, axis, motion->location[axis],
								  motion->velocity[axis], 0, 0);
		for (int i = 0; near && i < group->count; i++)
			if (motion_satisfies(motion, &set->pivots[group->pivots[i]], set->axes, 0))
				venn_events_record_untimed(&venn->events, group->pivots[i], sign);
	}
}

static void
venn_apply(State *state, Row *row, int sign)
{
	Venn *venn = (Venn *) state;
	VennMotion motion;

	if (sign < 0 && venn->mixed_seeds)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("rows cannot be removed from a merge of states with different seeds"),
				errhint("Remove the row from the state that it was added to, and merge "
						"again."));
	if (!venn_read_motion(venn, row, &motion))
	{
		venn->skipped += sign;
		return;
	}
	fallback_add(&venn->sample, hash_word(row_hash(row, IDENTITY_FIELD), venn->settings.seed),
				 &motion, venn->pivot_set->axes, venn->settings.fields, sign);
	if (venn_is_timed(venn))
		count_at_all_ticks(venn, &motion, sign);
	else
		count_now(venn, &motion, sign);
	if (row->part == 0)
		trim_if_full(venn);
}

int64 *
venn_solved_counts(Venn *venn)
{
	if (venn->solved_counts == NULL)
		venn->solved_counts =
			MemoryContextAllocZero(venn->state.context, venn->pivot_set->npivots * sizeof(int64));
	return venn->solved_counts;
}

static bool
present_counts(Venn *venn, int64 *counts)
{
	int64 tick;

	return venn_tick_at(venn, venn_now(venn), &tick) &&
		   venn_events_counts_at(&venn->events, tick, counts);
}

/*
 * Stores the present counts as the solved ones, if those are off by more than the tolerance.  A
 * read applies the same rule but never writes, so only this makes the outcome last.
 */
void
venn_control_quality(Venn *venn)
{
	int64 counts[MAX_PIVOTS];

	if (venn->settings.tolerance > 0 && venn->settings.fields != FIELDS_UNBOUND &&
		present_counts(venn, counts) && matrix_controlled_counts(venn, counts) == counts)
		memcpy(venn_solved_counts(venn), counts, venn->pivot_set->npivots * sizeof(int64));
}

static void
venn_compact(State *state, bool complete)
{
	if (!complete)
		return;
	trim_if_full((Venn *) state);
	venn_control_quality((Venn *) state);
}

static void
check_same(const char *what, double first, double second)
{
	if (first != second)
		merge_mismatch(what, double_to_shortest_decimal(first), double_to_shortest_decimal(second));
}

/* The settings of a merge; refuses those that differ in more than the seed. */
static VennSettings
merged_settings(VennSettings first, VennSettings second)
{
	if (first.fields == FIELDS_UNBOUND)
		first = with_defaults(first, second.fields, second.unit);
	if (second.fields == FIELDS_UNBOUND)
		second = with_defaults(second, first.fields, first.unit);

	if (first.fields != second.fields)
		merge_mismatch("fields", field_names[first.fields], field_names[second.fields]);
	if (first.unit != second.unit)
		merge_mismatch("types of as_of", shape_unit_name(first.unit), shape_unit_name(second.unit));
	check_same("ticks", first.tick, second.tick);
	check_same("horizons", first.horizon, second.horizon);
	check_same("tolerances", first.tolerance, second.tolerance);
	check_same("sample sizes", first.sample_size, second.sample_size);
	return first;
}

static void
venn_merge(State *state, State *later)
{
	Venn *venn = (Venn *) state;
	Venn *other = (Venn *) later;

	if (venn->settings.method != other->settings.method)
		merge_mismatch("methods", venn_methods[venn->settings.method].name,
					   venn_methods[other->settings.method].name);
	pivot_set_check_same(venn->pivot_set, other->pivot_set);
	adopt_settings(venn, merged_settings(venn->settings, other->settings));

	if (other->settings.fields == FIELDS_UNBOUND)
		return;
	venn->known_present = fmax(venn->known_present, other->known_present);
	venn->mixed_seeds |= other->mixed_seeds || venn->settings.seed != other->settings.seed;
	venn->skipped += other->skipped;
	priority_set_merge(&venn->sample, &other->sample);
	venn_events_merge(&venn->events, &other->events);
	latest_merge(&venn->latest, &other->latest);
	if (venn->standalone)
		trim_if_full(venn);
	for (int i = 0; other->solved_counts != NULL && i < venn->pivot_set->npivots; i++)
		venn_solved_counts(venn)[i] += other->solved_counts[i];
}

static void
venn_narrow(State *filter, State *whole)
{
	Venn *venn = (Venn *) filter;
	Venn *other = (Venn *) whole;

	priority_set_sort(&other->sample);
	priority_set_lower(&venn->sample, other->sample.threshold);
	venn_events_narrow(&venn->events, &other->events);
	venn->known_present = latest_bound(&other->latest);
}

/* With a clock, a first pass finds the present, or old rows would set the horizon too early. */
static void
venn_build(State *state, Sources *sources)
{
	Venn *venn = (Venn *) state;

	for (int pass = venn_is_timed(venn) ? 0 : 1; pass < 2; pass++)
	{
		Row *row;

		sources->begin_scan(sources, 0);
		while ((row = sources->next_row(sources)) != NULL)
		{
			MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
			VennMotion motion;

			if (pass == 1)
				state_apply(state, row, 1);
			else if (venn_read_motion(venn, row, &motion))
				venn->known_present = fmax(venn->known_present, motion.as_of);
			trim_if_full(venn);
			MemoryContextSwitchTo(caller);
		}
	}
	venn_control_quality(venn);
}

static const char *
venn_method_name(const State *state)
{
	return venn_methods[((const Venn *) state)->settings.method].name;
}

/* As to_jsonb would give a value of as_of's type, in UTC.  Null past the range of that type. */
static void
describe_time(Description *out, const char *key, ShapeUnit unit, double time)
{
	double microseconds = rint(time * (unit == SHAPE_DATE ? USECS_PER_DAY : USECS_PER_SEC));
	int utc = 0;

	if (unit == SHAPE_NUMBER && isfinite(time))
		describe_float(out, key, time);
	else if (!(microseconds > (double) MIN_TIMESTAMP && microseconds < (double) END_TIMESTAMP))
		describe_text(out, key, NULL);
	else if (unit == SHAPE_DATE)
		describe_text(
			out, key,
			JsonEncodeDateTime(NULL, DateADTGetDatum((DateADT) floor(time)), DATEOID, NULL));
	else
		describe_text(out, key,
					  JsonEncodeDateTime(NULL, TimestampGetDatum((Timestamp) microseconds),
										 unit == SHAPE_TIMESTAMP ? TIMESTAMPOID : TIMESTAMPTZOID,
										 &utc));
}

static void
describe_clock(Venn *venn, Description *out)
{
	const VennSettings *settings = &venn->settings;
	int64 first = venn->events.floor;
	int64 last = venn_events_last_known(&venn->events);
	double now;

	latest_time(&venn->latest, &now);
	describe_text(out, "as_of", shape_unit_name(settings->unit));
	describe_time(out, "now", settings->unit, now);
	describe_time(out, "exact_from", settings->unit,
				  first > FIRST_TICK ? (double) first * settings->tick : -INFINITY);
	describe_time(out, "exact_until", settings->unit,
				  last < LAST_TICK ? (double) last * settings->tick : INFINITY);
	describe_int(out, "events", venn_events_size(&venn->events));
}

static void
venn_describe(State *state, Description *out)
{
	Venn *venn = (Venn *) state;
	int64 counts[MAX_PIVOTS];

	describe_int(out, "dimensions", venn->pivot_set->axes);
	describe_int(out, "pivots", venn->pivot_set->npivots);
	describe_int(out, "sample_size", venn->settings.sample_size);
	describe_int(out, "sampled", priority_set_tally(&venn->sample).held);
	describe_int(out, "seed", (int64) venn->settings.seed);
	describe_int(out, "skipped", venn->skipped);
	if (venn->settings.fields != FIELDS_UNBOUND)
		describe_bool(out, "moving", venn->settings.fields >= FIELDS_VELOCITY);
	if (venn->settings.tick > 0)
		describe_float(out, "tick", venn->settings.tick);
	if (venn->settings.horizon > 0)
		describe_float(out, "horizon", venn->settings.horizon);
	if (venn_is_timed(venn))
		describe_clock(venn, out);

	if (!venn_methods[venn->settings.method].has_synthetics)
		return;
	describe_int(out, "synthetic_samples", venn->pivot_set->nsynthetics);
	describe_float(out, "tolerance", venn->settings.tolerance);
	if (present_counts(venn, counts))
		describe_float(
			out, "workload_error",
			matrix_workload_error(venn->pivot_set, matrix_controlled_counts(venn, counts), counts));
}

static const char *
venn_degraded(State *state)
{
	Venn *venn = (Venn *) state;
	int64 counts[MAX_PIVOTS];
	int held = priority_set_tally(&venn->sample).held;
	double now;

	if (state->rows == venn->skipped)
		return venn->sample.threshold != PRIORITY_ALL || isfinite(venn->latest.since)
				   ? "deletes have emptied the fallback sample"
				   : NULL;
	if (venn_is_timed(venn) && !latest_time(&venn->latest, &now))
		return "the newest reports were deleted, so the default for now is too late";
	if (!present_counts(venn, counts))
		return "the clock is outside the horizon, so answers come from the fallback sample";
	if (venn->sample.threshold != PRIORITY_ALL && held < venn->settings.sample_size / 2)
		return psprintf("deletes, or many rows with one identity, have left %d of %d rows in the "
						"fallback sample",
						held, venn->settings.sample_size);
	return NULL;
}

const Kind venn_kind = {
	.name = "venn",
	.code = KIND_VENN,
	.read_parameters = venn_read_parameters,
	.empty_like = venn_empty_like,
	.write_parameters = venn_write_parameters,
	.read_body = venn_read_body,
	.write_body = venn_write_body,
	.bind = venn_bind,
	.apply = venn_apply,
	.merge = venn_merge,
	.method = venn_method_name,
	.describe = venn_describe,
	.degraded = venn_degraded,
	.narrow = venn_narrow,
	.compact = venn_compact,
	.build = venn_build,
	.verify = venn_verify,
};
