/*
 * read.c
 *    The current state of a synopsis: the pieces that the reader sees, and its own buffer.
 *
 * A read writes nothing and takes no lock on the sources, so it works on a standby and goes on
 * during a refresh.  Only a join may look at its sources.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/arguments.h"
#include "base/catalog.h"
#include "base/compat.h"
#include "base/hash.h"
#include "maintain/define/access.h"
#include "maintain/define/bare_store.h"
#include "maintain/read/cache.h"
#include "maintain/read/moved_rows.h"
#include "maintain/read/read.h"
#include "maintain/write/buffer.h"

static bool
may_take_latest(void)
{
	return !IsolationUsesXactSnapshot() && !IsInParallelMode();
}

/* Whether this transaction has written since the snapshot, perhaps on commits that it misses. */
static bool
is_overtaken(Snapshot snapshot)
{
	return buffer_changed_since(snapshot->curcid) || store_rewritten_since(snapshot->curcid);
}

/*
 * The buffer holds all of this transaction's changes so far, whenever the statement began, so the
 * snapshot must show all of its pieces too.
 */
static void
push_reading_snapshot(bool latest)
{
	if (!ActiveSnapshotSet())
		PushCopiedSnapshot(GetTransactionSnapshot());
	else if (may_take_latest() && (latest || is_overtaken(GetActiveSnapshot())))
		PushCopiedSnapshot(GetLatestSnapshot());
	else
		PushCopiedSnapshot(GetActiveSnapshot());
	GetActiveSnapshot()->curcid = GetCurrentCommandId(false) + 1;
}

static const char *
first_problem(List *changes, const VisiblePieces *visible)
{
	foreach_ptr(BufferedChange, change, visible->problem == NULL ? changes : NIL)
		if (change->state == NULL)
			return pstrdup(change->why_missed);
	return visible->problem;
}

/*
 * Changes to a table that was truncated or rewritten since the snapshot are changes to other rows
 * than the snapshot's.  A join's piece for several parts names none, so it stands for them all.
 */
static bool
changed_a_moved_part(const VisiblePieces *visible)
{
	const Definition *definition = visible->definition;
	bool *stored;
	bool all = false;

	if (!IsolationUsesXactSnapshot() || !TransactionIdIsValid(GetTopTransactionIdIfAny()))
		return false;
	stored = palloc0(definition->nparts * sizeof(bool));
	for (const Piece *piece = visible->pieces; piece < visible->pieces + visible->count; piece++)
	{
		const Part *part = definition_part(definition, piece->part);

		if (piece->own && piece->role == ROLE_CHANGE)
			*(part != NULL ? &stored[part - definition->parts] : &all) = true;
	}
	for (int i = 0; i < definition->nparts; i++)
		if ((all || stored[i] || buffer_has_part(definition, definition->parts[i].id)) &&
			!has_same_file(definition->parts[i].relid))
			return has_unseen_commit(definition);
	return false;
}

/* Enough for a command that a read waited for, and for another that came straight after. */
#define MAX_TRIES 4

#define TOO_OLD "It is newer than the transaction's snapshot."

/*
 * A join's stream loses a partition's rows only when the detach ends, so until then each reader
 * takes them away last.  The change's id is a hash of the ids before it.  So a new piece changes
 * that id, and the cache starts afresh instead of merging the piece after the removal.
 */
static List *
without_leaving_parts(VisiblePieces *visible, List *changes)
{
	Definition *definition = visible->definition;
	uint64 id = 0;

	if (definition->leaving == NIL || !has_one_stream(definition))
		return changes;
	for (int i = 0; i < visible->nall; i++)
		id = hash_word(visible->all[i].id, id);
	foreach_ptr(BufferedChange, change, changes)
		id = hash_word(change->id, id);
	foreach_ptr(LeavingPart, leaving, definition->leaving)
	{
		int64 part = leaving->id;
		BufferedChange *change = palloc(sizeof(BufferedChange));

		*change = (BufferedChange){
			.id = (int64) hash_word(part, id),
			.state = part_removal(definition, part,
								  visible_rows(visible, part) + buffer_rows(definition, part))};
		changes = lappend(changes, change);
	}
	return changes;
}

static void
merge_pieces(VisiblePieces *visible, List *changes, Reading *reading)
{
	reading->state = cached_merge(visible, without_leaving_parts(visible, changes));
	if (reading->state != NULL)
		return;
	reading->too_old = visible->too_old;
	reading->problem = reading->too_old ? TOO_OLD : UNREADABLE_PIECE;
}

/* On a first try it leaves the state NULL if the catalog and the snapshot may be out of step. */
static Reading
try_reading(Definition *definition, bool is_retry, Inspector inspect, void *argument)
{
	VisiblePieces visible;
	Reading reading;
	List *changes;
	Gate gate;

	gate_enter(&gate, definition->rights);
	changes = buffer_changes(definition);
	push_reading_snapshot(is_retry);
	visible_pieces_begin(&visible, definition, AccessShareLock);
	reading = (Reading){.problem = first_problem(changes, &visible),
						.addition = definition_addition(definition),
						.pieces = visible.count,
						.bytes = total_bytes(visible.pieces, visible.count)};

	if (visible.limits != NIL)
		reading.unfoldable = psprintf("its pieces cannot be folded: %s",
									  visible_reason(&visible, llast(visible.limits)));
	else if (reading.bytes > (int64) MAX_STATE_BYTES)
		reading.unfoldable =
			"its pieces exceed the limit of 1 GB for a state; keep fewer columns, or use a smaller size";
	if (reading.addition != NULL)
		reading.problem =
			psprintf("Its store carries %s, which must be dropped.", reading.addition);
	if (reading.problem == NULL)
		reading.too_old = visible.too_old || (visible.lacks_parts && changes != NIL) ||
						  changed_a_moved_part(&visible);
	if (reading.problem == NULL && !reading.too_old && (is_retry || !visible.behind))
		merge_pieces(&visible, changes, &reading);
	if (reading.state != NULL && inspect != NULL)
		reading.too_old = visible.behind || !inspect(&visible, reading.state, argument);
	if (reading.too_old)
		reading = (Reading){
			.problem = TOO_OLD, .too_old = true, .pieces = reading.pieces, .bytes = reading.bytes};

	visible_pieces_end(&visible);
	PopActiveSnapshot();
	gate_leave(&gate);
	return reading;
}

/*
 * DDL commits its pieces and its catalog rows together, but a backend sees the pieces through its
 * snapshot and the catalog through its caches.  When they disagree, both are renewed for another
 * try.
 */
Reading
inspect_synopsis(Definition *definition, Inspector inspect, void *argument)
{
	Reading reading = try_reading(definition, false, inspect, argument);

	for (int tries = 1; reading.state == NULL && tries < MAX_TRIES; tries++)
	{
		definition = definition_reload(definition);
		if (definition == NULL)
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
					errmsg("the synopsis has been dropped"));
		if (!definition->owner_reads)
			require_owner_reads(definition);
		reading = try_reading(definition, true, inspect, argument);
		if (!may_take_latest() || (!reading.too_old && definition->valid))
			break;
	}
	return reading;
}

Reading
read_synopsis(Definition *definition)
{
	return inspect_synopsis(definition, NULL, NULL);
}

void
refuse_if_too_old(const Definition *definition, const Reading *reading)
{
	if (reading->too_old)
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("synopsis \"%s\" is newer than the transaction's snapshot",
					   get_rel_name(definition->view)),
				errhint("Read it in a new transaction; it needs no refresh."));
}

static void
require_kind(const State *state, const Kind *kind, const char *name)
{
	if (kind != NULL && state->kind != kind)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				name != NULL
					? errmsg("synopsis \"%s\" is of kind %s, not %s", name, state->kind->name,
							 kind->name)
					: errmsg("synopsis state is of kind %s, not %s", state->kind->name, kind->name),
				errhint("Make one with synopsis.create_%s().",
						kind->settle != NULL ? "join_sample" : kind->name));
}

static Definition *
locked_definition(Oid view, const Kind *kind)
{
	Definition *definition;

	LockRelationOid(view, AccessShareLock);
	AcceptInvalidationMessages();
	definition = definition_for_view(view);
	if (definition == NULL && get_rel_name(view) == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("synopsis with OID %u does not exist", view));
	if (definition == NULL && OidIsValid(definition_of_view(view)) &&
		parse_definition(definition_of_view(view)) != NULL)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("the definition that \"%s\" shows belongs to another synopsis",
					   get_rel_name(view)),
				errhint("Drop this view, and use that synopsis by its own name."));
	if (definition == NULL)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not a synopsis", get_rel_name(view)),
				errhint("The view synopsis.status lists the synopses that you may read."));
	if (kind != NULL)
		require_kind(definition_model(definition), kind, get_rel_name(view));
	return definition;
}

State *
synopsis_state(Oid view, const Kind *kind)
{
	Definition *definition = locked_definition(view, kind);
	Reading reading;

	require_read(definition);
	reading = read_synopsis(definition);
	if (reading.addition != NULL)
		refuse_addition(definition, reading.addition);
	refuse_if_too_old(definition, &reading);
	if (reading.state == NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("synopsis \"%s\" is stale", get_rel_name(view)),
				errdetail_internal("%s", reading.problem),
				errhint("Call synopsis.refresh(%s).", quote_literal_cstr(relation_sql(view))));
	return reading.state;
}

Oid
synopsis_named(const char *name)
{
	Oid view = RangeVarGetRelid(makeRangeVarFromNameList(parse_qualified_name(name)),
								AccessShareLock, true);

	if (!OidIsValid(view))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("synopsis \"%s\" does not exist", name),
				errhint("The view synopsis.status lists the synopses that you may read."));
	return view;
}

/* The declared type, since a call from C or the fast-path protocol has no expression. */
static Oid
argument_type(FunctionCallInfo fcinfo, int index)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, index);
	Oid *declared;
	int count;

	if (type == TEXTOID || type == REGCLASSOID || type == BYTEAOID)
		return type;
	(void) get_func_signature(fcinfo->flinfo->fn_oid, &declared, &count);
	return declared[index];
}

static Oid
view_argument(FunctionCallInfo fcinfo, int index, const char *name)
{
	if (argument_type(fcinfo, index) == REGCLASSOID)
		return DatumGetObjectId(required_argument(fcinfo, index, name));
	return synopsis_named(text_argument(fcinfo, index, name));
}

Definition *
definition_argument(FunctionCallInfo fcinfo, int index, const Kind *kind)
{
	return locked_definition(view_argument(fcinfo, index, "name"), kind);
}

Oid
state_argument_view(FunctionCallInfo fcinfo, int index)
{
	return argument_type(fcinfo, index) == BYTEAOID ? InvalidOid
													: view_argument(fcinfo, index, "s");
}

State *
state_argument(FunctionCallInfo fcinfo, int index, const Kind *kind)
{
	State *state;

	if (argument_type(fcinfo, index) != BYTEAOID)
		return synopsis_state(view_argument(fcinfo, index, "s"), kind);
	state = cached_value(required_argument(fcinfo, index, "s"));
	require_kind(state, kind, NULL);
	return state;
}

char *
state_argument_name(FunctionCallInfo fcinfo, int index)
{
	return argument_type(fcinfo, index) == BYTEAOID
			   ? pstrdup("(state)")
			   : get_rel_name(view_argument(fcinfo, index, "s"));
}

int
synopsis_sources(Oid view, Oid relids[MAX_SOURCES])
{
	const Definition *definition = OidIsValid(view) ? definition_for_view(view) : NULL;

	if (definition == NULL)
		return 0;
	memcpy(relids, definition->parsed.inputs.relid, sizeof(definition->parsed.inputs.relid));
	return definition->parsed.inputs.nsources;
}
