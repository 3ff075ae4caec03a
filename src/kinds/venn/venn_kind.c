/*
 * venn_kind.c
 *    The kind: exact counts of the pivots and a uniform sample, both signed and mergeable.
 *
 * The two methods keep the same body and differ in how a query is answered from it (predict.c).
 * An update that leaves a row's signature alone nets out of the counts, so unless the row is
 * sampled it leaves nothing to store.
 *
 * Cost: for a row, a test of each group of pivots, and of each pivot in the groups that it is near.
 *
 * Paper: Tao, Papadias, Zhai and Li, "Venn Sampling: A Novel Prediction Technique for Moving
 * Objects", sections 3 and 4.1.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "base/hash.h"
#include "kinds/venn/groups.h"
#include "kinds/venn/matrix.h"
#include "kinds/venn/report.h"
#include "kinds/venn/venn.h"
#include "kinds/venn/verify.h"

/* Flags that open a body. */
#define MIXED_SEEDS 1
#define HAS_SOLVED_COUNTS 2

static Venn *
venn_allocate(PivotSet *set, Settings settings, MemoryContext context)
{
	Venn *venn = (Venn *) state_allocate(&venn_kind, sizeof(Venn), context);

	venn->pivot_set = set;
	venn->settings = settings;
	venn->known_present = -INFINITY;
	ledger_init(&venn->ledger, set->npivots, settings_horizon_ticks(&settings), context);
	latest_init(&venn->latest, context);
	priority_set_init(&venn->sample, settings.sample_size, false, context);
	return venn;
}

Venn *
venn_create(PivotSet *set, Settings settings)
{
	settings_check(&settings, set);
	return venn_allocate(set, settings, CurrentMemoryContext);
}

static void
adopt_settings(Venn *venn, Settings settings)
{
	venn->settings = settings;
	venn->ledger.horizon = settings_horizon_ticks(&settings);
}

static State *
venn_read_parameters(Reader *in, MemoryContext context)
{
	PivotSet *set = pivot_set_read(in, context);
	Venn *venn = venn_allocate(set, settings_read(in, set), context);

	venn->standalone = true;
	return &venn->state;
}

static void
venn_write_parameters(const State *state, StringInfo out)
{
	const Venn *venn = (const Venn *) state;

	pivot_set_write(venn->pivot_set, out);
	settings_write(&venn->settings, out);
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
	MemoryContext caller = MemoryContextSwitchTo(state->context);
	MotionReader *reader = motion_reader(row, venn->pivot_set->axes);

	MemoryContextSwitchTo(caller);
	adopt_settings(venn, settings_bound(venn->settings, venn->pivot_set,
										motion_reader_fields(reader), motion_reader_unit(reader)));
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
venn_read_motion(const Venn *venn, Row *row, Motion *motion)
{
	int64 tick;

	return motion_read(venn->reader, row, motion) && venn_tick_at(venn, motion->as_of, &tick);
}

/*
 * Only a state that knows the present may be trimmed.  A piece of a maintained synopsis may hold
 * nothing but old reports, so it waits for the fold that makes it part of a whole.
 */
static void
keep_ledger_small(Venn *venn)
{
	int64 present;

	if (ledger_is_full(&venn->ledger) &&
		venn_tick_at(venn, fmax(venn->known_present, latest_bound(&venn->latest)), &present))
		ledger_trim(&venn->ledger, present);
}

static void
count_at_all_ticks(Venn *venn, const Motion *motion, int sign)
{
	Stretch stretches[MAX_PIVOTS];
	int64 reported = 0;
	int count;

	venn_tick_at(venn, motion->as_of, &reported);
	count = find_stretches(venn->pivot_set, motion, venn->settings.tick,
						   ledger_window(&venn->ledger, reported), stretches);
	ledger_record(&venn->ledger, stretches, count, reported, sign);
	latest_add(&venn->latest, motion->as_of, sign);
}

static void
count_now(Venn *venn, const Motion *motion, int sign)
{
	PivotSet *set = venn->pivot_set;
	const PivotGroups *groups = pivot_groups(set);

	for (const PivotGroup *group = groups->groups; group < groups->groups + groups->count; group++)
	{
		bool near = true;

		for (int axis = 0; axis < set->axes; axis++)
			near &= hull_may_hold(&group->hull, axis, motion->location[axis],
								  motion->velocity[axis], 0, 0);
		for (int i = 0; near && i < group->count; i++)
			if (motion_satisfies(motion, &set->pivots[group->pivots[i]], set->axes, 0))
				ledger_count(&venn->ledger, group->pivots[i], sign);
	}
}

static void
venn_apply(State *state, Row *row, int sign)
{
	Venn *venn = (Venn *) state;
	Motion motion;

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
		keep_ledger_small(venn);
}

static int64 *
solved_counts(Venn *venn)
{
	if (venn->solved_counts == NULL)
		venn->solved_counts =
			MemoryContextAllocZero(venn->state.context, venn->pivot_set->npivots * sizeof(int64));
	return venn->solved_counts;
}

const int64 *
venn_controlled_counts(const Venn *venn, const int64 *counts)
{
	if (venn->solved_counts != NULL && matrix_workload_error(venn->pivot_set, venn->solved_counts,
															 counts) <= venn->settings.tolerance)
		return venn->solved_counts;
	return counts;
}

/* Reads never write, so they apply the same rule each time; this makes its outcome last. */
static void
control_quality(Venn *venn)
{
	int64 counts[MAX_PIVOTS];
	int64 tick;

	if (venn->settings.tolerance > 0 && venn->settings.fields != FIELDS_UNBOUND &&
		venn_tick_at(venn, venn_now(venn), &tick) && ledger_counts(&venn->ledger, tick, counts) &&
		venn_controlled_counts(venn, counts) == counts)
		memcpy(solved_counts(venn), counts, venn->pivot_set->npivots * sizeof(int64));
}

static void
venn_compact(State *state, bool complete)
{
	if (!complete)
		return;
	keep_ledger_small((Venn *) state);
	control_quality((Venn *) state);
}

static void
venn_merge(State *state, State *later)
{
	Venn *venn = (Venn *) state;
	Venn *other = (Venn *) later;

	pivot_set_check_same(venn->pivot_set, other->pivot_set);
	adopt_settings(venn, settings_merged(venn->settings, other->settings, venn->pivot_set));

	if (other->settings.fields == FIELDS_UNBOUND)
		return;
	venn->known_present = fmax(venn->known_present, other->known_present);
	venn->mixed_seeds |= other->mixed_seeds || venn->settings.seed != other->settings.seed;
	venn->skipped += other->skipped;
	priority_set_merge(&venn->sample, &other->sample);
	ledger_merge(&venn->ledger, &other->ledger);
	latest_merge(&venn->latest, &other->latest);
	if (venn->standalone)
		keep_ledger_small(venn);
	for (int i = 0; other->solved_counts != NULL && i < venn->pivot_set->npivots; i++)
		solved_counts(venn)[i] += other->solved_counts[i];
}

static void
venn_narrow(State *filter, State *whole)
{
	Venn *venn = (Venn *) filter;
	Venn *other = (Venn *) whole;

	priority_set_tidy(&other->sample);
	priority_set_lower(&venn->sample, other->sample.threshold);
	ledger_narrow(&venn->ledger, &other->ledger);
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
			Motion motion;

			if (pass == 1)
				state_apply(state, row, 1);
			else if (venn_read_motion(venn, row, &motion))
				venn->known_present = fmax(venn->known_present, motion.as_of);
			keep_ledger_small(venn);
			MemoryContextSwitchTo(caller);
		}
	}
	control_quality(venn);
}

static void
venn_write_body(State *state, StringInfo out)
{
	Venn *venn = (Venn *) state;

	if (venn->settings.fields == FIELDS_UNBOUND)
		return;
	write_byte(out, (venn->mixed_seeds ? MIXED_SEEDS : 0) |
						(venn->solved_counts != NULL ? HAS_SOLVED_COUNTS : 0));
	write_signed(out, venn->skipped);
	ledger_write(&venn->ledger, venn_is_timed(venn), out);
	if (venn_is_timed(venn))
		latest_write(&venn->latest, out);
	for (int i = 0; venn->solved_counts != NULL && i < venn->pivot_set->npivots; i++)
		write_signed(out, venn->solved_counts[i]);
	priority_set_write(&venn->sample, out);
}

static void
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
	ledger_read(&venn->ledger, venn_is_timed(venn), in);
	if (venn_is_timed(venn))
		latest_read(&venn->latest, in);
	for (int i = 0; (flags & HAS_SOLVED_COUNTS) != 0 && i < venn->pivot_set->npivots; i++)
		solved_counts(venn)[i] = read_signed(in);
	priority_set_read(&venn->sample, in);
	fallback_validate(&venn->sample, venn->pivot_set->axes, venn->settings.fields);
	if (venn->standalone)
		control_quality(venn);
}

static const char *
venn_method(const State *state)
{
	return venn_method_names[((const Venn *) state)->pivot_set->method];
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
	.method = venn_method,
	.describe = venn_describe,
	.degraded = venn_degraded,
	.narrow = venn_narrow,
	.compact = venn_compact,
	.build = venn_build,
	.verify = venn_verify,
};
