/*
 * visible_pieces.c
 *    The pieces of a synopsis that a snapshot sees, and whether they make up its value.
 *
 * Each part must have a base, and the newest must be alone with its number.  That catches a store
 * that was emptied, restored without its source or loaded twice; whatever else makes a synopsis
 * miss rows leaves a stale flag in the store.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "commands/trigger.h"
#include "executor/tuptable.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "base/array.h"
#include "base/compat.h"
#include "maintain/build/scan.h"
#include "maintain/read/moved_rows.h"
#include "maintain/read/visible_pieces.h"
#include "maintain/staleness.h"
#include "maintain/write/buffer.h"
#include "state/state.h"

/* What was found for a part.  A join has one more, after its parts, for its stream. */
typedef struct PartSeen
{
	int64 base_seq; /* of the newest base */
	int bases;      /* with that number */
	bool own_base;
	bool changed;
	int64 earlier_rows; /* counted by other transactions */
} PartSeen;

static int
slot_count(const Definition *definition)
{
	return definition->nparts + has_one_stream(definition);
}

/* The position of a part's PartSeen, or -1 for a table that is not a part. */
static int
slot_of(const Definition *definition, int64 id)
{
	Part *part = definition_part(definition, id);

	if (part != NULL)
		return (int) (part - definition->parts);
	return id == 0 && has_one_stream(definition) ? definition->nparts : -1;
}

/*
 * Whether a rebuild by this transaction has made a piece void.  The rebuild deleted the latest
 * pieces, but the transaction's older snapshot may still see some that had been folded into those.
 */
static bool
is_superseded(const Definition *definition, const PartSeen *seen, const Piece *piece, int slot)
{
	if (piece->own || !IsolationUsesXactSnapshot())
		return false;
	if (has_one_stream(definition) && (piece->bytes > 0 || slot < 0))
		slot = definition->nparts;
	return slot >= 0 && seen[slot].own_base;
}

static void
find_bases(const VisiblePieces *visible, PartSeen *seen)
{
	const Definition *definition = visible->definition;
	const Piece *end = visible->all + visible->nall;

	for (const Piece *piece = visible->all; piece < end; piece++)
		if (piece->role == ROLE_BASE && piece->own && slot_of(definition, piece->part) >= 0)
			seen[slot_of(definition, piece->part)].own_base = true;
	for (const Piece *piece = visible->all; piece < end; piece++)
	{
		int slot = piece->role == ROLE_BASE ? slot_of(definition, piece->part) : -1;

		if (slot >= 0 && !is_superseded(definition, seen, piece, slot))
			seen[slot].base_seq = piece->seq;
	}
}

static void
sort_out(VisiblePieces *visible, Piece *piece, PartSeen *seen)
{
	const Definition *definition = visible->definition;
	int slot = slot_of(definition, piece->part);

	if (piece->role == ROLE_FILTER)
		return;
	if (piece->role == ROLE_LIMIT)
		visible->limits = lappend(visible->limits, piece);
	else if (piece->role != ROLE_BASE && piece->role != ROLE_CHANGE)
		visible->stale_flags = lappend(visible->stale_flags, piece);
	else if (is_superseded(definition, seen, piece, slot))
		return;
	else if (slot < 0 && !(has_one_stream(definition) && piece->bytes > 0))
		visible->orphans = lappend(visible->orphans, piece);
	else if (slot >= 0 && piece->seq < seen[slot].base_seq)
		visible->replaced = lappend(visible->replaced, piece);
	else
	{
		if (slot >= 0)
		{
			visible->part_rows[slot] += piece->rows;
			seen[slot].bases += piece->role == ROLE_BASE;
			seen[slot].changed |= piece->role == ROLE_CHANGE;
			seen[slot].earlier_rows += piece->own ? 0 : piece->rows;
		}
		if (piece->bytes > 0)
			visible->pieces[visible->count++] = *piece;
		else
			visible->part_counts = lappend(visible->part_counts, piece);
	}
}

const char *
visible_reason(VisiblePieces *visible, const Piece *piece)
{
	bytea *text = piece->bytes > 0 ? store_body(visible->store, piece) : NULL;

	if (text == NULL || !pg_verifymbstr(VARDATA(text), piece->bytes, true))
		return "It has missed changes to its source.";
	return pnstrdup(VARDATA(text), piece->bytes);
}

static int64
rows_among(const Piece *pieces, int count, int64 part)
{
	int64 rows = 0;

	for (int i = 0; i < count; i++)
		rows += pieces[i].part == part ? pieces[i].rows : 0;
	return rows;
}

int64
visible_rows(const VisiblePieces *visible, int64 part)
{
	int64 rows = rows_among(visible->pieces, visible->count, part);

	foreach_ptr(Piece, piece, visible->orphans)
		rows += rows_among(piece, 1, part);
	return rows;
}

static const char *
slot_name(const Definition *definition, int slot)
{
	Oid relid = slot < definition->nparts ? definition->parts[slot].relid
										  : definition->parsed.inputs.relid[0];
	const char *name = get_rel_name(relid);

	return name != NULL ? name : "?";
}

/* The rows that the active snapshot sees, up to a limit; with before, only those older than it. */
static int64
count_tuples(Oid relid, TransactionId before, int64 limit)
{
	Relation table = table_open(relid, AccessShareLock);
	TupleTableSlot *slot = table_slot_create(table, NULL);
	TableScanDesc scan = table_beginscan(table, GetActiveSnapshot(), 0, NULL);
	int64 count = 0;
	bool isnull;

	while (count < limit && table_scan_getnextslot(scan, ForwardScanDirection, slot))
	{
		CHECK_FOR_INTERRUPTS();
		count += !TransactionIdIsValid(before) ||
				 TransactionIdPrecedes(DatumGetTransactionId(slot_getsysattr(
										   slot, MinTransactionIdAttributeNumber, &isnull)),
									   before);
	}
	table_endscan(scan);
	ExecDropSingleTupleTableSlot(slot);
	table_close(table, AccessShareLock);
	return count;
}

/* A read must not wait for DDL, so a table that is locked is assumed to have rows. */
static bool
may_show_rows(Oid relid)
{
	bool shows;

	if (!ConditionalLockRelationOid(relid, AccessShareLock))
		return true;
	shows = get_rel_name(relid) != NULL && count_tuples(relid, InvalidTransactionId, 1) > 0;
	UnlockRelationOid(relid, AccessShareLock);
	return shows;
}

/* The catalog has no snapshots, so a query would see the rows of a table attached since. */
static bool
newer_parts_matter(const VisiblePieces *visible, const PartSeen *seen)
{
	const Definition *definition = visible->definition;

	for (int slot = 0; slot < definition->nparts; slot++)
		if (seen[slot].bases == 0 &&
			(seen[slot].changed || may_show_rows(definition->parts[slot].relid)))
			return true;
	return false;
}

/* A base that the snapshot lacks may be newer than it, which is no fault of the synopsis. */
static void
explain_missing_bases(VisiblePieces *visible, PartSeen *seen, int nvisible)
{
	const Definition *definition = visible->definition;
	bool *exists = palloc0(slot_count(definition) * sizeof(bool));
	int count;
	Piece *latest = store_list_latest(visible->store, &count);

	for (int i = 0; i < count; i++)
		if (latest[i].role == ROLE_BASE && slot_of(definition, latest[i].part) >= 0)
			exists[slot_of(definition, latest[i].part)] = true;
	for (int slot = 0; slot < slot_count(definition); slot++)
		if (seen[slot].bases == 0 && !exists[slot])
		{
			visible->problem = psprintf(
				"Its store has lost track of table \"%s\", as after a partial restore or a crash of an unlogged table.",
				slot_name(definition, slot));
			return;
		}
	visible->behind = true;
	visible->too_old = nvisible == 0 || newer_parts_matter(visible, seen);
	visible->lacks_parts = true;
}

static void
check_bases(VisiblePieces *visible, PartSeen *seen)
{
	int nvisible = 0;

	for (int slot = 0; slot < slot_count(visible->definition); slot++)
	{
		nvisible += seen[slot].bases > 0;
		if (seen[slot].bases > 1)
			visible->problem = psprintf("Its store counts table \"%s\" twice.",
										slot_name(visible->definition, slot));
	}
	if (visible->problem == NULL && nvisible < slot_count(visible->definition))
		explain_missing_bases(visible, seen, nvisible);
}

static bool
is_known_gone(const Definition *definition, int64 part)
{
	foreach_ptr(int64, other, definition->gone)
		if (*other == part)
			return true;
	return false;
}

static void
remember_gone(Definition *definition, List *orphans)
{
	MemoryContext caller = MemoryContextSwitchTo(definition->context);

	foreach_ptr(const Piece, piece, orphans)
		if (piece->role == ROLE_BASE && !is_known_gone(definition, piece->part))
			definition->gone = lappend(definition->gone,
									   memcpy(palloc(sizeof(int64)), &piece->part, sizeof(int64)));
	MemoryContextSwitchTo(caller);
}

/*
 * A snapshot sees a commit a moment before its invalidation messages arrive.  So an orphan may
 * belong to a part that has just come, and not to one that has gone.  A definition that is loaded
 * now, after the snapshot was taken, tells which.
 */
static bool
orphans_are_gone(VisiblePieces *visible)
{
	Definition *definition = visible->definition;
	Definition *current;
	bool known = true;

	foreach_ptr(Piece, piece, visible->orphans)
		known &= piece->role != ROLE_BASE || is_known_gone(definition, piece->part);
	if (known)
		return true;
	current = definition_reload(definition);
	if (!has_same_parts(definition, current))
		return false;
	remember_gone(current, visible->orphans);
	return true;
}

/* A join's stream holds a part's rows until it gets the change that takes them away. */
static void
check_removed_from_join(VisiblePieces *visible, int64 part)
{
	Piece *latest;
	int count;

	if (is_leaving(visible->definition, part) || visible_rows(visible, part) == 0)
		return;
	visible->behind = true;
	latest = store_list_latest(visible->store, &count);
	for (int i = 0; i < count; i++)
		if (latest[i].part == part && latest[i].role == ROLE_BASE &&
			rows_among(latest, count, part) != 0)
			visible->problem = visible->problem != NULL
								   ? visible->problem
								   : "A table has left one of its sources unnoticed.";
}

static void
check_former_parts(VisiblePieces *visible)
{
	const Definition *definition = visible->definition;

	foreach_ptr(LeavingPart, leaving, definition->leaving)
		if (XidInMVCCSnapshot(leaving->since, GetActiveSnapshot()))
			visible->behind = visible->too_old = true;

	if (!orphans_are_gone(visible))
		visible->behind = visible->too_old = true;
	else if (has_one_stream(definition))
		foreach_ptr(Piece, piece, visible->orphans)
			if (piece->role == ROLE_BASE)
				check_removed_from_join(visible, piece->part);
}

/*
 * ON COMMIT DELETE ROWS fires no trigger and shows in no catalog.  Its sign is that the table has
 * no row of an earlier transaction.  A rewrite or a DELETE in this one leaves the same sign, so the
 * rows are then counted to tell the two apart.
 */
static void
check_temporary(VisiblePieces *visible, const PartSeen *seen)
{
	const Definition *definition = visible->definition;

	for (int slot = 0; slot < definition->nparts; slot++)
	{
		const Part *part = &definition->parts[slot];

		if ((seen[slot].earlier_rows > 0 || store_rewritten_since(FirstCommandId)) &&
			count_tuples(part->relid, GetTopTransactionIdIfAny(), 1) == 0 &&
			!AfterTriggerPendingOnRel(part->relid) &&
			count_tuples(part->relid, InvalidTransactionId, PG_INT64_MAX) <
				visible->part_rows[slot] + buffer_rows(definition, part->id))
			visible->problem = psprintf("Table \"%s\" was emptied by ON COMMIT DELETE ROWS.",
										slot_name(definition, slot));
	}
}

static const char *
unsuited_parameters(Definition *definition)
{
	State *adapted;
	const char *reason;

	if (definition->suits_catalog)
		return NULL;
	reason = adapt_parameters(definition, &adapted);
	definition->suits_catalog = reason == NULL;
	definition->suits_from = ReadNextTransactionId();
	return reason;
}

/*
 * The parameters may rely on a unique key that is newer than the snapshot.  Such a key proves
 * nothing of the rows that the snapshot sees, unless nobody has changed them since.
 */
static bool
predates_key(Definition *definition)
{
	return IsolationUsesXactSnapshot() && definition->suits_catalog &&
		   TransactionIdPrecedes(GetActiveSnapshot()->xmin, definition->suits_from) &&
		   !parameters_suit_snapshot(definition) && has_unseen_commit(definition);
}

void
visible_pieces_begin(VisiblePieces *visible, Definition *definition, LOCKMODE lock)
{
	PartSeen *seen = palloc0(slot_count(definition) * sizeof(PartSeen));

	*visible = (VisiblePieces){.definition = definition,
							   .store = store_open(definition, lock),
							   .part_rows = palloc0(slot_count(definition) * sizeof(int64))};
	if (visible->store == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE), errmsg("the synopsis has been dropped"));
	visible->all = store_list(visible->store, GetActiveSnapshot(), PG_INT64_MAX, &visible->nall);
	visible->pieces = MemoryContextAllocHuge(CurrentMemoryContext, visible->nall * sizeof(Piece));

	find_bases(visible, seen);
	for (int i = 0; i < visible->nall; i++)
		if (visible->all[i].role == ROLE_BASE)
			sort_out(visible, &visible->all[i], seen);
	for (int i = 0; i < visible->nall; i++)
		if (visible->all[i].role != ROLE_BASE)
			sort_out(visible, &visible->all[i], seen);

	visible->problem = definition->problem;
	if (visible->problem == NULL && visible->stale_flags != NIL)
		visible->problem = visible_reason(visible, linitial(visible->stale_flags));
	if (visible->problem == NULL)
		visible->problem = unsuited_parameters(definition);
	if (visible->problem == NULL)
		check_bases(visible, seen);
	check_former_parts(visible);
	if (went_stale_since_snapshot(definition, visible->store) ||
		snapshot_is_overtaken(definition) || predates_key(definition))
		visible->behind = visible->too_old = true;
	if (visible->problem == NULL && definition->temporary)
		check_temporary(visible, seen);
}

void
visible_pieces_end(VisiblePieces *visible)
{
	store_close(visible->store);
}

bool
visible_merge(VisiblePieces *visible, const Piece *piece, State **state, MemoryContext context)
{
	Definition *definition = visible->definition;
	State *model = definition_model(definition);
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis piece", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	State *read;

	CHECK_FOR_INTERRUPTS();
	read = state_from_piece(PointerGetDatum(store_body(visible->store, piece)), model,
							definition->generation, *state == NULL ? context : scratch);
	if (*state == NULL)
		*state = read;
	else if (read != NULL)
		state_merge(*state, read);
	if (read == NULL && !store_is_live(visible->store, piece))
		visible->too_old = true;
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return read != NULL;
}

static int
compare_in_streams(const void *left, const void *right)
{
	int by_part = compare_int64(&((const Piece *) left)->part, &((const Piece *) right)->part);

	return by_part != 0 ? by_part : compare_pieces(left, right);
}

void
visible_sort_streams(VisiblePieces *visible)
{
	if (!has_one_stream(visible->definition) && visible->definition->nparts > 1)
		qsort(visible->pieces, visible->count, sizeof(Piece), compare_in_streams);
}

int
visible_stream_end(const VisiblePieces *visible, int start)
{
	int end = start;

	while (end < visible->count && (has_one_stream(visible->definition) ||
									visible->pieces[end].part == visible->pieces[start].part))
		end++;
	return end;
}
