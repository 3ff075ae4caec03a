/*
 * shape_table.c
 *    A hash table of shapes whose entries also form an array.
 *
 * Sampling walks and filters the entries far more often than it looks one up, so they are kept
 * dense, and the slots only point at them.  The slots are not lib/simplehash.h, which takes twice
 * the memory and more instructions here; README.md has the figures.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/hash.h"
#include "kinds/sketch/shape_table.h"
#include "state/kind.h"

ShapeTable
shape_table_empty(int dimensions, uint64 seed, MemoryContext context)
{
	return (ShapeTable){.context = context, .seed = seed, .dimensions = dimensions};
}

void
shape_table_clear(ShapeTable *table)
{
	if (table->capacity > 0)
	{
		pfree(table->entries);
		pfree(table->slots);
	}
	*table = shape_table_empty(table->dimensions, table->seed, table->context);
}

int64
shape_count_sum(int64 a, int64 b)
{
	if (unlikely(a + b > MAX_ROW_COUNT || a + b < -MAX_ROW_COUNT))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a sketch cannot count more than %lld shapes", (long long) MAX_ROW_COUNT));
	return a + b;
}

void
shape_entry_make(const ShapeTable *table, const Shape *shape, int64 count, ShapeEntry *entry)
{
	int dimensions = table->dimensions;
	uint64 hash;

	Assert(shape->dimensions == dimensions);
	entry->count = count;
	entry->open = (shape->open_low ? OPEN_LOW : 0) | (shape->open_high ? OPEN_HIGH : 0);
	entry->stored_bytes = 0;
	for (int axis = 0; axis < dimensions; axis++)
	{
		entry->bounds[axis] = shape->low[axis];
		entry->bounds[dimensions + axis] = shape->high[axis];
	}

	/* Word by word, so that the byte order of the machine does not matter. */
	hash = hash_word(entry->open, table->seed);
	for (int i = 0; i < 2 * dimensions; i++)
	{
		uint64 bits;

		memcpy(&bits, &entry->bounds[i], sizeof(bits));
		hash = hash_mix((hash + GOLDEN_GAMMA) ^ bits);
	}
	entry->hash = hash_mix(hash);
}

Shape
shape_entry_shape(const ShapeEntry *entry, int dimensions)
{
	Shape shape = {.dimensions = dimensions,
				   .open_low = entry->open & OPEN_LOW,
				   .open_high = entry->open & OPEN_HIGH};

	memcpy(shape.low, entry->bounds, dimensions * sizeof(double));
	memcpy(shape.high, entry->bounds + dimensions, dimensions * sizeof(double));
	return shape;
}

static inline int
compare_entries(const ShapeEntry *a, const ShapeEntry *b, int dimensions)
{
	if (a->hash != b->hash)
		return a->hash < b->hash ? -1 : 1;
	for (int i = 0; i < 2 * dimensions; i++)
		if (a->bounds[i] != b->bounds[i])
			return a->bounds[i] < b->bounds[i] ? -1 : 1;
	return a->open - b->open;
}

/*
 * The slot of the shape, or the free one where it belongs.  The hash's low bits choose the slot,
 * because a sample keeps mostly the hashes whose high bits are small.
 */
static uint32 *
find_slot(const ShapeTable *table, const ShapeEntry *entry)
{
	uint32 mask = 2 * table->capacity - 1;
	uint32 at = entry->hash & mask;

	while (table->slots[at] != 0 && compare_entries(shape_table_at(table, table->slots[at] - 1),
													entry, table->dimensions) != 0)
		at = (at + 1) & mask;
	return &table->slots[at];
}

static void
rebuild_slots(ShapeTable *table)
{
	uint32 mask = 2 * table->capacity - 1;

	Assert(table->length <= table->capacity && (mask & (mask + 1)) == 0);
	memset(table->slots, 0, 2 * table->capacity * sizeof(uint32));
	for (int i = 0; i < table->length; i++)
	{
		uint32 at = shape_table_at(table, i)->hash & mask;

		while (table->slots[at] != 0)
			at = (at + 1) & mask;
		table->slots[at] = i + 1;
	}
}

void
shape_table_reserve(ShapeTable *table, int length)
{
	Size entry_size = shape_entry_size(table->dimensions);
	int capacity = Max(table->capacity, 1);
	char *entries;
	uint32 *slots;

	if (length <= table->capacity)
		return;
	while (capacity < length)
		capacity *= 2;
	entries = MemoryContextAllocHuge(table->context, capacity * entry_size);
	slots = MemoryContextAllocHuge(table->context, 2 * sizeof(uint32) * capacity);
	if (table->capacity > 0)
	{
		memcpy(entries, table->entries, table->length * entry_size);
		pfree(table->entries);
		pfree(table->slots);
	}
	table->entries = entries;
	table->slots = slots;
	table->capacity = capacity;
	rebuild_slots(table);
}

ShapeTable
shape_table_copy(const ShapeTable *table, MemoryContext context)
{
	ShapeTable copy = shape_table_empty(table->dimensions, table->seed, context);

	if (table->length == 0)
		return copy;
	shape_table_reserve(&copy, table->length);
	memcpy(copy.entries, table->entries, table->length * shape_entry_size(table->dimensions));
	copy.length = table->length;
	rebuild_slots(&copy);
	return copy;
}

int64
shape_table_add(ShapeTable *table, const ShapeEntry *entry)
{
	uint32 *slot;

	if (table->length == table->capacity)
		shape_table_reserve(table, table->length + 1);
	slot = find_slot(table, entry);
	if (*slot != 0)
	{
		ShapeEntry *found = shape_table_at(table, *slot - 1);

		found->count = shape_count_sum(found->count, entry->count);
		return found->count;
	}
	memcpy(shape_table_at(table, table->length), entry, shape_entry_size(table->dimensions));
	*slot = ++table->length;
	return entry->count;
}

void
shape_table_add_all(ShapeTable *table, const ShapeTable *other)
{
	Assert(table->seed == other->seed && table->dimensions == other->dimensions);
	shape_table_reserve(table, other->length);
	for (int i = 0; i < other->length; i++)
		shape_table_add(table, shape_table_at(other, i));
}

ShapeEntry *
shape_table_find(const ShapeTable *table, const ShapeEntry *entry)
{
	uint32 slot = table->length > 0 ? *find_slot(table, entry) : 0;

	return slot != 0 ? shape_table_at(table, slot - 1) : NULL;
}

void
shape_table_filter(ShapeTable *table, ShapeFilter keep, const void *argument)
{
	int length = 0;

	for (int i = 0; i < table->length; i++)
	{
		ShapeEntry *entry = shape_table_at(table, i);

		if (entry->count == 0 || (keep != NULL && !keep(entry, argument)))
			continue;
		if (length < i)
			memcpy(shape_table_at(table, length), entry, shape_entry_size(table->dimensions));
		length++;
	}
	if (length < table->length)
	{
		table->length = length;
		rebuild_slots(table);
	}
}

typedef struct SortItem
{
	uint64 hash;
	int position;
} SortItem;

static inline int
compare_items(const SortItem *a, const SortItem *b, const ShapeTable *table)
{
	if (a->hash != b->hash)
		return a->hash < b->hash ? -1 : 1;
	return compare_entries(shape_table_at(table, a->position), shape_table_at(table, b->position),
						   table->dimensions);
}

#define ST_SORT sort_items
#define ST_ELEMENT_TYPE SortItem
#define ST_COMPARE_ARG_TYPE const ShapeTable
#define ST_COMPARE(a, b, table) compare_items(a, b, table)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
shape_table_permute(ShapeTable *table, int *order)
{
	Size entry_size = shape_entry_size(table->dimensions);

	/* Each cycle of the permutation turns by one place. */
	for (int first = 0; first < table->length; first++)
	{
		ShapeEntrySpace held;
		int to = first;

		if (order[first] == first)
			continue;
		memcpy(&held, shape_table_at(table, first), entry_size);
		while (order[to] != first)
		{
			int from = order[to];

			memcpy(shape_table_at(table, to), shape_table_at(table, from), entry_size);
			order[to] = to;
			to = from;
		}
		memcpy(shape_table_at(table, to), &held, entry_size);
		order[to] = to;
	}
	if (table->length > 0)
		rebuild_slots(table);
}

static bool
is_sorted(const ShapeTable *table)
{
	for (int i = 1; i < table->length; i++)
		if (shape_table_at(table, i - 1)->hash >= shape_table_at(table, i)->hash)
			return false;
	return true;
}

void
shape_table_sort(ShapeTable *table)
{
	SortItem *items;
	int *order;

	if (is_sorted(table))
		return;
	items = palloc_extended(table->length * sizeof(SortItem), MCXT_ALLOC_HUGE);
	order = palloc(table->length * sizeof(int));
	for (int i = 0; i < table->length; i++)
		items[i] = (SortItem){shape_table_at(table, i)->hash, i};
	sort_items(items, table->length, table);
	for (int i = 0; i < table->length; i++)
		order[i] = items[i].position;
	shape_table_permute(table, order);
	pfree(items);
	pfree(order);
}
