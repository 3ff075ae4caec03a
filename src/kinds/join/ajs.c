/*
 * ajs.c
 *    Approximate join sampling: a sample of each source, and a pool of half-pairs.
 *
 * A pair of the join is counted when the later of its rows arrives.  That row is matched with the
 * other side's sample; each match stands for 1 / rate pairs, and is offered to the pool as a
 * half-pair with that weight.  The pool samples its offers by priority, so its weights add up to an
 * unbiased estimate of the join's size.  Nothing but the log and the state is read.
 *
 * A half-pair has the values of the arriving row only.  It also names, by hash, the sampled row
 * that it matched, its witness, and leaves the pool when either is deleted.  The witness is a
 * random one of the row's earlier partners, so this removes the right number on average, and a
 * deletion needs no values.  Equal rows leave in the reverse of the order in which they came.
 *
 * Cost: a search of the key index for each added row; one pass over the pool for all removals.
 * Limit: a query completes a half-pair with any sampled row of the other side, which is biased if
 * its filter on that side depends on the join key.
 *
 * Paper: Tao, Lian, Papadias and Hadjieleftheriou, "Random Sampling for Continuous Streams with
 * Arbitrary Updates", section 5.2.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/join/key_index.h"
#include "kinds/join/side_samples.h"

/* A search visits every row that joined the sample since its index was arranged. */
#define MOST_UNARRANGED(index) (32 + (index)->count / 64)

/* A row's offers to the pool; its values are encoded only once one is taken. */
typedef struct Arrival
{
	int side;
	uint64 priority;
	const JoinRow *stored;

	/* While building, when stored starts as NULL. */
	Row *row;
	uint64 identity;
} Arrival;

/* One more copy of an equal row, with the same witness, needs no slot of its own. */
static bool
extend_half_pair(JoinState *state, const Arrival *arrival, const JoinRow *witness, uint64 priority)
{
	const JoinMember *own = &arrival->stored->member;
	int side = arrival->side;

	for (int i = reservoir_find(&state->pairs, priority);
		 i < state->pairs.count && reservoir_priority(&state->pairs, i) == priority; i++)
	{
		JoinPair *pair = sampled_pair(state, i);

		/* Settling has already counted the arrival as later than the pool's half-pairs. */
		if (pair->side != side || pair->members[side].version != own->version ||
			pair->later[side] != (arrival->row == NULL ? own->copies : 0) ||
			pair->members[1 - side].version != witness->member.version ||
			pair->later[1 - side] > 0 || pair->members[1 - side].copies != witness->member.copies)
			continue;
		pair->members[side].copies = add_copies(pair->members[side].copies, own->copies);
		pair->later[side] = 0;
		return true;
	}
	return false;
}

static void
add_half_pair(JoinState *state, Arrival *arrival, const JoinRow *witness, uint64 priority,
			  double rate)
{
	JoinPair *pair;

	if (arrival->stored == NULL)
		arrival->stored = join_row_encode(arrival->row, arrival->identity, arrival->priority, 1,
										  CurrentMemoryContext);
	if (extend_half_pair(state, arrival, witness, priority))
		return;

	pair = pair_allocate(state, priority, arrival->stored->kept_length);
	pair->side = arrival->side;
	pair->rate = rate;
	pair->members[arrival->side] = arrival->stored->member;
	pair->members[witness->side] = witness->member;
	if (arrival->row == NULL)
		pair->later[witness->side] = change_log_copies(&state->log, witness->member.version);
	memcpy(pair->bytes, arrival->stored->bytes, pair->length);
	reservoir_add(&state->pairs, pair);
}

/*
 * The arrival must be the condition's present row.  While building, every row meets the whole of
 * the other sample, so a bit of the pair's hash decides which of its rows came later.
 */
static void
offer_half_pairs(JoinState *state, JoinCondition *condition, const KeyIndex *others,
				 Arrival *arrival)
{
	int side = arrival->side;
	uint64 sampled_under = state->samples[1 - side].threshold;
	double rate = threshold_rate(sampled_under) * threshold_rate(state->filter[side]);
	const KeyItem *item;
	KeySearch candidates;
	JoinKey key;

	if (!condition_key(condition, side, &key))
		return;

	candidates = key_index_search(others, &key, 0);
	while ((item = key_search_next(&candidates)) != NULL)
	{
		uint64 hash = side == 0 ? pair_hash(arrival->priority, item->priority)
								: pair_hash(item->priority, arrival->priority);
		uint64 priority = (uint64) ((double) (int64) (hash >> (64 - PRIORITY_BITS)) * rate);

		if (priority >= state->pairs.threshold || item->priority >= sampled_under ||
			(arrival->row != NULL && (int) (hash & 1) != side))
			continue;
		CHECK_FOR_INTERRUPTS();
		condition_set_stored(condition, item->row);
		if (condition_holds(condition))
			add_half_pair(state, arrival, item->row, priority, rate);
	}
}

static void
offer_source(JoinState *state, Sources *sources, JoinCondition *condition, int side)
{
	KeyIndex *others = key_index_of_sample(&state->samples[1 - side], condition);
	Row *row;

	sources->begin_scan(sources, side);
	while ((row = sources->next_row(sources)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
		Arrival arrival = {.side = side, .row = row, .identity = row_hash(row, FIELD_IDENTITY)};

		arrival.priority = join_priority(state, side, arrival.identity);
		condition_set_row(condition, row);
		offer_half_pairs(state, condition, others, &arrival);
		MemoryContextSwitchTo(caller);
	}
	key_index_free(others);
}

void
ajs_build(JoinState *state, Sources *sources)
{
	JoinCondition *condition = condition_begin(sources);

	nsj_build(state, sources);
	offer_source(state, sources, condition, 0);
	offer_source(state, sources, condition, 1);
	condition_end(condition);
}

/* Removals take the copies that came after the half-pair first. */
static bool
take_removals(void *item, void *log)
{
	JoinPair *pair = item;

	for (int side = 0; side < 2; side++)
	{
		int64 later =
			pair->later[side] + Min(change_log_copies(log, pair->members[side].version), 0);

		pair->later[side] = Max(later, 0);
		pair->members[side].copies += Min(later, 0);
	}
	return pair->members[0].copies > 0 && pair->members[1].copies > 0;
}

static bool
is_addition(void *row, void *argument)
{
	return ((JoinRow *) row)->member.copies > 0;
}

void
ajs_apply_removals(JoinState *state)
{
	change_log_net(&state->log);
	reservoir_filter(&state->pairs, take_removals, &state->log);
	join_sample_log(state, -1);
	change_log_filter(&state->log, is_addition, NULL);
}

static void
count_later_copies(JoinState *state)
{
	change_log_net(&state->log);
	for (int i = 0; i < state->pairs.count; i++)
	{
		JoinPair *pair = sampled_pair(state, i);

		for (int side = 0; side < 2; side++)
			pair->later[side] = add_copies(
				pair->later[side], change_log_copies(&state->log, pair->members[side].version));
	}
}

static void
apply_addition(JoinState *state, JoinCondition *condition, KeyIndex *indexes[2], const JoinRow *row)
{
	Arrival arrival = {.side = row->side, .priority = row->priority, .stored = row};
	KeyIndex *own = indexes[row->side];
	const JoinRow *sampled;

	condition_set_stored(condition, row);
	offer_half_pairs(state, condition, indexes[1 - row->side], &arrival);

	if ((sampled = join_sample_row(state, row)) == NULL)
		return;
	key_index_add(own, condition, sampled);
	if (own->count - own->arranged > MOST_UNARRANGED(own))
	{
		key_index_free(own);
		indexes[row->side] = key_index_of_sample(&state->samples[row->side], condition);
	}
}

/* The log keeps only the copies yet to come, which are later than any half-pair made meanwhile. */
static void
apply_additions(JoinState *state, Sources *sources)
{
	JoinCondition *condition = condition_begin(sources);
	KeyIndex *indexes[2] = {key_index_of_sample(&state->samples[0], condition),
							key_index_of_sample(&state->samples[1], condition)};

	for (int i = 0; i < state->log.count; i++)
	{
		JoinRow *row = state->log.rows[i];

		CHECK_FOR_INTERRUPTS();
		if (row->priority < state->filter[row->side])
			apply_addition(state, condition, indexes, row);
		row->member.copies = 0;
	}
	condition_end(condition);
}

void
ajs_settle(JoinState *state, Sources *sources)
{
	join_lower_samples(state);
	ajs_apply_removals(state);
	if (state->log.count > 0)
	{
		count_later_copies(state);
		apply_additions(state, sources);
	}
	nsj_link(state, sources);
}
