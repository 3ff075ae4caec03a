/*
 * key_index.c
 *    A hash table whose slots are sorted for finding intervals that meet.
 *
 * An item's slot comes from its key's hash and a prefix of its priority.  Within a slot items are
 * in order of their low ends, and carry the running maximum of their high ends.  Both sequences
 * ascend, so two binary searches cut off the items that start too late and those that end too
 * soon.
 *
 * Cost: arranging sorts each slot, and a search is logarithmic in the size of one.
 * Limit: one very long interval makes a search visit all the items that start after it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "base/array.h"
#include "base/hash.h"
#include "kinds/join/key_index.h"

#define ST_SORT sort_by_low
#define ST_ELEMENT_TYPE KeyItem
#define ST_COMPARE(a, b) (((a)->key.low > (b)->key.low) - ((a)->key.low < (b)->key.low))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

KeyIndex *
key_index_create(int capacity)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis join index", ALLOCSET_SMALL_SIZES);
	KeyIndex *index = MemoryContextAllocZero(context, sizeof(KeyIndex));

	index->context = context;
	index->capacity = Max(capacity, 8);
	index->items = MemoryContextAllocHuge(context, index->capacity * sizeof(KeyItem));
	index->starts = MemoryContextAllocZero(context, 2 * sizeof(int));
	return index;
}

void
key_index_free(KeyIndex *index)
{
	MemoryContextDelete(index->context);
}

void
key_index_add(KeyIndex *index, JoinCondition *condition, const JoinRow *row)
{
	JoinKey key;

	CHECK_FOR_INTERRUPTS();
	condition_set_stored(condition, row);
	if (!condition_key(condition, row->side, &key))
		return;

	array_reserve(index->context, index->items, index->capacity, index->count + 1);
	index->items[index->count++] = (KeyItem){.key = key, .priority = row->priority, .row = row};
}

static inline uint32
slot_of(const KeyIndex *index, uint64 hash, uint64 priority)
{
	return hash_mix(hash + (priority >> (PRIORITY_BITS - index->prefix_bits))) & index->slot_mask;
}

/* A counting sort. */
static void
group_by_slot(KeyIndex *index)
{
	Size slots = index->slot_mask + (Size) 1;
	KeyItem *grouped = MemoryContextAllocHuge(index->context, index->capacity * sizeof(KeyItem));
	int *starts = MemoryContextAllocZero(index->context, (slots + 1) * sizeof(int));

	for (int i = 0; i < index->count; i++)
		starts[slot_of(index, index->items[i].key.hash, index->items[i].priority)]++;
	for (Size slot = 1; slot <= slots; slot++)
		starts[slot] += starts[slot - 1];
	for (int i = index->count - 1; i >= 0; i--)
	{
		const KeyItem *item = &index->items[i];

		grouped[--starts[slot_of(index, item->key.hash, item->priority)]] = *item;
	}

	pfree(index->items);
	pfree(index->starts);
	index->items = grouped;
	index->starts = starts;
}

void
key_index_arrange(KeyIndex *index, int prefix_bits)
{
	Assert(prefix_bits >= 0 && prefix_bits <= PRIORITY_BITS);
	index->prefix_bits = prefix_bits;
	index->slot_mask = pg_nextpower2_32(index->count / 2 + 1) - 1;
	group_by_slot(index);

	for (uint32 slot = 0; slot <= index->slot_mask; slot++)
	{
		KeyItem *items = &index->items[index->starts[slot]];
		int count = index->starts[slot + 1] - index->starts[slot];

		if (count > 1)
			sort_by_low(items, count);
		for (int i = 0; i < count; i++)
			items[i].reach =
				i == 0 ? items[i].key.high : Max(items[i - 1].reach, items[i].key.high);
	}
	index->arranged = index->count;
}

KeySearch
key_index_search(const KeyIndex *index, const JoinKey *key, uint64 priority)
{
	uint32 slot = slot_of(index, key->hash, priority);
	KeySearch search = {index, *key, index->starts[slot], index->starts[slot + 1]};

	for (int high = search.end; search.next < high;)
	{
		int middle = search.next + (high - search.next) / 2;

		if (index->items[middle].reach < key->low)
			search.next = middle + 1;
		else
			high = middle;
	}
	for (int low = search.next; low < search.end;)
	{
		int middle = low + (search.end - low) / 2;

		if (index->items[middle].key.low <= key->high)
			low = middle + 1;
		else
			search.end = middle;
	}
	return search;
}

KeyIndex *
key_index_of_sample(const JoinReservoir *sample, JoinCondition *condition)
{
	KeyIndex *index = key_index_create(sample->count);

	for (int i = 0; i < sample->count; i++)
		key_index_add(index, condition, sample->items[i]);
	key_index_arrange(index, 0);
	return index;
}

int
key_index_most_candidates(const KeyIndex *index, const JoinKey *key)
{
	KeySearch search = key_index_search(index, key, 0);

	return search.end - search.next;
}
