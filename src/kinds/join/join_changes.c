/*
 * join_changes.c
 *    How a change travels from a writer to the settled state, for all three methods.
 *
 * Merging appends one log to another; only settling joins anything.  A log that grows too large
 * does not take memory without bound: 'rjs' gives it up and will start afresh from the sources,
 * while 'ajs' and 'nsj', which may not read them, keep a sample of it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/join/join_changes.h"
#include "kinds/join/query_rows.h"

#define LOG_MEMORY_LIMIT ((Size) 128 << 20)

/* 'rjs' starts afresh rather than join more than this share of its sources' rows as changes. */
#define REBUILD_SHARE 8

/* The pool of 'ajs' has rows of any priority, so it needs every removal. */
static bool
is_logged(const JoinState *state, int side, uint64 priority, int64 copies)
{
	return !state->overflowed &&
		   (priority < state->filter[side] || (copies < 0 && state->method == JOIN_AJS));
}

static bool
passes_filter(const JoinRow *row, void *state)
{
	return is_logged(state, row->side, row->priority, row->member.copies);
}

static void
give_up_log(JoinState *state)
{
	state->overflowed = true;
	change_log_clear(&state->log);
}

/* The side whose added rows take more of the log, or NO_SIDE if it is small enough. */
static int
side_to_thin(const JoinState *state)
{
	Size memory[2] = {0};
	int side;

	for (int i = 0; i < state->log.count; i++)
		if (state->log.rows[i]->member.copies > 0 || state->method == JOIN_NSJ)
			memory[state->log.rows[i]->side] += join_row_memory(state->log.rows[i]);
	side = memory[1] > memory[0];
	return memory[side] > LOG_MEMORY_LIMIT / 4 ? side : NO_SIDE;
}

static void
bound_log(JoinState *state)
{
	int side;

	if (state->log.memory <= LOG_MEMORY_LIMIT + state->log_excess)
		return;
	if (state->method == JOIN_RJS)
	{
		give_up_log(state);
		return;
	}

	change_log_net(&state->log);
	if (state->method == JOIN_AJS && state->whole)
		ajs_apply_removals(state);
	while ((side = side_to_thin(state)) != NO_SIDE)
	{
		state->filter[side] /= 2;
		change_log_filter(&state->log, passes_filter, state);
	}
	state->log_excess = state->log.memory - Min(state->log.memory, LOG_MEMORY_LIMIT / 2);
}

static int64
add_rows(int64 first, int64 second)
{
	return Max(Min(first + second, MAX_ROW_COUNT), -MAX_ROW_COUNT);
}

static void
count_rows(JoinState *state, int side, int64 rows)
{
	state->rows[side] = add_rows(state->rows[side], rows);
	state->weighed = false;
}

void
join_apply(State *base, Row *row, int sign)
{
	JoinState *state = (JoinState *) base;
	uint64 identity = state->overflowed ? 0 : row_hash(row, FIELD_IDENTITY);
	uint64 priority = join_priority(state, row->side, identity);

	if (is_logged(state, row->side, priority, sign))
	{
		join_rows_forget(state);
		change_log_add(&state->log, join_row_encode(row, identity, priority, sign, base->context));
		if (state->method == JOIN_RJS && state->log.count > state->log_limit)
			give_up_log(state);
		bound_log(state);
	}
	count_rows(state, row->side, sign);
}

void
join_forget_part(State *base, int side, int64 part, int64 rows)
{
	JoinState *state = (JoinState *) base;

	count_rows(state, side, -rows);
	join_note_lost_part(state, (LostPart){side, part, state->rows[side]});
}

void
join_narrow(State *filter_base, State *whole_base)
{
	JoinState *filter = (JoinState *) filter_base;
	const JoinState *whole = (JoinState *) whole_base;

	if (whole->method == JOIN_NSJ)
	{
		filter->filter[0] = whole->samples[0].threshold;
		filter->filter[1] = whole->samples[1].threshold;
	}
	else if (whole->driver != NO_SIDE)
		filter->filter[whole->driver] = whole->pairs.threshold;
	filter->log_limit = Max(filter->log_limit, (whole->rows[0] + whole->rows[1]) / REBUILD_SHARE);
}

static bool
logged_row_survives(const JoinRow *row, void *argument)
{
	const LostPart *lost = argument;

	return row->side != lost->side || row->member.part != lost->part;
}

static bool
sampled_row_survives(void *row, void *lost)
{
	return logged_row_survives(row, lost);
}

static bool
pair_survives(void *pair, void *argument)
{
	const LostPart *lost = argument;

	return ((Pair *) pair)->members[lost->side].part != lost->part;
}

static bool
is_of_other_side(const JoinRow *row, void *lost)
{
	return row->side != ((const LostPart *) lost)->side;
}

/*
 * With a side empty the join is too, so sampling can start again at the full rate.  What the log
 * has of that side goes as well, or an earlier removal would cancel the row's return.
 */
static void
drop_settled_part(JoinState *state, LostPart *lost)
{
	reservoir_filter(&state->samples[lost->side], sampled_row_survives, lost);
	reservoir_filter(&state->pairs, pair_survives, lost);
	state->links.current = false;
	if (lost->rows_after == 0)
	{
		reservoir_reset(&state->samples[lost->side]);
		reservoir_reset(&state->pairs);
		change_log_filter(&state->log, is_of_other_side, lost);
		state->filter[lost->side] = EVERY_PRIORITY;
	}
}

static bool
has_removal(const ChangeLog *log, int side)
{
	for (int i = 0; i < log->count; i++)
		if (log->rows[i]->side == side && log->rows[i]->member.copies < 0)
			return true;
	return false;
}

/*
 * A change's log does not say which rows came before the loss.  So a removal in it may yet cancel
 * the row's return, and the sample must keep that row, as if the side had never been empty.
 */
static void
pass_on_lost_part(JoinState *state, LostPart lost)
{
	if (has_removal(&state->log, lost.side))
		lost.rows_after = MAX_ROW_COUNT;
	join_note_lost_part(state, lost);
}

static void
merge_lost_parts(JoinState *state, const JoinState *later)
{
	foreach_ptr(LostPart, lost_part, later->lost_parts)
	{
		LostPart lost = *lost_part;

		CHECK_FOR_INTERRUPTS();
		lost.rows_after = add_rows(lost.rows_after, state->rows[lost.side]);
		change_log_filter(&state->log, logged_row_survives, &lost);
		if (state->whole)
			drop_settled_part(state, &lost);
		else
			pass_on_lost_part(state, lost);
	}
}

static void
copy_settled(JoinState *state, const JoinState *other)
{
	MemoryContext context = state->base.context;

	for (int side = 0; side < 2; side++)
	{
		reservoir_lower(&state->samples[side], other->samples[side].threshold);
		for (int i = 0; i < other->samples[side].count; i++)
			reservoir_add(&state->samples[side],
						  join_row_copy(sampled_row(other, side, i), true, context));
	}

	reservoir_lower(&state->pairs, other->pairs.threshold);
	for (int i = 0; i < other->pairs.count; i++)
	{
		const Pair *pair = sampled_pair(other, i);
		Pair *copy = pair_allocate(state, pair->length);

		memcpy(copy, pair, offsetof(Pair, bytes) + pair->length);
		reservoir_add(&state->pairs, copy);
	}
	state->passes = other->passes;

	if (other->links.current)
	{
		state->links = other->links;
		state->links.items = MemoryContextAlloc(context, other->links.count * sizeof(Link));
		memcpy(state->links.items, other->links.items, other->links.count * sizeof(Link));
	}
	state->whole = true;
}

static void
check_mergeable(const JoinState *state, const JoinState *later)
{
	if (state->whole && later->whole)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("join samples cannot be merged"),
				errdetail("Neither has the pairs that its rows make with the other's."),
				errhint("If rows join only within their own shard, query each shard's synopsis "
						"and add up the answers."));
	if (state->method != later->method)
		merge_mismatch("methods", join_method_names[state->method],
					   join_method_names[later->method]);
	if (state->size != later->size)
		merge_mismatch("sizes", psprintf("%d", state->size), psprintf("%d", later->size));
	if (state->seed != later->seed)
		merge_mismatch("seeds", psprintf("%lld", (long long) state->seed),
					   psprintf("%lld", (long long) later->seed));
	if (state->driver != later->driver)
		merge_mismatch("driving sides", psprintf("%d", state->driver),
					   psprintf("%d", later->driver));
}

void
join_merge(State *base, State *later_base)
{
	JoinState *state = (JoinState *) base;
	const JoinState *later = (JoinState *) later_base;

	check_mergeable(state, later);
	for (int side = 0; side < 2; side++)
		state->types[side] = row_type_merge(state->types[side], later->types[side], base->context);

	if (later->whole || later->overflowed || later->log.count > 0 || later->lost_parts != NIL)
		join_rows_forget(state);
	if (later->whole)
		copy_settled(state, later);
	merge_lost_parts(state, later);

	for (int side = 0; side < 2; side++)
	{
		count_rows(state, side, later->rows[side]);
		state->filter[side] = Min(state->filter[side], later->filter[side]);
	}
	state->log_limit = Max(state->log_limit, later->log_limit);
	if (later->overflowed)
		give_up_log(state);

	for (int i = 0; i < later->log.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (passes_filter(later->log.rows[i], state))
			change_log_add(&state->log, join_row_copy(later->log.rows[i], true, base->context));
		bound_log(state);
	}
}

static void
finish_settling(JoinState *state)
{
	change_log_clear(&state->log);
	list_free_deep(state->lost_parts);
	state->lost_parts = NIL;
	state->filter[0] = state->filter[1] = EVERY_PRIORITY;
	state->log_excess = 0;
	state->overflowed = false;
	state->whole = true;
	state->weighed = false;
}

void
join_build(State *base, Sources *sources)
{
	JoinState *state = (JoinState *) base;

	join_rows_forget(state);
	finish_settling(state);
	if (state->method == JOIN_RJS)
		rjs_build(state, sources);
	else if (state->method == JOIN_AJS)
		ajs_build(state, sources);
	else
		nsj_build(state, sources);
}

/* Whether anything is pending beyond the row counts. */
static bool
is_unsettled(const JoinState *state)
{
	if (!state->whole || state->overflowed || state->log.count > 0)
		return true;
	if (state->method == JOIN_RJS)
		return state->driver != NO_SIDE && state->filter[state->driver] < state->pairs.threshold;
	return !state->links.current || state->filter[0] < state->samples[0].threshold ||
		   state->filter[1] < state->samples[1].threshold;
}

bool
join_needs_sources(const State *base)
{
	const JoinState *state = (const JoinState *) base;

	return state->method == JOIN_RJS && is_unsettled(state);
}

void
join_settle(State *base, Sources *sources)
{
	JoinState *state = (JoinState *) base;

	if (!is_unsettled(state))
	{
		state->filter[0] = state->filter[1] = EVERY_PRIORITY;
		return;
	}

	join_rows_forget(state);
	change_log_net(&state->log);
	if (state->method == JOIN_RJS)
		rjs_settle(state, sources);
	else if (state->method == JOIN_AJS)
		ajs_settle(state, sources);
	else
		nsj_settle(state, sources);
	finish_settling(state);
}
