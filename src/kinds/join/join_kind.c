/*
 * join_kind.c
 *    Join samples as a kind of synopsis.
 *
 * A join sample exists only as a maintained synopsis.  Its state, as a value, answers queries, but
 * takes no more rows and merges with no other, since it lacks the rows that they would join.
 *
 * Writers add to a log, and merging appends one log to another.  Only settling joins anything.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/join/query_rows.h"

#define LOG_MEMORY_LIMIT ((Size) 128 << 20)

/* 'rjs' starts afresh rather than join more than this share of its sources' rows as changes. */
#define REBUILD_SHARE 8

const JoinMethod join_methods[] = {
	[JOIN_RJS] = {.name = "rjs",
				  .side_tenths = 20, /* for driving rows with no partner, while they are fewer */
				  .keeps_pairs = true,
				  .reads_sources = true,
				  .build = rjs_build,
				  .settle = rjs_settle,
				  .choose_driver = rjs_choose_driver},
	[JOIN_AJS] = {.name = "ajs",
				  .side_tenths = 2,
				  .links_per_slot = 2,
				  .keeps_half_pairs = true,
				  .build = ajs_build,
				  .settle = ajs_settle,
				  .apply_removals = ajs_apply_removals},
	[JOIN_NSJ] = {.name = "nsj",
				  .side_tenths = 5,
				  .links_per_slot = PAIRS_PER_SLOT,
				  .build = nsj_build,
				  .settle = nsj_settle},
	[JOIN_METHOD_COUNT] = {NULL},
};

JoinState *
join_state_create(JoinMethodCode method, int size, uint64 seed, int driver, MemoryContext context)
{
	JoinState *state = (JoinState *) state_allocate(&join_kind, sizeof(JoinState), context);
	int side_size = size * join_methods[method].side_tenths / 10;
	int half_pairs = join_methods[method].keeps_half_pairs ? size - 2 * side_size : 0;

	Assert(driver == NO_SIDE || join_methods[method].choose_driver != NULL);
	state->method = method;
	state->size = size;
	state->seed = seed;
	state->driver = driver;
	state->log.context = context;
	state->log_limit = (int64) 8 * Max(size, 10000);
	for (int side = 0; side < 2; side++)
	{
		state->filter[side] = EVERY_PRIORITY;
		reservoir_init(&state->samples[side], side_size, context);
	}
	reservoir_init(&state->pairs, join_methods[method].keeps_pairs ? size : half_pairs, context);
	return state;
}

JoinPair *
pair_allocate(JoinState *state, uint64 priority, Size length)
{
	JoinPair *pair =
		MemoryContextAllocZero(state->base.context, offsetof(JoinPair, bytes) + length);

	pair->priority = priority;
	pair->length = length;
	return pair;
}

static State *
join_empty_like(const State *base, MemoryContext context)
{
	const JoinState *model = (const JoinState *) base;
	JoinState *empty =
		join_state_create(model->method, model->size, model->seed, model->driver, context);

	empty->types[0] = model->types[0];
	empty->types[1] = model->types[1];
	return &empty->base;
}

static void
join_bind(State *base, const Row *row)
{
	JoinState *state = (JoinState *) base;

	if (row->nfields != JOIN_FIELDS || !row->fields[FIELD_KEPT].from_definition)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("rows cannot be added to or removed from the state of a join sample"),
				errdetail("The state has neither the join's condition nor its tables."),
				errhint("Change the tables, and call synopsis.state() again."));

	query_rows_forget(state);
	state->types[row->side] =
		row_type_bind(state->types[row->side], &row->fields[FIELD_KEPT], base->context);
}

static bool
is_logged(const JoinState *state, int side, uint64 priority, int64 copies)
{
	return !state->overflowed && (priority < state->filter[side] ||
								  (copies < 0 && join_methods[state->method].keeps_half_pairs));
}

static bool
passes_filter(void *item, void *state)
{
	const JoinRow *row = item;

	return is_logged(state, row->side, row->priority, row->member.copies);
}

static void
give_up_log(JoinState *state)
{
	state->overflowed = true;
	change_log_clear(&state->log);
}

/* The side with more of the log that a filter could drop, or NO_SIDE if that is small enough. */
static int
side_to_thin(const JoinState *state)
{
	Size memory[2] = {0};
	int side;

	for (int i = 0; i < state->log.count; i++)
		if (state->log.rows[i]->member.copies > 0 || !join_methods[state->method].keeps_half_pairs)
			memory[state->log.rows[i]->side] += join_row_memory(state->log.rows[i]);
	side = memory[1] > memory[0];
	return memory[side] > LOG_MEMORY_LIMIT / 4 ? side : NO_SIDE;
}

/*
 * A log may not take memory without bound.  A method that reads the sources gives it up, and will
 * start afresh from them.  The others keep a sample of it.
 */
static void
bound_log(JoinState *state)
{
	int side;

	if (state->log.memory <= LOG_MEMORY_LIMIT + state->log_excess)
		return;
	if (join_methods[state->method].reads_sources)
	{
		give_up_log(state);
		return;
	}

	change_log_net(&state->log);
	if (join_methods[state->method].apply_removals != NULL && state->whole)
		join_methods[state->method].apply_removals(state);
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

static void
join_apply(State *base, Row *row, int sign)
{
	JoinState *state = (JoinState *) base;
	uint64 identity = state->overflowed ? 0 : row_hash(row, FIELD_IDENTITY);
	uint64 priority = join_priority(state, row->side, identity);

	if (is_logged(state, row->side, priority, sign))
	{
		query_rows_forget(state);
		change_log_add(&state->log, join_row_encode(row, identity, priority, sign, base->context));
		if (join_methods[state->method].reads_sources && state->log.count > state->log_limit)
			give_up_log(state);
		bound_log(state);
	}
	count_rows(state, row->side, sign);
}

void
join_note_lost_part(JoinState *state, JoinLostPart lost)
{
	MemoryContext caller = MemoryContextSwitchTo(state->base.context);
	JoinLostPart *copy = palloc(sizeof(JoinLostPart));

	*copy = lost;
	state->lost_parts = lappend(state->lost_parts, copy);
	MemoryContextSwitchTo(caller);
}

static void
join_forget_part(State *base, int side, int64 part, int64 rows)
{
	JoinState *state = (JoinState *) base;

	count_rows(state, side, -rows);
	join_note_lost_part(state, (JoinLostPart){side, part, state->rows[side]});
}

static void
join_narrow(State *filter_base, State *whole_base)
{
	JoinState *filter = (JoinState *) filter_base;
	const JoinState *whole = (JoinState *) whole_base;

	/* With no pairs of either sort, only the rows that the samples would take are of use. */
	if (whole->pairs.size == 0)
	{
		filter->filter[0] = whole->samples[0].threshold;
		filter->filter[1] = whole->samples[1].threshold;
	}
	else if (whole->driver != NO_SIDE)
		filter->filter[whole->driver] = whole->pairs.threshold;
	filter->log_limit = Max(filter->log_limit, (whole->rows[0] + whole->rows[1]) / REBUILD_SHARE);
}

static bool
row_survives(void *item, void *argument)
{
	const JoinRow *row = item;
	const JoinLostPart *lost = argument;

	return row->side != lost->side || row->member.part != lost->part;
}

static bool
pair_survives(void *pair, void *argument)
{
	const JoinLostPart *lost = argument;

	return ((JoinPair *) pair)->members[lost->side].part != lost->part;
}

static bool
is_of_other_side(void *row, void *lost)
{
	return ((JoinRow *) row)->side != ((const JoinLostPart *) lost)->side;
}

/*
 * With a side empty the join is too, so sampling can start again at the full rate.  What the log
 * has of that side goes as well, or an earlier removal would cancel the row's return.
 */
static void
drop_settled_part(JoinState *state, JoinLostPart *lost)
{
	reservoir_filter(&state->samples[lost->side], row_survives, lost);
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

/*
 * A change's log does not say which rows came before the loss.  So a removal in it may yet cancel
 * the row's return, and the sample must keep that row, as if the side had never been empty.
 */
static void
pass_on_lost_part(JoinState *state, JoinLostPart lost)
{
	for (int i = 0; i < state->log.count && lost.rows_after != MAX_ROW_COUNT; i++)
		if (state->log.rows[i]->side == lost.side && state->log.rows[i]->member.copies < 0)
			lost.rows_after = MAX_ROW_COUNT;
	join_note_lost_part(state, lost);
}

static void
merge_lost_parts(JoinState *state, const JoinState *later)
{
	foreach_ptr(JoinLostPart, lost_part, later->lost_parts)
	{
		JoinLostPart lost = *lost_part;

		CHECK_FOR_INTERRUPTS();
		lost.rows_after = add_rows(lost.rows_after, state->rows[lost.side]);
		change_log_filter(&state->log, row_survives, &lost);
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
		const JoinPair *pair = sampled_pair(other, i);
		JoinPair *copy = pair_allocate(state, pair->priority, pair->length);

		memcpy(copy, pair, offsetof(JoinPair, bytes) + pair->length);
		reservoir_add(&state->pairs, copy);
	}
	state->passes = other->passes;

	if (other->links.current)
	{
		state->links = other->links;
		state->links.items = MemoryContextAlloc(context, other->links.count * sizeof(JoinLink));
		memcpy(state->links.items, other->links.items, other->links.count * sizeof(JoinLink));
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
		merge_mismatch("methods", join_methods[state->method].name,
					   join_methods[later->method].name);
	if (state->size != later->size)
		merge_mismatch("sizes", psprintf("%d", state->size), psprintf("%d", later->size));
	if (state->seed != later->seed)
		merge_mismatch("seeds", psprintf("%lld", (long long) state->seed),
					   psprintf("%lld", (long long) later->seed));
	if (state->driver != later->driver)
		merge_mismatch("driving sides", psprintf("%d", state->driver),
					   psprintf("%d", later->driver));
}

static void
join_merge(State *base, State *later_base)
{
	JoinState *state = (JoinState *) base;
	const JoinState *later = (JoinState *) later_base;

	check_mergeable(state, later);
	for (int side = 0; side < 2; side++)
		state->types[side] = row_type_merge(state->types[side], later->types[side], base->context);

	if (later->whole || later->overflowed || later->log.count > 0 || later->lost_parts != NIL)
		query_rows_forget(state);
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

static void
join_build(State *base, Sources *sources)
{
	JoinState *state = (JoinState *) base;

	query_rows_forget(state);
	finish_settling(state);
	join_methods[state->method].build(state, sources);
}

/* Whether anything is pending beyond the row counts. */
static bool
is_unsettled(const JoinState *state)
{
	if (!state->whole || state->overflowed || state->log.count > 0)
		return true;
	if (join_methods[state->method].keeps_pairs)
		return state->driver != NO_SIDE && state->filter[state->driver] < state->pairs.threshold;
	return !state->links.current || state->filter[0] < state->samples[0].threshold ||
		   state->filter[1] < state->samples[1].threshold;
}

static bool
join_needs_sources(const State *base)
{
	const JoinState *state = (const JoinState *) base;

	return join_methods[state->method].reads_sources && is_unsettled(state);
}

static void
join_settle(State *base, Sources *sources)
{
	JoinState *state = (JoinState *) base;

	if (!is_unsettled(state))
	{
		state->filter[0] = state->filter[1] = EVERY_PRIORITY;
		return;
	}

	query_rows_forget(state);
	change_log_net(&state->log);
	join_methods[state->method].settle(state, sources);
	finish_settling(state);
}

static const char *
join_method(const State *base)
{
	return join_methods[((const JoinState *) base)->method].name;
}

static void
join_describe(State *base, Description *out)
{
	static const char *const drivers[] = {NULL, "left", "right"};
	const JoinState *state = (JoinState *) base;

	describe_int(out, "size", state->size);
	describe_int(out, "seed", (int64) state->seed);
	describe_int(out, "right_rows", state->rows[1]);
	describe_text(out, "left_columns", row_type_text(state->types[0]));
	describe_text(out, "right_columns", row_type_text(state->types[1]));

	if (join_methods[state->method].keeps_pairs)
	{
		describe_int(out, "pairs", state->pairs.count);
		describe_float(out, "rate", threshold_rate(state->pairs.threshold));
		describe_text(out, "driver", drivers[state->driver + 1]);
		return;
	}
	describe_int(out, "pairs", state->links.current ? state->links.count : 0);
	describe_int(out, "left_sampled", state->samples[0].count);
	describe_int(out, "right_sampled", state->samples[1].count);
	if (join_methods[state->method].keeps_half_pairs)
		describe_int(out, "half_pairs", state->pairs.count);
}

static bool
has_shrunk(const JoinReservoir *reservoir)
{
	return reservoir->threshold < EVERY_PRIORITY && reservoir->count < reservoir->size / 2;
}

static const char *
join_degraded(State *base)
{
	const JoinState *state = (JoinState *) base;

	if (has_shrunk(&state->pairs))
		return psprintf("the sample has shrunk to %d of %d pairs", state->pairs.count,
						state->pairs.size);
	for (int side = 0; side < 2 && !join_methods[state->method].keeps_pairs; side++)
		if (has_shrunk(&state->samples[side]))
			return psprintf("the sample of the %s table has shrunk to %d of %d rows",
							side == 0 ? "left" : "right", state->samples[side].count,
							state->samples[side].size);
	return NULL;
}

/* Until it is folded, each new reader would draw the sample afresh. */
static bool
join_urgent(const State *change)
{
	return ((const JoinState *) change)->overflowed;
}

static RowSet *
join_row_set(State *base)
{
	return query_rows_of((JoinState *) base)->set;
}

const Kind join_kind = {
	.name = "join",
	.code = KIND_JOIN,
	.ordered = true,
	.fold_ratio = 16, /* every new reader joins the rows that are not yet in the base */
	.read_parameters = join_read_parameters,
	.empty_like = join_empty_like,
	.write_parameters = join_write_parameters,
	.read_body = join_read_body,
	.write_body = join_write_body,
	.bind = join_bind,
	.apply = join_apply,
	.merge = join_merge,
	.method = join_method,
	.describe = join_describe,
	.degraded = join_degraded,
	.narrow = join_narrow,
	.build = join_build,
	.adapt = rjs_adapt,
	.verify = join_verify,
	.row_set = join_row_set,
	.estimate = join_estimate,
	.urgent = join_urgent,
	.needs_sources = join_needs_sources,
	.settle = join_settle,
	.forget_part = join_forget_part,
};
