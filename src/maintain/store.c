/*
 * store.c
 *    The table of pieces behind a maintained synopsis.
 *
 * Pieces are numbered as by a Lamport clock: one above the highest key in the index.  A writer
 * that changed a row after another did so after the other's commit, so its piece comes later.
 * Unrelated writers may tie, which the random id resolves.  A sequence would do as well, but it
 * would disturb lastval(), and a logical subscriber would not carry it.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "base/array.h"
#include "base/catalog.h"
#include "base/compat.h"
#include "base/hash.h"
#include "base/indexes.h"
#include "maintain/define/trust.h"
#include "maintain/locks.h"
#include "maintain/store.h"

/* The columns of the type synopsis.piece. */
enum
{
	COLUMN_SEQ,
	COLUMN_ID,
	COLUMN_PART,
	COLUMN_ROWS,
	COLUMN_ROLE,
	COLUMN_URGENT,
	COLUMN_LINEAGE,
	COLUMN_BODY
};

struct Store
{
	Relation table;
	Relation key; /* NULL while it is missing, as during a restore */
	List *keys;   /* the open indexes to add to: a second is there while one is being rebuilt */
	const Definition *definition;
	Gate gate; /* if it was opened by store_enter */
	TupleTableSlot *slot;
};

static TransactionId last_delete_transaction;
static CommandId last_delete_command;

static bool
is_key(Relation index)
{
	Form_pg_index form = index->rd_index;
	bool is_plain = form->indnatts == STORE_KEY_COLUMNS && form->indnkeyatts == STORE_KEY_COLUMNS &&
					!form->indisexclusion && !is_partial_index(index);

	for (int i = 0; is_plain && i < STORE_KEY_COLUMNS; i++)
		is_plain = form->indkey.values[i] == i + 1 &&
				   index->rd_opfamily[i] == INTEGER_BTREE_FAM_OID && index->rd_indoption[i] == 0;
	return is_plain;
}

bool
is_store_key(Oid oid)
{
	Relation index = try_relation_open(oid, AccessShareLock);
	bool result = index == NULL || is_key(index);

	if (index != NULL)
		relation_close(index, AccessShareLock);
	return result;
}

/* Any other index is left alone, since it could run a user's code; see bare_store.c. */
static void
open_keys(Store *store, LOCKMODE lock)
{
	foreach_oid(oid, RelationGetIndexList(store->table))
	{
		Relation index = index_open(oid, lock);

		if (!is_key(index))
		{
			index_close(index, lock);
			continue;
		}
		store->keys = lappend(store->keys, index);
		if (store->key == NULL && index->rd_index->indisvalid)
			store->key = index;
	}
}

Store *
store_open(const Definition *definition, LOCKMODE lock)
{
	Relation table;
	Store *store;

	gate_require(definition->rights);
	table = try_relation_open(definition->parsed.store, lock);
	if (table == NULL)
		return NULL;
	if (table->rd_rel->reloftype != extension_objects().piece_type ||
		!may_use_store_of(definition->owner, table->rd_rel->relowner))
	{
		relation_close(table, lock);
		return NULL;
	}
	if (RELATION_IS_OTHER_TEMP(table))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot access temporary synopses of other sessions"));
	if (!RelationIsPermanent(table) && RecoveryInProgress())
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot access the synopsis of an unlogged table during recovery"));

	store = palloc(sizeof(Store));
	*store =
		(Store){.table = table, .definition = definition, .slot = table_slot_create(table, NULL)};
	open_keys(store, lock);
	return store;
}

void
store_close(Store *store)
{
	ExecDropSingleTupleTableSlot(store->slot);
	foreach_ptr(RelationData, index, store->keys)
		index_close(index, NoLock);
	table_close(store->table, NoLock);
}

Store *
store_enter(const Definition *definition, LOCKMODE lock)
{
	Store *store;
	Gate gate;

	gate_enter(&gate, definition->rights);
	store = store_open(definition, lock);
	if (store != NULL)
		store->gate = gate;
	else
		gate_leave(&gate);
	return store;
}

void
store_leave(Store *store)
{
	store_close(store);
	gate_leave(&store->gate);
}

static int64
number_in(TupleTableSlot *slot, int column)
{
	return slot->tts_isnull[column] ? 0 : DatumGetInt64(slot->tts_values[column]);
}

static Piece
piece_in(TupleTableSlot *slot)
{
	bool isnull;
	TransactionId xmin =
		DatumGetTransactionId(slot_getsysattr(slot, MinTransactionIdAttributeNumber, &isnull));

	slot_getallattrs(slot);
	return (Piece){
		.seq = number_in(slot, COLUMN_SEQ),
		.id = number_in(slot, COLUMN_ID),
		.part = number_in(slot, COLUMN_PART),
		.rows = number_in(slot, COLUMN_ROWS),
		.role = slot->tts_isnull[COLUMN_ROLE] ? ROLE_STALE
											  : DatumGetChar(slot->tts_values[COLUMN_ROLE]),
		.urgent = !slot->tts_isnull[COLUMN_URGENT] && DatumGetBool(slot->tts_values[COLUMN_URGENT]),
		.bytes = slot->tts_isnull[COLUMN_BODY]
					 ? 0
					 : toast_raw_datum_size(slot->tts_values[COLUMN_BODY]) - VARHDRSZ,
		.has_lineage = !slot->tts_isnull[COLUMN_LINEAGE],
		.xmin = xmin,
		.own = TransactionIdIsValid(GetTopTransactionIdIfAny()) &&
			   TransactionIdIsCurrentTransactionId(xmin),
		.tid = slot->tts_tid};
}

typedef struct PieceList
{
	Piece *pieces;
	int count;
	int capacity;
} PieceList;

static void
collect(PieceList *list, TupleTableSlot *slot, int64 last_seq)
{
	CHECK_FOR_INTERRUPTS();
	array_reserve(CurrentMemoryContext, list->pieces, list->capacity, list->count + 1);
	list->pieces[list->count] = piece_in(slot);
	list->count += list->pieces[list->count].seq <= last_seq;
}

int
compare_pieces(const void *left, const void *right)
{
	const Piece *a = left;
	const Piece *b = right;

	return a->seq != b->seq ? compare_int64(&a->seq, &b->seq) : compare_int64(&a->id, &b->id);
}

/*
 * A scan of the index skips entries known to be dead, so folded pieces soon cost a reader nothing.
 */
Piece *
store_list(Store *store, Snapshot snapshot, int64 last_seq, int *count)
{
	PieceList list = {.pieces = palloc(16 * sizeof(Piece)), .capacity = 16};

	Assert(gate_is_entered());
	if (store->key != NULL)
	{
		IndexScanDesc scan = compat_index_beginscan(store->table, store->key, snapshot, 1);
		ScanKeyData key;

		ScanKeyInit(&key, 1, BTLessEqualStrategyNumber, F_INT8LE, Int64GetDatum(last_seq));
		index_rescan(scan, &key, 1, NULL, 0);
		while (index_getnext_slot(scan, ForwardScanDirection, store->slot))
			collect(&list, store->slot, last_seq);
		index_endscan(scan);
	}
	else
	{
		TableScanDesc scan = table_beginscan(store->table, snapshot, 0, NULL);

		while (table_scan_getnextslot(scan, ForwardScanDirection, store->slot))
			collect(&list, store->slot, last_seq);
		table_endscan(scan);
		qsort(list.pieces, list.count, sizeof(Piece), compare_pieces);
	}
	ExecClearTuple(store->slot);
	*count = list.count;
	return list.pieces;
}

/* Unlike GetLatestSnapshot, this works in a parallel operation too. */
Piece *
store_list_latest(Store *store, int *count)
{
	Snapshot snapshot;
	Piece *pieces;

	InvalidateCatalogSnapshot();
	PushCopiedSnapshot(GetCatalogSnapshot(RelationGetRelid(store->table)));
	snapshot = GetActiveSnapshot();
	snapshot->curcid = GetCurrentCommandId(false) + 1;
	pieces = store_list(store, snapshot, PG_INT64_MAX, count);
	PopActiveSnapshot();
	return pieces;
}

Piece *
latest_pieces(const Definition *definition, int *count)
{
	Store *store = store_enter(definition, AccessShareLock);
	Piece *pieces;

	*count = 0;
	if (store == NULL)
		return NULL;
	pieces = store_list(store, SnapshotSelf, PG_INT64_MAX, count);
	store_leave(store);
	return pieces;
}

int64
total_bytes(const Piece *pieces, int count)
{
	int64 bytes = 0;

	for (int i = 0; i < count; i++)
		bytes += pieces[i].bytes;
	return bytes;
}

static struct varlena *
fetch_column(Store *store, const Piece *piece, int column)
{
	ItemPointerData tid = piece->tid;
	struct varlena *copy;
	bool isnull = true;
	Datum value = 0;

	Assert(gate_is_entered());
	if (table_tuple_fetch_row_version(store->table, &tid, SnapshotAny, store->slot))
		value = slot_getattr(store->slot, column + 1, &isnull);
	if (isnull)
		elog(ERROR, "could not fetch a piece of \"%s\"", RelationGetRelationName(store->table));
	copy = PG_DETOAST_DATUM_COPY(value);
	ExecClearTuple(store->slot);
	return copy;
}

bytea *
store_body(Store *store, const Piece *piece)
{
	return fetch_column(store, piece, COLUMN_BODY);
}

int64 *
store_lineage(Store *store, const Piece *piece, int *count)
{
	ArrayType *ids = (ArrayType *) fetch_column(store, piece, COLUMN_LINEAGE);

	*count = ARR_HASNULL(ids) ? 0 : ArrayGetNItems(ARR_NDIM(ids), ARR_DIMS(ids));
	return (int64 *) ARR_DATA_PTR(ids);
}

bool
store_is_live(Store *store, const Piece *piece)
{
	ItemPointerData tid = piece->tid;
	bool live = table_tuple_fetch_row_version(store->table, &tid, SnapshotSelf, store->slot);

	ExecClearTuple(store->slot);
	return live;
}

/*
 * The last entry of the index has the highest number, whether its piece is dead, alive or not yet
 * committed.  Reading it under SnapshotAny takes no predicate lock, so writers do not conflict.
 */
int64
store_next_seq(Store *store)
{
	int64 highest = BASE_SEQ;

	if (store->key != NULL)
	{
		IndexScanDesc scan = compat_index_beginscan(store->table, store->key, SnapshotAny, 0);
		bool isnull;

		scan->xs_want_itup = true;
		scan->ignore_killed_tuples = false;
		index_rescan(scan, NULL, 0, NULL, 0);
		if (index_getnext_tid(scan, BackwardScanDirection) != NULL)
			highest = DatumGetInt64(index_getattr(scan->xs_itup, 1, scan->xs_itupdesc, &isnull));
		index_endscan(scan);
	}
	else
	{
		int count;
		Piece *pieces = store_list(store, SnapshotAny, PG_INT64_MAX, &count);

		if (count > 0)
			highest = pieces[count - 1].seq;
	}
	return Max(Min(highest, PG_INT64_MAX / 2), BASE_SEQ) + 1;
}

static Datum
id_array(const int64 *ids, int count)
{
	Datum *elements = palloc(count * sizeof(Datum));

	for (int i = 0; i < count; i++)
		elements[i] = Int64GetDatum(ids[i]);
	return PointerGetDatum(
		construct_array(elements, count, INT8OID, sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

void
store_add(Store *store, Piece piece, const bytea *body, const int64 *lineage, int nlineage)
{
	TupleTableSlot *slot = ExecClearTuple(store->slot);
	Datum key[] = {Int64GetDatum(piece.seq), Int64GetDatum((int64) fresh_random())};
	bool key_nulls[] = {false, false};

	gate_require(store->definition->rights);
	memset(slot->tts_isnull, false, STORE_COLUMNS * sizeof(bool));
	slot->tts_values[COLUMN_SEQ] = key[0];
	slot->tts_values[COLUMN_ID] = key[1];
	slot->tts_values[COLUMN_PART] = Int64GetDatum(piece.part);
	slot->tts_values[COLUMN_ROWS] = Int64GetDatum(piece.rows);
	slot->tts_values[COLUMN_ROLE] = CharGetDatum(piece.role);
	slot->tts_values[COLUMN_URGENT] = BoolGetDatum(piece.urgent);
	slot->tts_values[COLUMN_LINEAGE] = nlineage > 0 ? id_array(lineage, nlineage) : 0;
	slot->tts_isnull[COLUMN_LINEAGE] = nlineage == 0;
	slot->tts_values[COLUMN_BODY] = PointerGetDatum(body);
	slot->tts_isnull[COLUMN_BODY] = body == NULL;
	simple_table_tuple_insert(store->table, ExecStoreVirtualTuple(slot));

	/* The id is random, so the key needs no check, which could make a writer wait. */
	foreach_ptr(RelationData, index, store->keys)
		if (index->rd_index->indisready)
			index_insert(index, key, key_nulls, &slot->tts_tid, store->table, UNIQUE_CHECK_NO,
						 false, NULL);
	ExecClearTuple(slot);
}

void
store_delete(Store *store, const Piece *piece)
{
	ItemPointerData tid = piece->tid;
	TM_FailureData failure;

	gate_require(store->definition->rights);
	Assert(holds_fold_lock(store->definition));
	CHECK_FOR_INTERRUPTS();
	last_delete_command = GetCurrentCommandId(true);
	last_delete_transaction = GetTopTransactionId();
	if (table_tuple_delete(store->table, &tid, last_delete_command, SnapshotAny, InvalidSnapshot,
						   true, &failure, false) != TM_Ok)
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("could not serialize access due to a concurrent fold"),
				errhint("Try again, or use READ COMMITTED."));
}

bool
store_rewritten_since(CommandId command)
{
	return TransactionIdIsValid(last_delete_transaction) &&
		   last_delete_transaction == GetTopTransactionIdIfAny() && last_delete_command >= command;
}
