/*
 * rjs.c
 *    Rigorous join sampling: every pair of the join has the same chance of being in the sample.
 *
 * A pair's priority is the exclusive or of its rows' priorities, and the sample is every pair under
 * a threshold.  Any two pairs are then sampled independently, even if they share a row, so an
 * estimate has the variance that a true random sample of the join would give it.  And a pair under
 * a threshold of 2^-k has rows whose priorities agree in their first k bits, so a hash join on
 * those bits finds the sample without visiting the rest of the join.
 *
 * Where a unique index gives each row of one side, the driver, at most one partner, a pair has
 * that row's priority.  Writers can then pass over every driving row above the threshold.
 *
 * Settling drops the pairs of removed rows, and joins the added rows with the other source as the
 * reader's snapshot shows it.  Two transactions whose rows join only each other need not see each
 * other: whoever reads both sees both.  Building is the same step, with all rows of one side taken
 * as added, as many at a time as fit in memory.
 *
 * Cost: for each side with added rows, an index search a row or one scan of the other source,
 * whichever is less.
 * Limit: the threshold never rises, so a join that shrinks leaves a smaller sample.
 *
 * Paper: Tao, Lian, Papadias and Hadjieleftheriou, "Random Sampling for Continuous Streams with
 * Arbitrary Updates", section 5.1.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "kinds/join/key_index.h"
#include "kinds/join/side_samples.h"
#include "kinds/join/source_query.h"

/* Starting an index search costs about as much as scanning this many rows. */
#define ROWS_PER_SEARCH 60

/* Arranging the index costs about as much, for each item, as passing over this many candidates. */
#define CANDIDATES_PER_ITEM 16

/* What join_row_memory gives for a row of a few small columns. */
#define NARROW_ROW_MEMORY 112

/* A search of one source for the partners of the other's added rows, which are in the log. */
typedef struct Search
{
	JoinState *state;
	JoinCondition *condition;

	/* When scanning: the added rows, and the range of their priorities. */
	KeyIndex *index;
	int64 passed_over; /* candidates above the threshold; lengthen_prefix resets it */
	uint64 least_priority;
	uint64 greatest_priority;

	/* When searching an index: the added row, and how many more rows a scan would be worth. */
	const JoinRow *added;
	int64 budget;
} Search;

static JoinPair *
find_pair(const JoinState *state, uint64 priority, const JoinRow *const rows[2])
{
	for (int i = reservoir_find(&state->pairs, priority); i < state->pairs.count; i++)
	{
		JoinPair *pair = sampled_pair(state, i);

		if (pair->priority != priority)
			break;
		if (pair->members[0].version == rows[0]->member.version &&
			pair->members[1].version == rows[1]->member.version)
			return pair;
	}
	return NULL;
}

/*
 * A pass meets every copy of the partner, so it counts them afresh, and finding a pair again in a
 * later pass changes nothing.
 */
static void
offer_pair(JoinState *state, const JoinRow *added, const JoinRow *partner)
{
	const JoinRow *const rows[2] = {added->side == 0 ? added : partner,
									added->side == 0 ? partner : added};
	uint64 priority = added->priority ^ partner->priority;
	JoinPair *pair = find_pair(state, priority, rows);

	if (pair != NULL)
	{
		JoinMember *member = &pair->members[partner->side];

		member->copies = pair->pass == state->passes ? member->copies + 1 : 1;
		pair->pass = state->passes;
		return;
	}

	pair = pair_allocate(state, priority, (Size) rows[0]->kept_length + rows[1]->kept_length);
	pair->pass = state->passes;
	pair->members[0] = rows[0]->member;
	pair->members[1] = rows[1]->member;
	memcpy(pair->bytes, rows[0]->bytes, rows[0]->kept_length);
	memcpy(pair->bytes + rows[0]->kept_length, rows[1]->bytes, rows[1]->kept_length);
	reservoir_add(&state->pairs, pair);
}

/* Whether no pair of this row can be under the threshold. */
static bool
is_passed_over(const JoinState *state, int side, uint64 priority)
{
	return side == state->driver && priority >= state->pairs.threshold;
}

static bool
is_wanted(const JoinState *state, const JoinRow *row, int side)
{
	return row->side == side && row->member.copies > 0 &&
		   !is_passed_over(state, side, row->priority);
}

/* How many leading bits the rows of a sampled pair have in common. */
static int
shared_bits(const JoinState *state)
{
	if (state->pairs.threshold <= 1)
		return PRIORITY_BITS;
	return PRIORITY_BITS - 1 - pg_leftmost_one_pos64(state->pairs.threshold - 1);
}

/* As the threshold falls, a longer prefix pays for arranging the index again. */
static void
lengthen_prefix(Search *search)
{
	if (search->passed_over < (int64) CANDIDATES_PER_ITEM * search->index->count)
		return;
	search->passed_over = 0;
	if (shared_bits(search->state) > search->index->prefix_bits)
		key_index_arrange(search->index, shared_bits(search->state));
}

/* Whether the priority's leading bits are those of no added row. */
static bool
is_out_of_reach(const Search *search, uint64 priority)
{
	int shift = PRIORITY_BITS - shared_bits(search->state);

	return priority >> shift < search->least_priority >> shift ||
		   priority >> shift > search->greatest_priority >> shift;
}

static bool
visit_scanned(Row *row, void *argument)
{
	Search *search = argument;
	JoinState *state = search->state;
	uint64 identity = row_hash(row, FIELD_IDENTITY);
	uint64 priority = join_priority(state, row->side, identity);
	const JoinRow *partner = NULL;
	const KeyItem *item;
	KeySearch candidates;
	JoinKey key;

	if (is_passed_over(state, row->side, priority) || is_out_of_reach(search, priority))
		return true;
	condition_set_row(search->condition, row);
	if (!condition_key(search->condition, row->side, &key))
		return true;

	candidates = key_index_search(search->index, &key, priority);
	while ((item = key_search_next(&candidates)) != NULL)
	{
		if ((item->priority ^ priority) >= state->pairs.threshold)
		{
			search->passed_over++;
			continue;
		}
		CHECK_FOR_INTERRUPTS();
		condition_set_stored(search->condition, item->row);
		if (!condition_holds(search->condition))
			continue;
		if (partner == NULL)
			partner = join_row_encode(row, identity, priority, 1, CurrentMemoryContext);
		offer_pair(state, item->row, partner);
	}
	lengthen_prefix(search);
	return true;
}

static void
join_by_scan(Search *search, Sources *sources, int side, int wanted)
{
	JoinState *state = search->state;

	search->index = key_index_create(wanted);
	search->least_priority = EVERY_PRIORITY;
	for (int i = 0; i < state->log.count; i++)
	{
		const JoinRow *row = state->log.rows[i];

		if (!is_wanted(state, row, side))
			continue;
		key_index_add(search->index, search->condition, row);
		search->least_priority = Min(search->least_priority, row->priority);
		search->greatest_priority = Max(search->greatest_priority, row->priority);
	}

	if (search->index->count > 0)
	{
		key_index_arrange(search->index, shared_bits(state));
		state->passes++;
		sources->visit_rows(sources, 1 - side, visit_scanned, search);
	}
	key_index_free(search->index);
}

static bool
visit_partner(Row *row, void *argument)
{
	Search *search = argument;
	uint64 identity = row_hash(row, FIELD_IDENTITY);
	uint64 priority = join_priority(search->state, row->side, identity);

	if ((search->added->priority ^ priority) < search->state->pairs.threshold)
		offer_pair(search->state, search->added,
				   join_row_encode(row, identity, priority, 1, CurrentMemoryContext));
	return --search->budget >= 0;
}

/* Returns false if there is no index, or once a scan would have been cheaper. */
static bool
join_by_index(Search *search, Sources *sources, int side, int wanted)
{
	JoinState *state = search->state;
	SourceQuery *query;

	search->budget = state->rows[1 - side] - (int64) ROWS_PER_SEARCH * wanted;
	if (search->budget < 0 ||
		(query = source_query_partners(sources, 1 - side, search->condition)) == NULL)
		return false;

	state->passes++;
	for (int i = 0; i < state->log.count; i++)
	{
		JoinKey key;

		search->added = state->log.rows[i];
		if (!is_wanted(state, search->added, side))
			continue;
		condition_set_stored(search->condition, search->added);
		if (condition_key(search->condition, side, &key) &&
			!source_query_run(query, &key, visit_partner, search))
			return false;
	}
	return true;
}

static void
join_added_rows(JoinState *state, Sources *sources, int side)
{
	Search search = {.state = state};
	int wanted = 0;

	for (int i = 0; i < state->log.count; i++)
		wanted += is_wanted(state, state->log.rows[i], side);
	if (wanted == 0)
		return;

	search.condition = condition_begin(sources);
	if (!join_by_index(&search, sources, side, wanted))
		join_by_scan(&search, sources, side, wanted);
	condition_end(search.condition);
}

static bool
update_copies(void *item, void *log)
{
	JoinMember *members = ((JoinPair *) item)->members;

	for (int side = 0; side < 2; side++)
		members[side].copies =
			add_copies(members[side].copies, change_log_copies(log, members[side].version));
	return members[0].copies > 0 && members[1].copies > 0;
}

static void
join_log(JoinState *state, Sources *sources)
{
	if (state->log.count > 0)
		reservoir_filter(&state->pairs, update_copies, &state->log);
	join_added_rows(state, sources, 0);
	join_added_rows(state, sources, 1);

	/* The driver's sample tells how many of its rows the pairs were drawn from. */
	if (state->driver != NO_SIDE)
	{
		reservoir_lower(&state->samples[state->driver], state->pairs.threshold);
		join_sample_log(state, -1);
		join_sample_log(state, 1);
	}
}

static void
join_and_clear_log(JoinState *state, Sources *sources)
{
	change_log_net(&state->log);
	join_log(state, sources);
	change_log_clear(&state->log);
}

static Size
build_memory(void)
{
	return Min((Size) maintenance_work_mem * 1024, MaxAllocSize);
}

/* Joins the rows of one side whose priorities lie from low up to high. */
static void
join_priorities(JoinState *state, Sources *sources, int side, uint64 low, uint64 high)
{
	Row *row;

	sources->begin_scan(sources, side);
	while ((row = sources->next_row(sources)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
		uint64 identity = row_hash(row, FIELD_IDENTITY);
		uint64 priority = join_priority(state, side, identity);

		if (priority >= low && priority < high && !is_passed_over(state, side, priority))
			change_log_add(&state->log,
						   join_row_encode(row, identity, priority, 1, state->log.context));
		if (state->log.memory > build_memory())
			join_and_clear_log(state, sources);
		MemoryContextSwitchTo(caller);
	}
	join_and_clear_log(state, sources);
}

/* Starts with enough driving rows if half of them have a partner, and takes more until full. */
static void
join_driver(JoinState *state, Sources *sources)
{
	double rate = 2.0 * state->size / (double) Max(state->rows[state->driver], 1);
	uint64 done = 0;

	while (done < state->pairs.threshold)
	{
		uint64 high = (uint64) (Min(rate, 1) * (double) EVERY_PRIORITY);

		join_priorities(state, sources, state->driver, done, high);
		done = high;
		rate *= 8;
	}
}

/*
 * The smaller side is held in memory one range of priorities at a time.  Most rows of the other
 * side then have leading bits outside the range, and the scan passes over them at once.
 */
static void
join_smaller_side(JoinState *state, Sources *sources)
{
	int side = state->rows[1] <= state->rows[0];
	uint64 ranges = 1 + (uint64) state->rows[side] / (build_memory() / NARROW_ROW_MEMORY);
	uint64 width = EVERY_PRIORITY / ranges + 1;

	for (uint64 range = 0; range < ranges; range++)
		join_priorities(state, sources, side, range * width, (range + 1) * width);
}

static int64
count_source(Sources *sources, int side)
{
	int64 rows = 0;

	sources->begin_scan(sources, side);
	while (sources->next_row(sources) != NULL)
		rows++;
	return rows;
}

void
rjs_build(JoinState *state, Sources *sources)
{
	/* The rows held meanwhile are far more than the state keeps, so their memory is its own. */
	MemoryContext held =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis join rows", ALLOCSET_DEFAULT_SIZES);

	Assert(state->log.count == 0 && state->pairs.count == 0);
	state->rows[0] = count_source(sources, 0);
	state->rows[1] = count_source(sources, 1);

	state->log.context = held;
	if (state->driver != NO_SIDE)
		join_driver(state, sources);
	else
		join_smaller_side(state, sources);
	state->log.context = state->base.context;
	MemoryContextDelete(held);
}

void
rjs_settle(JoinState *state, Sources *sources)
{
	if (state->overflowed)
	{
		change_log_clear(&state->log);
		reservoir_reset(&state->samples[0]);
		reservoir_reset(&state->samples[1]);
		reservoir_reset(&state->pairs);
		state->links.current = false;
		rjs_build(state, sources);
		return;
	}
	if (state->driver != NO_SIDE)
		reservoir_lower(&state->pairs, state->filter[state->driver]);
	join_log(state, sources);
}
