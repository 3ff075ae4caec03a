/*
 * pool.c
 *    Structure-aware sampling in one pass, with removals and merges.
 *
 * Rows collect as they are until there are too many, and are then reduced together with the sample
 * so far.  Each reduction is unbiased, and moves any range by less than twice its own threshold.
 * Removals keep it unbiased too, provided that what one does never depends on whether its row was
 * sampled.  README.md says how, under "One pass" and "Removals".
 *
 * Cost: O(log size) a row.  Memory is O(size), and for a change also 16 bytes a row.
 * Limit: a removed sample stood for its neighbours, so ranges lose accuracy until a rebuild.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "base/array.h"
#include "kinds/varopt/digest_map.h"
#include "kinds/varopt/pool.h"
#include "kinds/varopt/reduce.h"
#include "state/state.h"

/* A stored pool holds at most this many times the sample's size. */
#define STORED_FACTOR 4

/* In memory a pool grows to this many times its size, within these limits. */
#define WORKING_FACTOR 16
#define FEWEST_WORKING_ROWS 256
#define MOST_WORKING_BYTES ((Size) 32 * 1024 * 1024)

/* Removals wait, in case their insertions are still to come, until a whole pool has this many. */
#define MOST_WAITING_REMOVALS (1 << 18)

#define DEEPEST_TIER 5 /* the most sixteenths that next_target takes off */

void
pool_init(VarOptPool *pool, const VarOptSettings *settings, bool whole, MemoryContext context)
{
	*pool = (VarOptPool){.settings = settings,
						 .whole = whole,
						 .recent = {.context = context},
						 .sample = {.context = context},
						 .check_at = FEWEST_WORKING_ROWS};
}

void
pool_note_addition(VarOptPool *pool, uint64 digest, int64 count)
{
	array_reserve(pool->sample.context, pool->additions, pool->additions_capacity,
				  Max(pool->nadditions + 1, 16));
	pool->additions[pool->nadditions++] = (VarOptAddition){digest, count};
}

void
pool_note_reduction(VarOptPool *pool, double threshold)
{
	pool->threshold = fmax(pool->threshold, threshold);
	pool->squared_thresholds += threshold * threshold;
	pool->reductions = checked_row_count(pool->reductions + (threshold > 0));
}

void
pool_make_whole(VarOptPool *pool)
{
	if (pool->additions != NULL)
		pfree(pool->additions);
	pool->additions = NULL;
	pool->nadditions = pool->additions_capacity = 0;
	pool->whole = true;
}

static int
count_removals(const VarOptPool *pool)
{
	int count = 0;

	for (int i = 0; i < pool->recent.count; i++)
		count += pool->recent.items[i].count < 0;
	return count;
}

/* Takes rows off the top of the stack that an entry is in.  Returns whether any were its own. */
static bool
take_from_stack(VarOptEntry *entry, int64 rows)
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
remove_from_sample(VarOptPool *pool, DigestMap *removed)
{
	bool any = false;

	for (int i = 0; i < pool->sample.count; i++)
	{
		DigestSlot *rows = digest_map_lookup(removed, pool->sample.items[i].digest);

		if (rows != NULL && take_from_stack(&pool->sample.items[i], rows->number))
			any = true;
	}
	if (any)
		drop_removed(&pool->sample, pool->threshold, pool->settings);
	digest_map_destroy(removed);
}

/* Applies that many of the oldest removals, in a whole pool whose recent rows are netted. */
static void
apply_removals(VarOptPool *pool, int count)
{
	DigestMap *removed;

	Assert(pool->whole && count <= count_removals(pool));
	if (count == 0)
		return;

	removed = digest_map_create(CurrentMemoryContext, count, NULL);
	for (VarOptEntry *entry = pool->recent.items; count > 0; entry++)
		if (entry->count < 0)
		{
			digest_map_enter(removed, entry->digest)->number = -entry->count;
			entry->count = 0;
			count--;
		}
	entries_drop_empty(&pool->recent);
	remove_from_sample(pool, removed);
	pool->had_removals = true;
}

/* Nets the recent rows, and applies the removals of rows that are listed as additions. */
static void
cancel_removals(VarOptPool *pool)
{
	DigestMap *positions;
	DigestMap *removed;
	int nremovals;
	int64 kept = 0;

	entries_net(&pool->recent);
	nremovals = count_removals(pool);
	if (nremovals == 0 || pool->nadditions == 0)
		return;

	positions = digest_map_create(CurrentMemoryContext, nremovals, NULL);
	removed = digest_map_create(CurrentMemoryContext, nremovals, NULL);
	for (int i = 0; i < pool->recent.count; i++)
		if (pool->recent.items[i].count < 0)
			digest_map_enter(positions, pool->recent.items[i].digest)->number = i;

	for (int64 i = 0; i < pool->nadditions; i++)
	{
		VarOptAddition addition = pool->additions[i];
		DigestSlot *position = digest_map_lookup(positions, addition.digest);

		if (position != NULL)
		{
			VarOptEntry *removal = &pool->recent.items[position->number];
			int64 rows = Min(addition.count, -removal->count);

			digest_map_enter(removed, addition.digest)->number += rows;
			removal->count += rows;
			addition.count -= rows;
			pool->had_removals = true;
		}
		if (addition.count > 0)
			pool->additions[kept++] = addition;
	}
	pool->nadditions = kept;
	digest_map_destroy(positions);
	entries_drop_empty(&pool->recent);
	remove_from_sample(pool, removed);
}

/* Puts the additions from first on above the equal rows in the sample, whose depth grows. */
static void
stack_additions(VarOptPool *pool, int64 first)
{
	DigestMap *above;

	if (pool->sample.count == 0 || first == pool->nadditions)
		return;

	above = digest_map_create(CurrentMemoryContext, pool->sample.count, NULL);
	for (int i = 0; i < pool->sample.count; i++)
		digest_map_enter(above, pool->sample.items[i].digest);
	for (int64 i = first; i < pool->nadditions; i++)
	{
		DigestSlot *rows = digest_map_lookup(above, pool->additions[i].digest);

		if (rows != NULL)
			rows->number = checked_row_count(rows->number + pool->additions[i].count);
	}
	for (int i = 0; i < pool->sample.count; i++)
	{
		VarOptEntry *entry = &pool->sample.items[i];

		entry->depth =
			checked_row_count(entry->depth + digest_map_lookup(above, entry->digest)->number);
	}
	digest_map_destroy(above);
}

void
pool_reduce(VarOptPool *pool, int target)
{
	int64 first = pool->nadditions;

	for (int i = 0; i < pool->recent.count; i++)
		if (pool->recent.items[i].count > 0)
			pool_note_addition(pool, pool->recent.items[i].digest, pool->recent.items[i].count);
	stack_additions(pool, first);
	if (pool->whole)
		pool_make_whole(pool); /* which forgets the additions again */

	entries_move_rows(&pool->recent, &pool->sample);
	pool_note_reduction(pool, reduce_entries(&pool->sample, target, pool->settings));
}

static int
rows_held(const VarOptPool *pool)
{
	return pool->sample.count + pool->recent.count - count_removals(pool);
}

/*
 * How many rows the next reduction keeps: so many sixteenths of the capacity, but one fewer every
 * 4th time, two fewer every 16th and so on.  What a deeper reduction leaves is then too heavy for
 * the shallower ones after it to touch, until they have filled the room that it made.
 */
static int
next_target(const VarOptPool *pool, int capacity, int sixteenths)
{
	int tier = Min(pg_rightmost_one_pos64(pool->reductions + 1) / 2, DEEPEST_TIER);

	return (int) ((int64) capacity * (sixteenths - tier) / 16);
}

/* A stored pool has little room to spare, and gives up only a quarter of it. */
static int
stored_target(const VarOptPool *pool)
{
	return next_target(pool, STORED_FACTOR * pool->settings->size, 12);
}

static int
working_capacity(const VarOptPool *pool, int held)
{
	Size row_bytes = sizeof(VarOptEntry) + (pool->sample.bytes + pool->recent.bytes) / Max(held, 1);
	int capacity =
		Min(WORKING_FACTOR * pool->settings->size, (int) (MOST_WORKING_BYTES / row_bytes));

	/* With less, a pool as full as it may be stored would be reduced by being read. */
	return Max(Max(capacity, (STORED_FACTOR + 1) * pool->settings->size), FEWEST_WORKING_ROWS);
}

/* Applies the removals that are due, reduces a pool that is nearly full, and sets check_at. */
static void
make_room(VarOptPool *pool)
{
	int capacity;
	int held;

	cancel_removals(pool);
	if (pool->whole && pool->threshold > 0 && count_removals(pool) > MOST_WAITING_REMOVALS)
		apply_removals(pool, count_removals(pool) / 2);

	held = rows_held(pool);
	capacity = working_capacity(pool, held);
	if (held > capacity - capacity / 8)
	{
		pool_reduce(pool, Max(next_target(pool, capacity, 8), stored_target(pool)));
		held = pool->sample.count;
	}

	/* While few rows have been seen, their width is not known well enough to wait for many. */
	pool->check_at =
		pool->recent.count +
		Max(Min(capacity - held, Max(7 * held, FEWEST_WORKING_ROWS)), count_removals(pool));
}

void
pool_add(VarOptPool *pool, const VarOptEntry *entry)
{
	entries_append(&pool->recent, entry);
	if (pool->recent.count >= pool->check_at)
		make_room(pool);
}

static void
merge_sample(VarOptPool *pool, const VarOptPool *later)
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
	pool->squared_thresholds += later->squared_thresholds;
	pool->had_removals |= later->had_removals;
}

void
pool_merge(VarOptPool *pool, const VarOptPool *later)
{
	CHECK_FOR_INTERRUPTS();
	if (later->threshold > 0)
		merge_sample(pool, later);
	for (int i = 0; i < later->recent.count; i++)
		entries_append(&pool->recent, &later->recent.items[i]);

	if (later->threshold > 0 || pool->recent.count >= pool->check_at)
		make_room(pool);
	if (pool->whole || later->whole)
		pool_make_whole(pool);
}

void
pool_settle(VarOptPool *pool, int64 rows)
{
	cancel_removals(pool);
	if (!pool->whole || pool->threshold == 0)
		return;

	apply_removals(pool, count_removals(pool));
	if (rows == 0 && pool->sample.count == 0 && pool->recent.count == 0)
		*pool = (VarOptPool){pool->settings, .whole = true, .recent = pool->recent,
							 .sample = pool->sample};
}

VarOptPool
pool_settled(const VarOpt *varopt)
{
	const VarOptPool *pool = &varopt->pool;
	VarOptPool copy = *pool;

	copy.recent = entries_borrow(&pool->recent);
	copy.sample = entries_borrow(&pool->sample);
	copy.additions = NULL;
	copy.nadditions = copy.additions_capacity = 0;
	for (int64 i = 0; i < pool->nadditions; i++)
		pool_note_addition(&copy, pool->additions[i].digest, pool->additions[i].count);
	pool_settle(&copy, varopt_usable_rows(varopt));
	return copy;
}

void
pool_fit_for_storing(VarOptPool *pool)
{
	if (rows_held(pool) > STORED_FACTOR * pool->settings->size)
		pool_reduce(pool, stored_target(pool));
}
