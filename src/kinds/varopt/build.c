/*
 * build.c
 *    Samples a table of any size in a single reduction, so that the paper's bounds hold as proved.
 *
 * The server's sort, which spills to disk past maintenance_work_mem, puts the rows in the order of
 * the structure and brings equal rows together.  One pass over its output finds the threshold, and
 * a second does the pairing.
 *
 * A product has no order until there is a kd tree.  That is built on a larger sample from an
 * earlier scan, the guide, and the rows are then sorted by cell.
 * Cost: a sort of the table, one more scan for a product, and otherwise O(size) memory.
 * Paper: section 7.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

#include "base/compat.h"
#include "base/hash.h"
#include "kinds/varopt/kd_tree.h"
#include "kinds/varopt/pairing.h"
#include "kinds/varopt/pool.h"
#include "kinds/varopt/threshold.h"

/* The guide is a pool of this many times the size, which in memory holds several times more. */
#define GUIDE_FACTOR 2

/* A cell's mass in the guide, as a share of the threshold. */
#define CELL_SHARE 0.5

/* A sorted tuple has the columns that place it, and then these.  It is sorted up to SORTED_TIE. */
enum
{
	SORTED_TIE,
	SORTED_DIGEST,
	SORTED_WEIGHT,
	SORTED_KEY_LENGTH,
	SORTED_BYTES,
	SORTED_COLUMNS
};

/* Positive and negative weights are sorted, and paired, one after the other. */
#define SIGNS 2

typedef struct Build
{
	VarOpt *varopt;
	Sources *sources;
	VarOptKeys *keys;
	KdTree *tree; /* for a product */
	int nplaces;  /* how many columns place a row in the sort: the keys, or 1 for the cell */
	TupleDesc desc;
	Tuplesortstate *sorts[SIGNS]; /* NULL until there is a row */
	uint64 digests; /* their sum, so that partitions under one seed draw differently */
	double threshold;
} Build;

/* Reads a sort's output, a run of equal rows at a time. */
typedef struct Cursor
{
	Build *build;
	Tuplesortstate *sort;
	TupleTableSlot *current;
	TupleTableSlot *ahead; /* empty at the end */
	MemoryContext scratch;
	VarOptEntry entry;
} Cursor;

/* A sample of the keys alone, drawn without regard to them. */
static VarOptEntries
draw_guide(Build *build)
{
	const VarOptSettings *settings = &build->varopt->settings;
	VarOptSettings oblivious = {.size = GUIDE_FACTOR * settings->size, .seed = ~settings->seed};
	Sources *sources = build->sources;
	MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
	VarOptEntry entry;
	VarOptPool guide;
	Row *row;

	pool_init(&guide, &oblivious, true, caller);
	sources->begin_scan(sources, 0);
	while ((row = sources->next_row(sources)) != NULL)
		if (varopt_entry(row, 1, NULL, NULL, &entry))
		{
			entry.length = entry.key_length;
			pool_add(&guide, &entry);
		}
	MemoryContextSwitchTo(caller);
	entries_net(&guide.recent);
	entries_move_rows(&guide.recent, &guide.sample);
	return guide.sample;
}

static KdTree *
plan_cells(Build *build)
{
	VarOptEntries guide = draw_guide(build);
	VarOptThreshold *finder = threshold_begin(build->varopt->settings.size);
	VarOptPoint *points = palloc(guide.count * sizeof(VarOptPoint));
	double threshold;
	int npoints = 0;

	for (int i = 0; i < guide.count; i++)
		threshold_add(finder, guide.items[i].mass);
	threshold = threshold_end(finder);

	for (int i = 0; i < guide.count; i++)
	{
		NullableDatum *key;

		if (guide.items[i].mass >= threshold)
			continue;
		CHECK_FOR_INTERRUPTS();
		key = palloc(keys_count(build->keys) * sizeof(NullableDatum));
		keys_decode(build->keys, entry_keys(&guide.items[i]), key);
		points[npoints++] = (VarOptPoint){.key = key, .tie = guide.items[i].digest, .index = i};
	}
	return kd_tree_build(build->keys, points, npoints, guide.items, CELL_SHARE * threshold);
}

static TupleDesc
sorted_desc(const Build *build)
{
	static const Oid types[SORTED_COLUMNS] = {INT8OID, INT8OID, FLOAT8OID, INT4OID, BYTEAOID};
	TupleDesc desc = CreateTemplateTupleDesc(build->nplaces + SORTED_COLUMNS);

	if (build->tree != NULL)
		TupleDescInitEntry(desc, 1, NULL, INT4OID, -1, 0);
	else
		for (int i = 1; i <= build->nplaces; i++)
			TupleDescCopyEntry(desc, i, row_type_desc(build->varopt->settings.key_type), i);
	for (int i = 0; i < SORTED_COLUMNS; i++)
		TupleDescInitEntry(desc, build->nplaces + i + 1, NULL, types[i], -1, 0);
	return desc;
}

static Tuplesortstate *
begin_sort(const Build *build)
{
	AttrNumber columns[MAX_KEYS + 1];
	Oid operators[MAX_KEYS + 1];
	Oid collations[MAX_KEYS + 1];
	bool nulls_first[MAX_KEYS + 1] = {0};

	/* A key that has lost its order fails the build, even where the sort is by cell. */
	for (int i = 0; i < keys_count(build->keys); i++)
		key_sort_operator(
			TupleDescAttr(row_type_desc(build->varopt->settings.key_type), i)->atttypid);

	for (int i = 0; i <= build->nplaces; i++)
	{
		columns[i] = i + 1;
		operators[i] = key_sort_operator(TupleDescAttr(build->desc, i)->atttypid);
		collations[i] = TupleDescAttr(build->desc, i)->attcollation;
	}
	return tuplesort_begin_heap(build->desc, build->nplaces + 1, columns, operators, collations,
								nulls_first, maintenance_work_mem, NULL, TUPLESORT_RANDOMACCESS);
}

static void
fill_slot(const Build *build, const VarOptEntry *entry, TupleTableSlot *slot)
{
	Datum *rest = slot->tts_values + build->nplaces;
	bytea *bytes = palloc(VARHDRSZ + entry->length);
	NullableDatum key[MAX_KEYS];

	keys_decode(build->keys, entry_keys(entry), key);
	if (build->tree != NULL)
		key[0] = (NullableDatum){Int32GetDatum(kd_tree_cell(build->tree, key)), false};
	SET_VARSIZE(bytes, VARHDRSZ + entry->length);
	memcpy(VARDATA(bytes), entry->bytes, entry->length);

	ExecClearTuple(slot);
	memset(slot->tts_isnull, false, build->desc->natts * sizeof(bool));
	for (int i = 0; i < build->nplaces; i++)
	{
		slot->tts_values[i] = key[i].value;
		slot->tts_isnull[i] = key[i].isnull;
	}
	rest[SORTED_TIE] = UInt64GetDatum(hash_word(entry->digest, build->varopt->settings.seed));
	rest[SORTED_DIGEST] = UInt64GetDatum(entry->digest);
	rest[SORTED_WEIGHT] = Float8GetDatum(entry->weight);
	rest[SORTED_KEY_LENGTH] = Int32GetDatum(entry->key_length);
	rest[SORTED_BYTES] = PointerGetDatum(bytes);
	ExecStoreVirtualTuple(slot);
}

static void
sort_rows(Build *build)
{
	TupleTableSlot *slot = MakeSingleTupleTableSlot(build->desc, &TTSOpsVirtual);
	Sources *sources = build->sources;
	VarOpt *varopt = build->varopt;
	Row *row;

	sources->begin_scan(sources, 0);
	while ((row = sources->next_row(sources)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
		VarOptEntry entry;
		bool usable = varopt_entry(row, 1, &varopt->facts, varopt->state.context, &entry);

		if (usable)
			fill_slot(build, &entry, slot);
		MemoryContextSwitchTo(caller);
		if (!usable)
			continue;

		build->digests += entry.digest;
		if (build->sorts[entry.weight < 0] == NULL)
			build->sorts[entry.weight < 0] = begin_sort(build);
		tuplesort_puttupleslot(build->sorts[entry.weight < 0], slot);
	}
	ExecDropSingleTupleTableSlot(slot);

	for (int sign = 0; sign < SIGNS; sign++)
		if (build->sorts[sign] != NULL)
			tuplesort_performsort(build->sorts[sign]);
}

static void
read_ahead(Cursor *cursor)
{
	CHECK_FOR_INTERRUPTS();
	if (tuplesort_gettupleslot(cursor->sort, true, true, cursor->ahead, NULL))
		slot_getallattrs(cursor->ahead);
}

static Cursor
cursor_open(Build *build, Tuplesortstate *sort)
{
	Cursor cursor = {
		build, sort, MakeSingleTupleTableSlot(build->desc, &TTSOpsMinimalTuple),
		MakeSingleTupleTableSlot(build->desc, &TTSOpsMinimalTuple),
		AllocSetContextCreate(CurrentMemoryContext, "synopsis level", ALLOCSET_DEFAULT_SIZES)};

	tuplesort_rescan(sort);
	read_ahead(&cursor);
	return cursor;
}

/* Moves to the next entry, or closes the cursor and returns false. */
static bool
cursor_next(Cursor *cursor)
{
	int nplaces = cursor->build->nplaces;
	TupleTableSlot *slot = cursor->ahead;
	const Datum *rest = slot->tts_values + nplaces;
	VarOptEntry *entry = &cursor->entry;
	bytea *bytes;

	if (TTS_EMPTY(slot))
	{
		ExecDropSingleTupleTableSlot(cursor->current);
		ExecDropSingleTupleTableSlot(cursor->ahead);
		return false;
	}
	cursor->ahead = cursor->current;
	cursor->current = slot;

	bytes = DatumGetByteaPP(rest[SORTED_BYTES]);
	*entry = (VarOptEntry){.digest = DatumGetUInt64(rest[SORTED_DIGEST]),
						   .weight = DatumGetFloat8(rest[SORTED_WEIGHT]),
						   .bytes = (uint8 *) VARDATA_ANY(bytes),
						   .key_length = DatumGetInt32(rest[SORTED_KEY_LENGTH]),
						   .length = VARSIZE_ANY_EXHDR(bytes)};
	do
	{
		entry->count++;
		read_ahead(cursor);
	} while (!TTS_EMPTY(cursor->ahead) &&
			 DatumGetUInt64(cursor->ahead->tts_values[nplaces + SORTED_DIGEST]) == entry->digest);
	entry->mass = entry_own_mass(entry);
	return true;
}

/* The level at which the current entry meets the next. */
static int
level_ahead(Cursor *cursor)
{
	Build *build = cursor->build;
	NullableDatum a[MAX_KEYS];
	NullableDatum b[MAX_KEYS];
	MemoryContext caller;
	int level;

	if (TTS_EMPTY(cursor->ahead))
		return 0;
	if (build->tree != NULL)
		return kd_tree_level(build->tree, DatumGetInt32(cursor->current->tts_values[0]),
							 DatumGetInt32(cursor->ahead->tts_values[0]));

	for (int i = 0; i < build->nplaces; i++)
	{
		a[i] = (NullableDatum){cursor->current->tts_values[i], cursor->current->tts_isnull[i]};
		b[i] = (NullableDatum){cursor->ahead->tts_values[i], cursor->ahead->tts_isnull[i]};
	}
	caller = MemoryContextSwitchTo(cursor->scratch);
	level = keys_level(build->keys, varopt_methods[build->varopt->settings.method].nesting, a, b);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(cursor->scratch);
	return level;
}

static double
find_threshold(Build *build)
{
	VarOptThreshold *finder = threshold_begin(build->varopt->settings.size);

	for (int sign = 0; sign < SIGNS; sign++)
		if (build->sorts[sign] != NULL)
			for (Cursor cursor = cursor_open(build, build->sorts[sign]); cursor_next(&cursor);)
				threshold_add(finder, cursor.entry.mass);
	return threshold_end(finder);
}

/* A copy with its bytes in the same allocation. */
static VarOptEntry *
copy_entry(const VarOptEntry *entry)
{
	VarOptEntry *copy = palloc(sizeof(VarOptEntry) + entry->length);

	*copy = *entry;
	copy->bytes = memcpy(copy + 1, entry->bytes, entry->length);
	return copy;
}

static void
apply_verdict(void *item, bool kept, void *argument)
{
	Build *build = argument;

	if (kept)
		entries_append(&build->varopt->pool.sample, item)->mass = build->threshold;
	pfree(item);
}

/* Returns the number of entries that were heavy enough to keep outright. */
static int
pair_sorted_rows(Build *build, Tuplesortstate *sort, VarOptPairing *pairing)
{
	VarOptPool *pool = &build->varopt->pool;
	int level = -1;
	int nheavy = 0;

	for (Cursor cursor = cursor_open(build, sort); cursor_next(&cursor);)
	{
		int next_level = level_ahead(&cursor);

		if (cursor.entry.mass >= build->threshold)
		{
			entries_append(build->threshold > 0 ? &pool->sample : &pool->recent, &cursor.entry);
			nheavy++;
			level = Min(level, next_level);
			continue;
		}
		pairing_add(pairing, copy_entry(&cursor.entry), cursor.entry.mass / build->threshold,
					level);
		level = next_level;
	}
	return nheavy;
}

void
varopt_build(State *state, Sources *sources)
{
	VarOpt *varopt = (VarOpt *) state;
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis build", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Build build = {varopt, sources, keys_prepare(varopt->settings.key_type)};
	VarOptPairing *pairing;
	int nheavy = 0;

	if (varopt_methods[varopt->settings.method].uses_kd_tree)
		build.tree = plan_cells(&build);
	build.nplaces = build.tree != NULL ? 1 : keys_count(build.keys);
	build.desc = sorted_desc(&build);
	sort_rows(&build);
	build.threshold = find_threshold(&build);

	pairing = pairing_begin(hash_word(build.digests, varopt->settings.seed), apply_verdict, &build);
	for (int sign = 0; sign < SIGNS; sign++)
		if (build.sorts[sign] != NULL)
		{
			nheavy += pair_sorted_rows(&build, build.sorts[sign], pairing);
			tuplesort_end(build.sorts[sign]);
		}
	pairing_end(pairing, varopt->settings.size - nheavy);

	pool_note_reduction(&varopt->pool, build.threshold);
	pool_make_whole(&varopt->pool);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}
