/*
 * cache.c
 *    A backend's decoded states, ready for queries.
 *
 * A maintained synopsis's entry is known by the ids of the pieces in it.  New pieces are merged in
 * as they appear.  A folded piece lists those that it replaces, so a fold of pieces that the entry
 * already holds costs nothing.  Anything else starts the entry afresh.
 *
 * The entries are kept under synopsis.cache_memory, least recently used first out, but the one in
 * use always stays.
 */
#include "postgres.h"

#include "lib/ilist.h"
#include "utils/datum.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "base/array.h"
#include "base/compat.h"
#include "maintain/build/scan.h"
#include "maintain/read/cache.h"
#include "maintain/settings.h"
#include "maintain/write/buffer.h"
#include "state/state.h"

#define MAX_CACHED_VALUES 8

typedef struct Entry
{
	dlist_node node;
	MemoryContext context;
	int pins;
	bool usable; /* not while it is being changed, nor after that failed */
	State *state;

	Definition *definition;
	int64 *ids; /* sorted */
	int nids;

	bytea *value; /* or else the bytes that it was read from */
} Entry;

static dlist_head entries = DLIST_STATIC_INIT(entries); /* most recently used first */

/* A value's decoded rows depend on types, which it names. */
static void
forget_values(Datum argument, int cache, uint32 hash)
{
	dlist_iter iterator;

	dlist_foreach(iterator, &entries)
	{
		Entry *entry = dlist_container(Entry, node, iterator.cur);

		entry->usable &= entry->value == NULL;
	}
}

static void
forget_values_of_relation(Datum argument, Oid relid)
{
	forget_values(argument, 0, 0);
}

void
cache_init(void)
{
	CacheRegisterSyscacheCallback(TYPEOID, forget_values, 0);
	CacheRegisterSyscacheCallback(ENUMOID, forget_values, 0);
	CacheRegisterSyscacheCallback(COLLOID, forget_values, 0);
	CacheRegisterSyscacheCallback(NAMESPACEOID, forget_values, 0);
	CacheRegisterRelcacheCallback(forget_values_of_relation, 0);
}

static void
evict(void)
{
	Size kept_bytes = 0;
	int kept_values = 0;
	dlist_mutable_iter iterator;

	dlist_foreach_modify(iterator, &entries)
	{
		Entry *entry = dlist_container(Entry, node, iterator.cur);
		Size bytes = MemoryContextMemAllocated(entry->context, true);
		bool wanted = entry->usable && kept_bytes + bytes <= (Size) synopsis_cache_memory * 1024 &&
					  (entry->definition != NULL ? entry->definition->valid
												 : kept_values < MAX_CACHED_VALUES);

		if (wanted || entry->pins > 0)
		{
			kept_bytes += bytes;
			kept_values += entry->definition == NULL;
			continue;
		}
		if (entry->definition != NULL)
			entry->definition->references--;
		dlist_delete(&entry->node);
		MemoryContextDelete(entry->context);
	}
}

static void
unpin(void *entry)
{
	Assert(((Entry *) entry)->pins > 0);
	((Entry *) entry)->pins--;
}

static void
pin(Entry *entry)
{
	MemoryContextCallback *callback = palloc(sizeof(MemoryContextCallback));

	*callback = (MemoryContextCallback){.func = unpin, .arg = entry};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
	entry->pins++;
	dlist_move_head(&entries, &entry->node);
}

static Entry *
new_entry(Definition *definition)
{
	MemoryContext context =
		AllocSetContextCreate(CacheMemoryContext, "synopsis cache", ALLOCSET_START_SMALL_SIZES);
	Entry *entry = MemoryContextAlloc(context, sizeof(Entry));

	*entry = (Entry){.context = context, .definition = definition};
	if (definition != NULL)
		definition->references++;
	dlist_push_head(&entries, &entry->node);
	pin(entry);
	evict();
	return entry;
}

static Entry *
find_entry(const Definition *definition, const bytea *value)
{
	dlist_iter iterator;

	dlist_foreach(iterator, &entries)
	{
		Entry *entry = dlist_container(Entry, node, iterator.cur);

		if (entry->usable && entry->definition == definition &&
			(value == NULL ||
			 datumIsEqual(PointerGetDatum(entry->value), PointerGetDatum(value), false, -1)))
			return entry;
	}
	return NULL;
}

void
cache_forget(const Definition *definition)
{
	Entry *entry = find_entry(definition, NULL);

	if (entry != NULL)
		entry->usable = false;
}

State *
cached_value(Datum bytes)
{
	bytea *value = DatumGetByteaP(bytes);
	Entry *entry = find_entry(NULL, value);

	if (entry != NULL)
	{
		pin(entry);
		return entry->state;
	}
	entry = new_entry(NULL);
	entry->value =
		memcpy(MemoryContextAlloc(entry->context, VARSIZE(value)), value, VARSIZE(value));
	entry->state = state_from_bytea(PointerGetDatum(value), entry->context);
	entry->usable = true;
	return entry->state;
}

static bool
holds(const Entry *entry, int64 id)
{
	return entry->nids > 0 &&
		   bsearch(&id, entry->ids, entry->nids, sizeof(int64), compare_int64) != NULL;
}

/* How many of the entry's pieces a piece stands for, provided that it stands for nothing else. */
static int
held_through(const Entry *entry, VisiblePieces *visible, const Piece *piece)
{
	int64 *lineage;
	int count;

	if (holds(entry, piece->id))
		return 1;
	if (!piece->has_lineage)
		return 0;
	lineage = store_lineage(visible->store, piece, &count);
	for (int i = 0; i < count; i++)
		if (!holds(entry, lineage[i]))
			return 0;
	return count;
}

/* What a reader wants, compared with an entry: the pieces, and after them the buffered changes. */
typedef struct Comparison
{
	VisiblePieces *visible;
	List *changes;
	int count;
	bool *held; /* by the entry already */
	int nnew;
	bool same_ids;
} Comparison;

static BufferedChange *
change_at(const Comparison *comparison, int i)
{
	return list_nth(comparison->changes, i - comparison->visible->count);
}

static int64
id_at(const Comparison *comparison, int i)
{
	return i < comparison->visible->count ? comparison->visible->pieces[i].id
										  : change_at(comparison, i)->id;
}

/* Returns whether all that the entry holds is still wanted. */
static bool
compare_with(const Entry *entry, Comparison *comparison)
{
	int accounted = 0;

	comparison->nnew = 0;
	comparison->same_ids = true;
	for (int i = 0; i < comparison->count; i++)
	{
		int held = holds(entry, id_at(comparison, i));

		comparison->same_ids &= held > 0;
		if (held == 0 && i < comparison->visible->count)
			held = held_through(entry, comparison->visible, &comparison->visible->pieces[i]);
		comparison->held[i] = held > 0;
		comparison->nnew += held == 0;
		accounted += held;
	}
	return accounted == entry->nids;
}

static void
record_ids(Entry *entry, const Comparison *comparison)
{
	int64 *ids = MemoryContextAllocHuge(entry->context, comparison->count * sizeof(int64));

	for (int i = 0; i < comparison->count; i++)
		ids[i] = id_at(comparison, i);
	qsort(ids, comparison->count, sizeof(int64), compare_int64);
	if (entry->ids != NULL)
		pfree(entry->ids);
	entry->ids = ids;
	entry->nids = comparison->count;
}

static bool
merge_in_order(Entry *entry, const Comparison *comparison)
{
	VisiblePieces *visible = comparison->visible;

	for (int i = 0; i < visible->count; i++)
		if (!comparison->held[i] &&
			!visible_merge(visible, &visible->pieces[i], &entry->state, entry->context))
			return false;
	if (entry->state == NULL)
		entry->state = empty_state_like(definition_model(visible->definition), entry->context);
	for (int i = visible->count; i < comparison->count; i++)
		if (!comparison->held[i])
			state_merge(entry->state, change_at(comparison, i)->state);
	return true;
}

/* A row that moves between partitions must lose its old copy before the two streams meet. */
static bool
merges_by_stream(Definition *definition)
{
	return definition_model(definition)->kind->ordered && definition->nparts > 1 &&
		   !has_one_stream(definition);
}

static bool
merge_by_stream(Entry *entry, const Comparison *comparison)
{
	VisiblePieces *visible = comparison->visible;
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis stream", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	bool readable = true;

	entry->state = empty_state_like(definition_model(visible->definition), entry->context);
	visible_sort_streams(visible);
	for (int start = 0, end; readable && start < visible->count; start = end)
	{
		State *stream = NULL;

		end = visible_stream_end(visible, start);
		for (int i = start; readable && i < end; i++)
			readable = visible_merge(visible, &visible->pieces[i], &stream, scratch);
		if (!readable || stream == NULL)
			break;
		for (int i = visible->count; i < comparison->count; i++)
			if (change_at(comparison, i)->part == visible->pieces[start].part)
				state_merge(stream, change_at(comparison, i)->state);
		if (stream->kind->compact != NULL)
			stream->kind->compact(stream, true);
		state_merge(entry->state, stream);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return readable;
}

State *
cached_merge(VisiblePieces *visible, List *changes)
{
	Definition *definition = visible->definition;
	Comparison comparison = {
		.visible = visible, .changes = changes, .count = visible->count + list_length(changes)};
	Entry *entry = find_entry(definition, NULL);
	bool by_stream = merges_by_stream(definition);
	bool provisional = false; /* it serves this call only */

	comparison.held = palloc(comparison.count * sizeof(bool));
	if (entry != NULL && compare_with(entry, &comparison) &&
		(comparison.nnew == 0 || (entry->pins == 0 && !by_stream)))
		pin(entry);
	else
	{
		if (entry != NULL)
			entry->usable = false;
		entry = new_entry(definition);
		(void) compare_with(entry, &comparison);
	}

	if (comparison.nnew > 0 || entry->state == NULL)
	{
		Assert(entry->pins == 1); /* no other caller holds the state that is about to change */
		entry->usable = false;
		if (!(by_stream ? merge_by_stream(entry, &comparison) : merge_in_order(entry, &comparison)))
			return NULL;
		if (!settle_state(definition, entry->state, !visible->behind))
		{
			visible->too_old = true;
			return NULL;
		}
		entry->state->rights = definition->rights;
		provisional = sources_are_ahead(definition);
		evict();
	}
	if (!comparison.same_ids)
		record_ids(entry, &comparison);
	entry->usable = !provisional;
	return entry->state;
}
