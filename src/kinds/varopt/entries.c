/*
 * entries.c
 *    Lists of entries, which keep the order in which they were appended.
 */
#include "postgres.h"

#include "base/array.h"
#include "kinds/varopt/digest_map.h"
#include "kinds/varopt/entries.h"
#include "state/state.h"

#define MAX_ENTRIES (1 << 24)

static VarOptEntry *
append_as_is(VarOptEntries *list, const VarOptEntry *entry)
{
	if (list->count == list->capacity && list->count >= MAX_ENTRIES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a VarOpt state cannot hold more than %d rows and removals", MAX_ENTRIES),
				errhint("Refresh the synopsis, or build the state again."));
	array_reserve(list->context, list->items, list->capacity, list->count + 1);
	list->bytes += entry->length;
	list->items[list->count] = *entry;
	return &list->items[list->count++];
}

VarOptEntry *
entries_append(VarOptEntries *list, const VarOptEntry *entry)
{
	VarOptEntry copy = *entry;

	if (!list->borrowed && entry->bytes != NULL)
		copy.bytes =
			memcpy(MemoryContextAlloc(list->context, entry->length), entry->bytes, entry->length);
	return append_as_is(list, &copy);
}

void
entries_move_rows(VarOptEntries *from, VarOptEntries *to)
{
	int kept = 0;

	Assert(from->context == to->context && from->borrowed == to->borrowed);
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
release_bytes(VarOptEntries *list, VarOptEntry *entry)
{
	if (!list->borrowed && entry->bytes != NULL)
		pfree(entry->bytes);
	list->bytes -= entry->length;
	entry->bytes = NULL;
	entry->length = entry->key_length = 0;
}

void
entries_drop_empty(VarOptEntries *list)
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
combine(VarOptEntries *list, VarOptEntry *first, VarOptEntry *later)
{
	int64 count = checked_row_count(first->count + later->count);

	if (first->bytes == NULL)
	{
		VarOptEntry removal = *first;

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
entries_net(VarOptEntries *list)
{
	DigestMap *positions;

	if (list->count < 2)
		return;

	CHECK_FOR_INTERRUPTS();
	positions = digest_map_create(CurrentMemoryContext, list->count, NULL);
	for (int i = 0; i < list->count; i++)
	{
		bool found;
		DigestSlot *first = digest_map_insert(positions, list->items[i].digest, &found);

		if (found)
			combine(list, &list->items[first->number], &list->items[i]);
		else
			first->number = i;
	}
	digest_map_destroy(positions);
	entries_drop_empty(list);
}

VarOptEntries
entries_borrow(const VarOptEntries *list)
{
	VarOptEntries copy = {CurrentMemoryContext, .borrowed = true, .count = list->count,
						  .bytes = list->bytes};

	array_reserve(copy.context, copy.items, copy.capacity, list->count);
	if (list->count > 0)
		memcpy(copy.items, list->items, list->count * sizeof(VarOptEntry));
	return copy;
}
