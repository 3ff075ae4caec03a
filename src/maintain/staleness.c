/*
 * staleness.c
 *    Making a synopsis stale, and finding out whether it has been made so.
 */
#include "postgres.h"

#include "access/transam.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/comment.h"
#include "storage/procarray.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/array.h"
#include "maintain/staleness.h"

void
add_stale_flag(Store *store, const char *reason)
{
	store_add(store, (Piece){.seq = store_next_seq(store), .role = ROLE_STALE},
			  cstring_to_text(reason), NULL, 0);
}

void
clear_stale_comment(const Definition *definition)
{
	if (definition->temporary && stale_comment(definition->parsed.definition) != NULL)
		CreateComments(definition->parsed.definition, RelationRelationId, 0, NULL);
}

void
mark_stale(Oid oid, const char *reason)
{
	Definition *definition;
	Store *store;

	if (isOtherTempNamespace(get_rel_namespace(oid)))
	{
		CreateComments(oid, RelationRelationId, 0, psprintf(STALE_COMMENT "%s", reason));
		definition_changed(oid);
		return;
	}
	definition = definition_locking_store(oid, RowExclusiveLock);
	if (definition == NULL)
		return;
	store = store_enter(definition, RowExclusiveLock);
	if (store != NULL)
	{
		add_stale_flag(store, reason);
		store_leave(store);
	}
	definition_changed(oid);
}

StaleFlags
latest_stale_flags(const Definition *definition)
{
	StaleFlags flags = {0};
	int count;
	Piece *pieces = latest_pieces(definition, &count);

	flags.ids = palloc(count * sizeof(int64));
	for (int i = 0; i < count; i++)
		if (pieces[i].role == ROLE_STALE)
			flags.ids[flags.count++] = pieces[i].id;
	qsort(flags.ids, flags.count, sizeof(int64), compare_int64);
	return flags;
}

bool
stale_flags_contain(const StaleFlags *flags, const Piece *piece)
{
	return bsearch(&piece->id, flags->ids, flags->count, sizeof(int64), compare_int64) != NULL;
}

/*
 * DDL that adds a flag also invalidates the definition, so one scan serves for a definition's life.
 */
static List *
flagging_transactions(Definition *definition, Store *store)
{
	int count = 0;
	Piece *pieces =
		definition->knows_stale_flags ? NULL : store_list(store, SnapshotAny, PG_INT64_MAX, &count);
	MemoryContext caller = MemoryContextSwitchTo(definition->context);

	for (int i = 0; i < count; i++)
		if (pieces[i].role == ROLE_STALE)
			definition->flagged_by = lappend_int(definition->flagged_by, (int) pieces[i].xmin);
	definition->knows_stale_flags = true;
	MemoryContextSwitchTo(caller);
	return definition->flagged_by;
}

static bool
committed_since_snapshot(TransactionId xid)
{
	return XidInMVCCSnapshot(xid, GetActiveSnapshot()) &&
		   TransactionIdPrecedes(xid, ReadNextTransactionId()) && !TransactionIdIsInProgress(xid) &&
		   TransactionIdDidCommit(xid);
}

/* A refresh may have deleted such a flag, but the snapshot keeps it from being vacuumed away. */
bool
went_stale_since_snapshot(Definition *definition, Store *store)
{
	foreach_int(xid, flagging_transactions(definition, store))
		if (committed_since_snapshot((TransactionId) xid))
			return true;
	return false;
}

/*
 * A backend can run a changed function before its definition is invalidated, so this asks the
 * store.
 */
bool
went_stale_during_scan(const Definition *definition)
{
	Store *store = store_open(definition, AccessShareLock);
	bool flagged = false;
	Piece *pieces;
	int count;

	if (store == NULL)
		return true;
	pieces = store_list(store, SnapshotAny, PG_INT64_MAX, &count);
	for (int i = 0; i < count; i++)
		flagged |= pieces[i].role == ROLE_STALE && committed_since_snapshot(pieces[i].xmin);
	store_close(store);
	return flagged;
}
