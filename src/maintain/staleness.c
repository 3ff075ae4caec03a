/*
 * staleness.c
 *    The pieces that are about a synopsis and not its rows: stale marks and the writers' filter.
 */
#include "postgres.h"

#include "access/transam.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/comment.h"
#include "storage/procarray.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "maintain/staleness.h"
#include "state/state.h"

void
add_stale_flag(Store *store, const char *reason)
{
	store_add(store, (Piece){.seq = store_next_seq(store), .role = ROLE_STALE},
			  cstring_to_text(reason), NULL, 0);
}

/* Another session's temporary store cannot be written, so the mark is its definition's comment. */
#define STALE_COMMENT "Stale: "

const char *
stale_comment(Oid definition)
{
	const char *comment = GetComment(definition, RelationRelationId, 0);

	return comment != NULL && strncmp(comment, STALE_COMMENT, strlen(STALE_COMMENT)) == 0
			   ? comment + strlen(STALE_COMMENT)
			   : NULL;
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
	Gate gate;

	if (isOtherTempNamespace(get_rel_namespace(oid)))
	{
		CreateComments(oid, RelationRelationId, 0, psprintf(STALE_COMMENT "%s", reason));
		definition_changed(oid);
		return;
	}
	definition = definition_locking_store(oid, RowExclusiveLock);
	if (definition == NULL)
		return;
	gate_enter(&gate, definition->rights);
	store = store_open(definition, RowExclusiveLock);
	if (store != NULL)
	{
		add_stale_flag(store, reason);
		store_close(store);
	}
	gate_leave(&gate);
	definition_changed(oid);
}

static int
compare_ids(const void *left, const void *right)
{
	int64 a = *(const int64 *) left;
	int64 b = *(const int64 *) right;

	return (a > b) - (a < b);
}

StaleFlags
latest_stale_flags(const Definition *definition)
{
	StaleFlags stale_flags = {0};
	int count;
	Piece *pieces = latest_pieces(definition, &count);

	stale_flags.ids = palloc(count * sizeof(int64));
	for (int i = 0; i < count; i++)
		if (pieces[i].role == ROLE_STALE)
			stale_flags.ids[stale_flags.count++] = pieces[i].id;
	qsort(stale_flags.ids, stale_flags.count, sizeof(int64), compare_ids);
	return stale_flags;
}

bool
stale_flags_contain(const StaleFlags *stale_flags, const Piece *piece)
{
	return bsearch(&piece->id, stale_flags->ids, stale_flags->count, sizeof(int64), compare_ids) !=
		   NULL;
}

/* A new mark for a change of the catalog retires the definition, so one scan serves for its life.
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

/* The snapshot keeps such a mark from being vacuumed, even if a refresh has deleted it. */
bool
went_stale_since_snapshot(Definition *definition, Store *store)
{
	foreach_int(xid, flagging_transactions(definition, store))
		if (committed_since_snapshot((TransactionId) xid))
			return true;
	return false;
}

/* It asks the store, since a backend can use new code before the news of it has come. */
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

State *
filter_for(Definition *definition, State *whole)
{
	State *filter;

	if (whole->kind->narrow == NULL)
		return NULL;
	filter = empty_state_like(definition_model(definition), CurrentMemoryContext);
	whole->kind->narrow(filter, whole);
	return filter;
}

void
publish_filter(Definition *definition, Store *store, State *filter)
{
	bytea *body = filter == NULL ? NULL : state_to_piece(filter, definition->generation);
	int count;
	Piece *stored = store_list(store, GetActiveSnapshot(), FILTER_SEQ, &count);

	if (body == NULL ? count == 0
					 : count == 1 && stored[0].bytes > 0 &&
						   datumIsEqual(PointerGetDatum(store_body(store, &stored[0])),
										PointerGetDatum(body), false, -1))
		return;

	for (int i = 0; i < count; i++)
		store_delete(store, &stored[i]);
	if (body != NULL)
		store_add(store, (Piece){.seq = FILTER_SEQ, .role = ROLE_FILTER}, body, NULL, 0);
	definition_changed(definition->parsed.definition);
}

void
void_filter(const Definition *definition, Store *store)
{
	int count;
	Piece *filters = store_list(store, SnapshotSelf, FILTER_SEQ, &count);

	for (int i = 0; i < count; i++)
		if (filters[i].own && filters[i].bytes == 0)
			return;
	store_add(store, (Piece){.seq = FILTER_SEQ, .role = ROLE_FILTER}, NULL, NULL, 0);
	definition_changed(definition->parsed.definition);
}
