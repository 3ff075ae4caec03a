/*
 * pool.c
 *    Structure-aware sampling in one pass, with removals and merges.
 *
 * Rows collect as they are until there are too many, and are then reduced together with the sample
 * so far.  Each reduction is unbiased, and moves any range by less than twice its own threshold.
 * The pool keeps several times the rows that it shows, so those thresholds are a fraction of the
 * final one; and most reductions stop early, at a threshold so low that they touch only the newest
 * rows, so that the error hardly grows with their number.
 *
 * A removal is a digest.  It cancels an equal recent row, whichever came first, or else drops the
 * row from the sample, which leaves every other row's expectation as it was.  What it must never do
 * is act on whether its row was sampled: were a removal that found nothing to cancel a later
 * insertion, a row that is inserted, deleted and inserted again would be under-counted.  So a
 * change lists the digests of all the rows that it has reduced, and knows exactly which removals
 * are meant for older rows.  A whole pool has no older rows, and needs no list.
 *
 * Cost: O(log size) a row.  Memory is O(size), and for a change also 16 bytes a row.
 * Limit: a removed sample stood for its neighbours, so ranges lose accuracy until a rebuild.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "kinds/varopt/pool.h"

/* In memory a pool grows to this many times its size, within these limits. */
#define WORKING_FACTOR 16
#define FEWEST_WORKING_ROWS 256
#define MOST_WORKING_BYTES ((Size) 32 * 1024 * 1024)

/* Removals wait, in case their insertions are still to come, until a whole pool has this many. */
#define MOST_WAITING_REMOVALS (1 << 18)

#define DEEPEST_TIER 5

void
pool_init(Pool *pool, bool whole, MemoryContext context)
{
	*pool = (Pool){.whole = whole,
				   .recent = {.context = context},
				   .sample = {.context = context},
				   .tidy_at = FEWEST_WORKING_ROWS};
}

void
pool_note_addition(Pool *pool, uint64 digest, int64 count)
{
	if (pool->nadditions == pool->additions_capacity)
	{
		int64 capacity = Max(16, 2 * pool->additions_capacity);

		pool->additions =
			pool->additions == NULL
				? MemoryContextAlloc(pool->sample.context, capacity * sizeof(Addition))
				: repalloc_huge(pool->additions, capacity * sizeof(Addition));
		pool->additions_capacity = capacity;
	}
	pool->additions[pool->nadditions++] = (Addition){digest, count};
}

void
pool_note_reduction(Pool *pool, double threshold)
{
	pool->threshold = fmax(pool->threshold, threshold);
	pool->wear += threshold * threshold;
	pool->reductions = add_counts(pool->reductions, threshold > 0);
}

void
pool_make_whole(Pool *pool)
{
	if (pool->additions != NULL)
		pfree(pool->additions);
	pool->additions = NULL;
	pool->nadditions = pool->additions_capacity = 0;
	pool->whole = true;
}

static int
count_removals(const Pool *pool)
{
	int count = 0;

	for (int i = 0; i < pool->recent.count; i++)
		count += pool->recent.items[i].count < 0;
	return count;
}

/* Takes rows off the top of the stack that an entry is in.  Returns whether any were its own. */
static bool
take_from_stack(Entry *entry, int64 rows)
{
	int64 own = Min(rows - entry->depth, entry->count);
	bool uncertain = entry_is_uncertain(entry);
	double taken;

	entry->depth = Max(0, entry->depth - rows);
	if (own <= 0)
		return false;

	taken = entry->mass / (double) entry->count * (double) own;
	entry->count -= own;
	if (uncertain)
		entry->lost = fmax(entry->lost, taken * taken);
	if (entry->count > 0)
		entry->mass = fmax(uncertain ? entry->mass - taken : 0, entry_own_mass(entry));
	return true;
}

static void
remove_from_sample(Pool *pool, DigestMap *removed, const Design *design)
{
	bool any = false;

	for (int i = 0; i < pool->sample.count; i++)
	{
		int64 *rows = digest_map_find(removed, pool->sample.items[i].digest);

		if (rows != NULL && take_from_stack(&pool->sample.items[i], *rows))
			any = true;
	}
	if (any)
		sweep_removed(&pool->sample, pool->threshold, design);
	pfree(removed);
}

/* Applies that many of the oldest removals, in a whole pool whose recent rows are netted. */
static void
apply_removals(Pool *pool, int count, const Design *design)
{
	DigestMap *removed;

	if (count == 0)
		return;

	removed = digest_map_create(count);
	for (Entry *entry = pool->recent.items; count > 0; entry++)
		if (entry->count < 0)
		{
			*digest_map_enter(removed, entry->digest) = -entry->count;
			entry->count = 0;
			count--;
		}
	entries_sweep(&pool->recent);
	remove_from_sample(pool, removed, design);
	pool->thinned = true;
}

/* Nets the recent rows, and applies the removals of rows that are listed as additions. */
static void
cancel_removals(Pool *pool, const Design *design)
{
	DigestMap *positions;
	DigestMap *removed;
	int nremovals;
	int64 kept = 0;

	entries_net(&pool->recent);
	nremovals = count_removals(pool);
	if (nremovals == 0 || pool->nadditions == 0)
		return;

	positions = digest_map_create(nremovals);
	removed = digest_map_create(nremovals);
	for (int i = 0; i < pool->recent.count; i++)
		if (pool->recent.items[i].count < 0)
			*digest_map_enter(positions, pool->recent.items[i].digest) = i;

	for (int64 i = 0; i < pool->nadditions; i++)
	{
		Addition addition = pool->additions[i];
		int64 *position = digest_map_find(positions, addition.digest);

		if (position != NULL)
		{
			Entry *removal = &pool->recent.items[*position];
			int64 rows = Min(addition.count, -removal->count);

			*digest_map_enter(removed, addition.digest) += rows;
			removal->count += rows;
			addition.count -= rows;
			pool->thinned = true;
		}
		if (addition.count > 0)
			pool->additions[kept++] = addition;
	}
	pool->nadditions = kept;
	pfree(positions);
	entries_sweep(&pool->recent);
	remove_from_sample(pool, removed, design);
}

/* Puts the additions from first on above the equal rows in the sample. */
static void
stack_additions(Pool *pool, int64 first)
{
	DigestMap *above;

	if (pool->sample.count == 0 || first == pool->nadditions)
		return;

	above = digest_map_create(pool->sample.count);
	for (int i = 0; i < pool->sample.count; i++)
		digest_map_enter(above, pool->sample.items[i].digest);
	for (int64 i = first; i < pool->nadditions; i++)
	{
		int64 *rows = digest_map_find(above, pool->additions[i].digest);

		if (rows != NULL)
			*rows = add_counts(*rows, pool->additions[i].count);
	}
	for (int i = 0; i < pool->sample.count; i++)
	{
		Entry *entry = &pool->sample.items[i];

		entry->depth = add_counts(entry->depth, *digest_map_enter(above, entry->digest));
	}
	pfree(above);
}

void
pool_reduce(Pool *pool, int target, const Design *design)
{
	int64 first = pool->nadditions;

	for (int i = 0; i < pool->recent.count; i++)
		if (pool->recent.items[i].count > 0)
			pool_note_addition(pool, pool->recent.items[i].digest, pool->recent.items[i].count);
	stack_additions(pool, first);
	if (pool->whole)
		pool_make_whole(pool);

	entries_move_rows(&pool->recent, &pool->sample);
	pool_note_reduction(pool, reduce_entries(&pool->sample, target, design));
}

static int
rows_held(const Pool *pool)
{
	return pool->sample.count + pool->recent.count - count_removals(pool);
}

/*
 * How many rows the next reduction keeps: so many sixteenths of the capacity, but one fewer every
 * 4th time, two fewer every 16th and so on.  What a deeper reduction leaves is then too heavy for
 * the shallower ones after it to touch, until they have filled the room that it made.
 */
static int
next_target(const Pool *pool, int capacity, int sixteenths)
{
	int tier = Min(pg_rightmost_one_pos64(pool->reductions + 1) / 2, DEEPEST_TIER);

	return (int) ((int64) capacity * (sixteenths - tier) / 16);
}

/* A stored pool has little room to spare, and gives up only a quarter of it. */
static int
stored_target(const Pool *pool, const Design *design)
{
	return next_target(pool, STORED_FACTOR * design->size, 12);
}

static int
working_capacity(const Pool *pool, int held, const Design *design)
{
	Size row_bytes = sizeof(Entry) + (pool->sample.bytes + pool->recent.bytes) / Max(held, 1);
	int capacity = Min(WORKING_FACTOR * design->size, (int) (MOST_WORKING_BYTES / row_bytes));

	/* With less, a pool as full as it may be stored would be reduced by being read. */
	return Max(Max(capacity, (STORED_FACTOR + 1) * design->size), FEWEST_WORKING_ROWS);
}

static void
tidy(Pool *pool, const Design *design)
{
	int capacity;
	int held;

	cancel_removals(pool, design);
	if (pool->whole && pool->threshold > 0 && count_removals(pool) > MOST_WAITING_REMOVALS)
		apply_removals(pool, count_removals(pool) / 2, design);

	held = rows_held(pool);
	capacity = working_capacity(pool, held, design);
	if (held > capacity - capacity / 8)
	{
		pool_reduce(pool, Max(next_target(pool, capacity, 8), stored_target(pool, design)), design);
		held = pool->sample.count;
	}

	/* While few rows have been seen, their width is not known well enough to wait for many. */
	pool->tidy_at =
		pool->recent.count +
		Max(Min(capacity - held, Max(7 * held, FEWEST_WORKING_ROWS)), count_removals(pool));
}

void
pool_add(Pool *pool, const Entry *entry, const Design *design)
{
	entries_append(&pool->recent, entry);
	if (pool->recent.count >= pool->tidy_at)
		tidy(pool, design);
}

static void
merge_sample(Pool *pool, const Pool *later, const Design *design)
{
	int64 first = pool->nadditions;

	for (int64 i = 0; i < later->nadditions; i++)
		pool_note_addition(pool, later->additions[i].digest, later->additions[i].count);
	stack_additions(pool, first);
	for (int i = 0; i < later->sample.count; i++)
		entries_append(&pool->sample, &later->sample.items[i]);

	if (pool->threshold == 0)
		pool->reductions = later->reductions;
	pool->threshold = fmax(pool->threshold, later->threshold);
	pool->wear += later->wear;
	pool->thinned |= later->thinned;
}

void
pool_merge(Pool *pool, const Pool *later, const Design *design)
{
	CHECK_FOR_INTERRUPTS();
	if (later->threshold > 0)
		merge_sample(pool, later, design);
	for (int i = 0; i < later->recent.count; i++)
		entries_append(&pool->recent, &later->recent.items[i]);

	if (later->threshold > 0 || pool->recent.count >= pool->tidy_at)
		tidy(pool, design);
	if (pool->whole || later->whole)
		pool_make_whole(pool);
}

void
pool_settle(Pool *pool, int64 rows, const Design *design)
{
	cancel_removals(pool, design);
	if (!pool->whole || pool->threshold == 0)
		return;

	apply_removals(pool, count_removals(pool), design);
	if (rows == 0 && pool->sample.count == 0 && pool->recent.count == 0)
		*pool = (Pool){.whole = true, .recent = pool->recent, .sample = pool->sample};
}

Pool
pool_settled(const Pool *pool, int64 rows, const Design *design)
{
	Pool copy = *pool;

	copy.recent = entries_borrow(&pool->recent);
	copy.sample = entries_borrow(&pool->sample);
	copy.additions = NULL;
	copy.nadditions = copy.additions_capacity = 0;
	for (int64 i = 0; i < pool->nadditions; i++)
		pool_note_addition(&copy, pool->additions[i].digest, pool->additions[i].count);
	pool_settle(&copy, rows, design);
	return copy;
}

void
pool_fit_for_storing(Pool *pool, const Design *design)
{
	if (rows_held(pool) > STORED_FACTOR * design->size)
		pool_reduce(pool, stored_target(pool, design), design);
}
