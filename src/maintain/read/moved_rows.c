/*
 * moved_rows.c
 *    Whether a snapshot still sees the sources as they were when it was taken.
 *
 * TRUNCATE, ALTER TABLE and pg_repack give a table a new file, in which an older snapshot finds no
 * rows, or only some.  The pieces that this snapshot sees then describe another table than a scan
 * would.  The snapshot also sees the table's older row in pg_class, which names the older file.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "base/catalog.h"
#include "maintain/read/moved_rows.h"
#include "maintain/store.h"

/* A snapshot sees two versions of the row if its own transaction has updated one that is newer. */
bool
has_same_file(Oid relid)
{
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	Oid file = relation_file(relid);
	bool seen = false;
	bool same = true;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, ClassOidIndexId, true, GetActiveSnapshot(), 1, &key);
	while ((tuple = systable_getnext(scan)) != NULL)
	{
		seen = true;
		same &= ((Form_pg_class) GETSTRUCT(tuple))->relfilenode == file;
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return seen && same;
}

bool
parts_are_current(const Definition *definition)
{
	return definition->valid ||
		   has_same_parts(definition, definition_get(definition->parsed.definition));
}

bool
sources_match_snapshot(const Definition *definition)
{
	for (int i = 0; i < definition->nqueried; i++)
	{
		/* A wait for one table may end with the next detached, and no query would lock that. */
		if (!parts_are_current(definition))
			return false;
		LockRelationOid(list_nth_oid(definition->tables, i), AccessShareLock);
	}
	AcceptInvalidationMessages();
	if (!parts_are_current(definition))
		return false;
	for (int i = 0; i < definition->nparts; i++)
		if (!has_same_file(definition->parts[i].relid))
			return false;
	return true;
}

/* The definitions for which snapshot_is_overtaken holds, in that transaction's memory. */
static List *overtaken;
static FullTransactionId overtaken_in;

bool
snapshot_is_overtaken(const Definition *definition)
{
	return FullTransactionIdEquals(overtaken_in, GetTopFullTransactionIdIfAny()) &&
		   list_member_oid(overtaken, definition->parsed.definition);
}

void
note_overtaken(const Definition *definition)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (!FullTransactionIdEquals(overtaken_in, GetTopFullTransactionId()))
		overtaken = NIL;
	overtaken_in = GetTopFullTransactionId();
	overtaken = list_append_unique_oid(overtaken, definition->parsed.definition);
	MemoryContextSwitchTo(caller);
}

static bool
see_the_same_rows(Oid relid, Snapshot first, Snapshot second)
{
	Relation table = table_open(relid, AccessShareLock);
	TupleTableSlot *slot = table_slot_create(table, NULL);
	TableScanDesc scan = table_beginscan(table, SnapshotAny, 0, NULL);
	bool same = true;

	while (same && table_scan_getnextslot(scan, ForwardScanDirection, slot))
	{
		CHECK_FOR_INTERRUPTS();
		same = table_tuple_satisfies_snapshot(table, slot, first) ==
			   table_tuple_satisfies_snapshot(table, slot, second);
	}
	table_endscan(scan);
	ExecDropSingleTupleTableSlot(slot);
	table_close(table, NoLock);
	return same;
}

/* It costs a second scan, but only if some transaction has ended since the snapshot. */
void
note_if_overtaken(const Definition *definition, const Part *part)
{
	Snapshot latest = GetActiveSnapshot();
	Snapshot own;

	if (!IsolationUsesXactSnapshot() || definition->temporary || snapshot_is_overtaken(definition))
		return;
	PushCopiedSnapshot(GetTransactionSnapshot());
	own = GetActiveSnapshot();
	own->curcid = latest->curcid;
	if ((own->xmax != latest->xmax || own->xcnt != latest->xcnt) &&
		!see_the_same_rows(part->relid, own, latest))
		note_overtaken(definition);
	PopActiveSnapshot();
}

bool
has_unseen_commit(const Definition *definition)
{
	int count = 0;
	Piece *pieces = IsolationUsesXactSnapshot() ? latest_pieces(definition, &count) : NULL;

	for (int i = 0; i < count; i++)
		if (!pieces[i].own && XidInMVCCSnapshot(pieces[i].xmin, GetTransactionSnapshot()))
			return true;
	return false;
}

/* A rewrite copies the latest rows, and the transaction that did it sees them all as its own. */
void
note_own_rewrite(const Definition *definition)
{
	if (has_unseen_commit(definition))
		note_overtaken(definition);
}
