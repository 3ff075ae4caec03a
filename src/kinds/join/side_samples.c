/*
 * side_samples.c
 *    A uniform sample of each source: every live row whose priority is under a threshold.
 *
 * Cost: O(1) for a row that is not sampled, and a change to the reservoir for one that is.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/join/side_samples.h"

JoinRow *
join_sample_row(JoinState *state, const JoinRow *row)
{
	JoinReservoir *sample = &state->samples[row->side];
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

	/* Where the pairs have the values, the driver's sample only counts rows. */
	held = join_row_copy(row, !join_methods[state->method].keeps_pairs, sample->context);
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
			(!join_methods[state->method].keeps_pairs || row->side == state->driver))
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
