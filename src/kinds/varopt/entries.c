/*
 * entries.c
 *    Lists of entries, and a map from digests to numbers.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "kinds/varopt/entries.h"
#include "state/kind.h"

#define MAX_ENTRIES (1 << 24)

int64
add_counts(int64 a, int64 b)
{
	if (unlikely(a + b > MAX_ROW_COUNT || a + b < -MAX_ROW_COUNT))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a synopsis cannot count more than %lld rows", (long long) MAX_ROW_COUNT));
	return a + b;
}

static Entry *
append_as_is(Entries *list, const Entry *entry)
{
	if (list->count == list->capacity)
	{
		int capacity = Max(1, 2 * list->capacity);

		if (list->count >= MAX_ENTRIES)
			ereport(
				ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a VarOpt state cannot hold more than %d rows and removals", MAX_ENTRIES),
				errhint("Refresh the synopsis, or build the state again."));
		list->items = list->items == NULL
						  ? MemoryContextAlloc(list->context, capacity * sizeof(Entry))
						  : repalloc_huge(list->items, capacity * sizeof(Entry));
		list->capacity = capacity;
	}
	list->bytes += entry->length;
	list->items[list->count] = *entry;
	return &list->items[list->count++];
}

Entry *
entries_append(Entries *list, const Entry *entry)
{
	Entry copy = *entry;

	if (!list->borrowed && entry->bytes != NULL)
		copy.bytes =
			memcpy(MemoryContextAlloc(list->context, entry->length), entry->bytes, entry->length);
	return append_as_is(list, &copy);
}

void
entries_move_rows(Entries *from, Entries *to)
{
	int kept = 0;

	for (int i = 0; i < from->count; i++)
	{
		if (from->items[i].count > 0)
			append_as_is(to, &from->items[i]);
		else
			from->items[kept++] = from->items[i];
	}
	from->count = kept;
	from->bytes = 0;
}

static void
release_bytes(Entries *list, Entry *entry)
{
	if (!list->borrowed && entry->bytes != NULL)
		pfree(entry->bytes);
	list->bytes -= entry->length;
	entry->bytes = NULL;
	entry->length = entry->key_length = 0;
}

void
entries_sweep(Entries *list)
{
	int kept = 0;

	for (int i = 0; i < list->count; i++)
	{
		if (list->items[i].count == 0)
			release_bytes(list, &list->items[i]);
		else
			list->items[kept++] = list->items[i];
	}
	list->count = kept;
}

/* Adds later to first, and empties it.  Whichever has the row's values gives them. */
static void
combine(Entries *list, Entry *first, Entry *later)
{
	int64 count = add_counts(first->count, later->count);

	if (first->bytes == NULL)
	{
		Entry removal = *first;

		*first = *later;
		*later = removal;
	}
	later->count = 0;
	first->count = count;
	first->mass = entry_own_mass(first);
	if (count < 0)
		release_bytes(list, first);
}

void
entries_net(Entries *list)
{
	DigestMap *positions;

	if (list->count < 2)
		return;

	CHECK_FOR_INTERRUPTS();
	positions = digest_map_create(list->count);
	for (int i = 0; i < list->count; i++)
	{
		int64 *position = digest_map_enter(positions, list->items[i].digest);

		if (*position == 0)
			*position = i + 1;
		else
			combine(list, &list->items[*position - 1], &list->items[i]);
	}
	pfree(positions);
	entries_sweep(list);
}

Entries
entries_borrow(const Entries *list)
{
	Entries copy = *list;

	copy.context = CurrentMemoryContext;
	copy.borrowed = true;
	copy.capacity = list->count;
	copy.items = NULL;
	if (list->count > 0)
		copy.items = memcpy(MemoryContextAllocHuge(copy.context, list->count * sizeof(Entry)),
							list->items, list->count * sizeof(Entry));
	return copy;
}

typedef struct DigestSlot
{
	uint64 digest; /* 0 if the slot is free; row digests are never 0 */
	int64 number;
} DigestSlot;

struct DigestMap
{
	uint64 mask;
	DigestSlot slots[FLEXIBLE_ARRAY_MEMBER];
};

DigestMap *
digest_map_create(int capacity)
{
	Size nslots = pg_nextpower2_size_t(2 * (Size) capacity + 2);
	DigestMap *map = palloc_extended(offsetof(DigestMap, slots) + nslots * sizeof(DigestSlot),
									 MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);

	map->mask = nslots - 1;
	return map;
}

static DigestSlot *
probe(DigestMap *map, uint64 digest)
{
	uint64 i = digest & map->mask;

	for (; map->slots[i].digest != 0 && map->slots[i].digest != digest; i = (i + 1) & map->mask)
		CHECK_FOR_INTERRUPTS();
	return &map->slots[i];
}

int64 *
digest_map_enter(DigestMap *map, uint64 digest)
{
	DigestSlot *slot = probe(map, digest);

	slot->digest = digest;
	return &slot->number;
}

int64 *
digest_map_find(DigestMap *map, uint64 digest)
{
	DigestSlot *slot = probe(map, digest);

	return slot->digest == 0 ? NULL : &slot->number;
}
