/*
 * inventory.c
 *    The pieces of a synopsis that a snapshot sees, and whether they make up its value.
 *
 * Each part must have exactly one base.  That catches a store that was emptied, restored without
 * its source or loaded twice; whatever else makes a synopsis miss rows leaves a mark in the store.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "executor/tuptable.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "maintain/inventory.h"
#include "maintain/scan.h"
#include "state/state.h"

/* What was found for a part.  A join has one more, after its parts, for its stream. */
typedef struct PartSeen
{
	int bases;
	bool own_base;
	bool changed;
	int64 earlier_rows; /* counted by other transactions */
} PartSeen;

static int
slot_count(const Definition *definition)
{
	return definition->nparts + has_one_stream(definition);
}

/* -1 for a stray. */
static int
slot_of(const Definition *definition, int64 id)
{
	Part *part = definition_part(definition, id);

	if (part != NULL)
		return (int) (part - definition->parts);
	return id == 0 && has_one_stream(definition) ? definition->nparts : -1;
}

/*
 * A rebuild replaces the latest pieces.  The older snapshot of its own transaction may still see
 * some that had been folded into those, and the new base covers them.
 */
static bool
is_superseded(const Definition *definition, const PartSeen *seen, const Piece *piece, int slot)
{
	if (piece->own || !IsolationUsesXactSnapshot())
		return false;
	if (has_one_stream(definition))
		slot = definition->nparts;
	return slot >= 0 && seen[slot].own_base;
}

static void
sort_out(Inventory *inventory, Piece *all, int count, PartSeen *seen)
{
	const Definition *definition = inventory->definition;

	for (int i = 0; i < count && all[i].seq <= BASE_SEQ; i++)
		if (all[i].role == ROLE_BASE && all[i].own && slot_of(definition, all[i].part) >= 0)
			seen[slot_of(definition, all[i].part)].own_base = true;

	for (Piece *piece = all; piece < all + count; piece++)
	{
		int slot = slot_of(definition, piece->part);

		if (piece->role == ROLE_FILTER)
			inventory->filters = lappend(inventory->filters, piece);
		else if (piece->role != ROLE_BASE && piece->role != ROLE_CHANGE)
			inventory->marks = lappend(inventory->marks, piece);
		else if (is_superseded(definition, seen, piece, slot))
			continue;
		else if (slot < 0 && !(has_one_stream(definition) && piece->bytes > 0))
			inventory->strays = lappend(inventory->strays, piece);
		else
		{
			if (slot >= 0)
			{
				inventory->part_rows[slot] += piece->rows;
				seen[slot].bases += piece->role == ROLE_BASE;
				seen[slot].changed |= piece->role == ROLE_CHANGE;
				seen[slot].earlier_rows += piece->own ? 0 : piece->rows;
			}
			if (piece->bytes > 0)
				inventory->pieces[inventory->count++] = *piece;
			else
				inventory->tallies = lappend(inventory->tallies, piece);
		}
	}
}

static const char *
mark_reason(Inventory *inventory, const Piece *mark)
{
	bytea *text = mark->bytes > 0 ? store_body(inventory->store, mark) : NULL;

	if (text == NULL || !pg_verifymbstr(VARDATA(text), mark->bytes, true))
		return "It has missed changes to its source.";
	return pnstrdup(VARDATA(text), mark->bytes);
}

static const char *
slot_name(const Definition *definition, int slot)
{
	Oid relid = slot < definition->nparts ? definition->parts[slot].relid
										  : definition->outline.recipe.relid[0];
	const char *name = get_rel_name(relid);

	return name != NULL ? name : "?";
}

/* Whether a snapshot sees a tuple, and if before is valid, one that an older transaction made. */
static bool
has_tuple(Oid relid, Snapshot snapshot, TransactionId before)
{
	Relation table = table_open(relid, AccessShareLock);
	TupleTableSlot *slot = table_slot_create(table, NULL);
	TableScanDesc scan = table_beginscan(table, snapshot, 0, NULL);
	bool found = false;
	bool isnull;

	while (!found && table_scan_getnextslot(scan, ForwardScanDirection, slot))
	{
		CHECK_FOR_INTERRUPTS();
		found = !TransactionIdIsValid(before) ||
				TransactionIdPrecedes(DatumGetTransactionId(slot_getsysattr(
										  slot, MinTransactionIdAttributeNumber, &isnull)),
									  before);
	}
	table_endscan(scan);
	ExecDropSingleTupleTableSlot(slot);
	table_close(table, NoLock);
	return found;
}

/* The catalog has no snapshots, so a query would see the rows of a table attached since. */
static bool
newer_parts_matter(const Inventory *inventory, const PartSeen *seen)
{
	const Definition *definition = inventory->definition;

	for (int slot = 0; slot < definition->nparts; slot++)
		if (seen[slot].bases == 0 &&
			(seen[slot].changed ||
			 has_tuple(definition->parts[slot].relid, GetActiveSnapshot(), InvalidTransactionId)))
			return true;
	return false;
}

/* A base that the snapshot lacks may be newer than it, which is no fault of the synopsis. */
static void
explain_missing_bases(Inventory *inventory, PartSeen *seen, int nvisible)
{
	const Definition *definition = inventory->definition;
	bool *exists = palloc0(slot_count(definition) * sizeof(bool));
	int count;
	Piece *latest = store_list(inventory->store, SnapshotSelf, BASE_SEQ, &count);

	for (int i = 0; i < count; i++)
		if (latest[i].role == ROLE_BASE && slot_of(definition, latest[i].part) >= 0)
			exists[slot_of(definition, latest[i].part)] = true;
	for (int slot = 0; slot < slot_count(definition); slot++)
		if (seen[slot].bases == 0 && !exists[slot])
		{
			inventory->problem = psprintf(
				"Its store has lost track of table \"%s\", as after a partial restore or a crash of an unlogged table.",
				slot_name(definition, slot));
			return;
		}
	inventory->behind = true;
	inventory->too_old = nvisible == 0 || newer_parts_matter(inventory, seen);
	inventory->lacks_parts = true;
}

static void
check_bases(Inventory *inventory, PartSeen *seen)
{
	int nvisible = 0;

	for (int slot = 0; slot < slot_count(inventory->definition); slot++)
	{
		nvisible += seen[slot].bases > 0;
		if (seen[slot].bases > 1)
			inventory->problem = psprintf("Its store counts table \"%s\" twice.",
										  slot_name(inventory->definition, slot));
	}
	if (inventory->problem == NULL && nvisible < slot_count(inventory->definition))
		explain_missing_bases(inventory, seen, nvisible);
}

/* A join's stream holds the rows of a part until the end of the command that detaches it. */
static void
check_detached(Inventory *inventory)
{
	ListCell *cell;

	foreach(cell, inventory->strays)
		if (((Piece *) lfirst(cell))->role == ROLE_BASE)
		{
			int count;
			Piece *latest = store_list(inventory->store, SnapshotSelf, BASE_SEQ, &count);

			inventory->behind = true;
			for (int i = 0; i < count && has_one_stream(inventory->definition); i++)
				if (latest[i].role == ROLE_BASE &&
					slot_of(inventory->definition, latest[i].part) < 0)
					inventory->problem = "A partition of a source is only half detached.";
			return;
		}
}

/* ON COMMIT DELETE ROWS fires no trigger and shows in no catalog, but it leaves no old tuple. */
static void
check_temporary(Inventory *inventory, const PartSeen *seen)
{
	const Definition *definition = inventory->definition;

	for (int slot = 0; slot < definition->nparts; slot++)
		if (seen[slot].earlier_rows > 0 && !seen[slot].own_base &&
			!store_rewritten_since(FirstCommandId) &&
			!has_tuple(definition->parts[slot].relid, SnapshotAny, GetTopTransactionIdIfAny()))
			inventory->problem = psprintf("Table \"%s\" was emptied by ON COMMIT DELETE ROWS.",
										  slot_name(definition, slot));
}

void
inventory_begin(Inventory *inventory, Definition *definition, LOCKMODE lock)
{
	PartSeen *seen = palloc0(slot_count(definition) * sizeof(PartSeen));
	Piece *all;
	int count;

	*inventory = (Inventory){.definition = definition, .store = store_open(definition, lock)};
	if (inventory->store == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE), errmsg("the synopsis has been dropped")));
	all = store_list(inventory->store, GetActiveSnapshot(), PG_INT64_MAX, &count);
	inventory->pieces = MemoryContextAllocHuge(CurrentMemoryContext, count * sizeof(Piece));
	inventory->part_rows = palloc0(slot_count(definition) * sizeof(int64));
	sort_out(inventory, all, count, seen);

	inventory->problem = definition->problem;
	if (inventory->problem == NULL && inventory->marks != NIL)
		inventory->problem = mark_reason(inventory, linitial(inventory->marks));
	if (inventory->problem == NULL && !definition->suits_catalog)
	{
		State *adapted;

		inventory->problem = adapt_parameters(definition, &adapted);
		definition->suits_catalog = inventory->problem == NULL;
	}
	if (inventory->problem == NULL)
		check_bases(inventory, seen);
	if (inventory->problem == NULL)
		check_detached(inventory);
	if (inventory->problem == NULL && definition->temporary)
		check_temporary(inventory, seen);
}

void
inventory_end(Inventory *inventory)
{
	store_close(inventory->store);
}

bool
inventory_merge(Inventory *inventory, const Piece *piece, State **state, MemoryContext context)
{
	Definition *definition = inventory->definition;
	State *model = definition_model(definition);
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis piece", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	State *read;

	CHECK_FOR_INTERRUPTS();
	read = state_from_piece(PointerGetDatum(store_body(inventory->store, piece)), model,
							definition->generation, *state == NULL ? context : scratch);
	if (*state == NULL)
		*state = read;
	else if (read != NULL)
		state_merge(*state, read);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return read != NULL;
}

static int
compare_in_streams(const void *left, const void *right)
{
	const Piece *a = left;
	const Piece *b = right;

	if (a->part != b->part)
		return a->part < b->part ? -1 : 1;
	if (a->seq != b->seq)
		return a->seq < b->seq ? -1 : 1;
	return (a->id > b->id) - (a->id < b->id);
}

void
inventory_sort_streams(Inventory *inventory)
{
	if (!has_one_stream(inventory->definition) && inventory->definition->nparts > 1)
		qsort(inventory->pieces, inventory->count, sizeof(Piece), compare_in_streams);
}

int
inventory_stream_end(const Inventory *inventory, int start)
{
	int end = start;

	while (end < inventory->count && (has_one_stream(inventory->definition) ||
									  inventory->pieces[end].part == inventory->pieces[start].part))
		end++;
	return end;
}
