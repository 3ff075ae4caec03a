/*
 * side_samples.c
 *    How each method divides its size, and the sample of each side.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/join/join.h"

const char *const join_method_names[] = {"rjs", "ajs", "nsj", NULL};

static int
side_size(JoinMethod method, int size)
{
	/* Of the driver, 'rjs' also counts the rows that have no partner, while they are the fewer. */
	if (method == JOIN_RJS)
		return 2 * size;
	return method == JOIN_AJS ? size / 5 : size / 2;
}

static int
pairs_size(JoinMethod method, int size)
{
	if (method == JOIN_RJS)
		return size;
	return method == JOIN_AJS ? size - 2 * side_size(method, size) : 0;
}

JoinState *
join_state_create(JoinMethod method, int size, uint64 seed, int driver, MemoryContext context)
{
	JoinState *state = (JoinState *) state_allocate(&join_kind, sizeof(JoinState), context);

	state->method = method;
	state->size = size;
	state->seed = seed;
	state->driver = driver;
	state->log.context = context;
	state->log_limit = (int64) 8 * Max(size, 10000);
	for (int side = 0; side < 2; side++)
	{
		state->filter[side] = EVERY_PRIORITY;
		reservoir_init(&state->samples[side], side_size(method, size), context);
	}
	reservoir_init(&state->pairs, pairs_size(method, size), context);
	return state;
}

Pair *
pair_allocate(JoinState *state, Size length)
{
	Pair *pair = MemoryContextAllocZero(state->base.context, offsetof(Pair, bytes) + length);

	pair->length = length;
	return pair;
}

JoinRow *
join_sample_row(JoinState *state, const JoinRow *row)
{
	Reservoir *sample = &state->samples[row->side];
	JoinRow *held;

	if (row->priority >= sample->threshold)
		return NULL;
	state->links.current = false;

	for (int i = reservoir_find(sample, row->priority);
		 i < sample->count && reservoir_priority(sample, i) == row->priority; i++)
	{
		held = sample->items[i];
		if (held->member.version != row->member.version)
			continue;
		held->member.copies = add_copies(held->member.copies, row->member.copies);
		if (held->member.copies <= 0)
			reservoir_remove(sample, i);
		return NULL;
	}
	if (row->member.copies < 0)
		return NULL;

	held = join_row_copy(row, state->method != JOIN_RJS, sample->context);
	return reservoir_add(sample, held) ? held : NULL;
}

void
join_sample_log(JoinState *state, int sign)
{
	for (int i = 0; i < state->log.count; i++)
	{
		const JoinRow *row = state->log.rows[i];

		CHECK_FOR_INTERRUPTS();
		if (row->member.copies * sign > 0 &&
			(state->method != JOIN_RJS || row->side == state->driver))
			join_sample_row(state, row);
	}
}

void
join_lower_samples(JoinState *state)
{
	for (int side = 0; side < 2; side++)
	{
		int before = state->samples[side].count;

		reservoir_lower(&state->samples[side], state->filter[side]);
		if (state->samples[side].count != before)
			state->links.current = false;
	}
}

void
join_sample_source(JoinState *state, Sources *sources, int side)
{
	Row *row;

	state->rows[side] = 0;
	sources->begin_scan(sources, side);
	while ((row = sources->next_row(sources)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
		uint64 identity = row_hash(row, FIELD_IDENTITY);
		uint64 priority = join_priority(state, side, identity);

		state->rows[side]++;
		if (priority < state->samples[side].threshold)
			join_sample_row(state,
							join_row_encode(row, identity, priority, 1, CurrentMemoryContext));
		MemoryContextSwitchTo(caller);
	}
}

void
join_clear_settled(JoinState *state)
{
	reservoir_reset(&state->samples[0]);
	reservoir_reset(&state->samples[1]);
	reservoir_reset(&state->pairs);
	state->links.current = false;
}

void
join_note_lost_part(JoinState *state, LostPart lost)
{
	MemoryContext caller = MemoryContextSwitchTo(state->base.context);
	LostPart *copy = palloc(sizeof(LostPart));

	*copy = lost;
	state->lost_parts = lappend(state->lost_parts, copy);
	MemoryContextSwitchTo(caller);
}
