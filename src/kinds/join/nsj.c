/*
 * nsj.c
 *    Naive stream join: a CS* sample of each source, and the join of the two.
 *
 * The samples are joined in memory when a reader finds that either has changed.  The result is
 * kept as links between positions, so a state answers without knowing the condition.  Where the
 * samples have too many pairs to lay out, every second link is dropped, by hash, until they fit.
 * 'ajs' links its own two samples in the same way, for its bounds.
 *
 * A sample shows where its source is crowded, and so how many partners an unsampled row of the
 * other source could have.  That is noted for the bounds.
 *
 * Cost: a search of the key index for each sampled left row.
 *
 * Paper: Tao, Lian, Papadias and Hadjieleftheriou, "Random Sampling for Continuous Streams with
 * Arbitrary Updates", section 2.2.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "kinds/join/key_index.h"
#include "kinds/join/side_samples.h"

static int
most_links(const JoinState *state)
{
	return join_methods[state->method].links_per_slot * state->size;
}

bool
nsj_links_fit(const JoinState *state)
{
	uint64 sampled = 0;
	uint64 linked = 0;

	for (int side = 0; side < 2; side++)
	{
		for (int i = 0; i < state->samples[side].count; i++)
			sampled += sampled_row(state, side, i)->kept_length;
		for (int i = 0; i < state->links.count; i++)
			linked += sampled_row(state, side, state->links.items[i].rows[side])->kept_length;
	}
	return state->links.count <= most_links(state) && linked <= Max(PAIR_BYTES_LIMIT, 4 * sampled);
}

static inline bool
survives(const JoinLinks *links, uint64 left_priority, uint64 right_priority)
{
	return (pair_hash(left_priority, right_priority) & ((UINT64CONST(1) << links->halvings) - 1)) ==
		   0;
}

/* Only rows of one identity, whose links all have one hash, can outlast every halving. */
static void
halve_links(JoinState *state)
{
	JoinLinks *links = &state->links;
	int kept = 0;

	if (links->halvings == PRIORITY_BITS)
	{
		links->count = 0;
		return;
	}
	links->halvings++;
	for (int i = 0; i < links->count; i++)
		if (survives(links, sampled_row(state, 0, links->items[i].rows[0])->priority,
					 sampled_row(state, 1, links->items[i].rows[1])->priority))
			links->items[kept++] = links->items[i];
	links->count = kept;
}

static int
position_of(const JoinState *state, const JoinRow *row)
{
	int position = reservoir_find(&state->samples[row->side], row->priority);

	while (sampled_row(state, row->side, position) != row)
		position++;
	return position;
}

static int
compare_right(const void *first, const void *second)
{
	return ((const JoinLink *) first)->rows[1] - ((const JoinLink *) second)->rows[1];
}

/* Returns how many candidates it tested.  The links have room for every row of the index. */
static int
link_left_row(JoinState *state, JoinCondition *condition, const KeyIndex *index, int position)
{
	const JoinRow *left = sampled_row(state, 0, position);
	JoinLinks *links = &state->links;
	int first = links->count;
	int tested = 0;
	const KeyItem *item;
	KeySearch candidates;
	JoinKey key;

	Assert(first <= most_links(state));
	condition_set_stored(condition, left);
	if (!condition_key(condition, 0, &key))
		return 0;

	candidates = key_index_search(index, &key, 0);
	while ((item = key_search_next(&candidates)) != NULL)
	{
		if (!survives(links, left->priority, item->priority))
			continue;
		CHECK_FOR_INTERRUPTS();
		tested++;
		condition_set_stored(condition, item->row);
		if (condition_holds(condition))
			links->items[links->count++] = (JoinLink){{position, position_of(state, item->row)}};
	}
	qsort(&links->items[first], links->count - first, sizeof(JoinLink), compare_right);
	return tested;
}

static double
mean_width(const KeyIndex *index)
{
	double total = 0;

	for (int i = 0; i < index->count; i++)
		total += index->items[i].key.high - index->items[i].key.low;
	return total / Max(index->count, 1);
}

/* The most candidates in the index for a row of the other side, placed at any of them. */
static int
largest_crowd(const KeyIndex *index, double width)
{
	int largest = 0;

	for (int i = 0; i < index->count; i++)
	{
		JoinKey key = index->items[i].key;
		double middle = key.low / 2 + key.high / 2;
		bool bounded = isfinite(middle) && isfinite(width);

		key.low = bounded ? middle - width / 2 : -INFINITY;
		key.high = bounded ? middle + width / 2 : INFINITY;
		largest = Max(largest, key_index_most_candidates(index, &key));
	}
	return largest;
}

static void
link_samples(JoinState *state, Sources *sources)
{
	JoinCondition *condition = condition_begin(sources);
	KeyIndex *indexes[2] = {key_index_of_sample(&state->samples[0], condition),
							key_index_of_sample(&state->samples[1], condition)};
	double tested = 1;
	double passed = 1;

	for (int i = 0; i < state->samples[0].count; i++)
	{
		int before = state->links.count;

		CHECK_FOR_INTERRUPTS();
		tested += link_left_row(state, condition, indexes[1], i);
		passed += state->links.count - before;
		while (state->links.count > most_links(state))
			halve_links(state);
	}
	while (!nsj_links_fit(state))
		halve_links(state);

	for (int side = 0; side < 2; side++)
		state->links.crowds[side] =
			(int) (largest_crowd(indexes[side], mean_width(indexes[1 - side])) * passed / tested);
	key_index_free(indexes[0]);
	key_index_free(indexes[1]);
	condition_end(condition);
}

void
nsj_link(JoinState *state, Sources *sources)
{
	JoinLinks *links = &state->links;
	Size room = ((Size) most_links(state) + state->samples[1].count) * sizeof(JoinLink);

	if (links->current)
		return;
	if (links->items != NULL)
		pfree(links->items);
	*links = (JoinLinks){0};

	links->items = MemoryContextAlloc(state->base.context, room);
	link_samples(state, sources);
	links->items = repalloc(links->items, links->count * sizeof(JoinLink));
	links->current = true;
}

void
nsj_build(JoinState *state, Sources *sources)
{
	join_sample_source(state, sources, 0);
	join_sample_source(state, sources, 1);
	nsj_link(state, sources);
}

void
nsj_settle(JoinState *state, Sources *sources)
{
	join_lower_samples(state);
	join_sample_log(state, -1);
	join_sample_log(state, 1);
	nsj_link(state, sources);
}
