/*
 * buffer.c
 *    The changes that this transaction has made to maintained synopses and not yet stored.
 *
 * A pending piece is a state that holds the changes to one stream in one subtransaction, where they
 * net out.  A rollback drops it.  A release hands it to the parent, whose own pending piece later
 * absorbs it.  At commit or prepare, or when the buffer is full, each is written to the store.
 *
 * A subtransaction that flushes must write its parents' pending pieces first, to keep the order.
 * Those stay in memory until it is released, because its rollback would take them out of the store.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "base/compat.h"
#include "base/hash.h"
#include "base/subtransaction.h"
#include "maintain/deferred.h"
#include "maintain/settings.h"
#include "maintain/staleness.h"
#include "maintain/store.h"
#include "maintain/write/buffer.h"
#include "maintain/write/writer_filter.h"
#include "state/state.h"

/* What a pending piece adds to one part's row count. */
typedef struct PartCount
{
	int64 part;
	int64 rows;
} PartCount;

typedef struct PendingPiece
{
	Definition *definition;
	int64 stream;                /* the part, 0 for a join, or MISSED */
	SubTransactionId level;      /* that it belongs to */
	SubTransactionId written_in; /* InvalidSubTransactionId until it is stored */
	MemoryContext context;
	Size bytes;
	int64 id; /* 0 when it has changed since it was last read */
	State *state;
	List *part_counts;
	char *why_missed;
} PendingPiece;

#define MISSED (-1)

static List *buffer; /* PendingPieces, oldest first, in TopTransactionContext */
static Size unwritten_bytes;
static int nwritten;
static uint64 epoch = 1;   /* moves whenever a hint may have become wrong */
static PendingPiece *busy; /* being changed; after an error, half changed */
static bool loading;       /* buffer_try_row is computing a row's fields */
static bool committing;
static CommandId after_last_change; /* FirstCommandId for none */

void
buffer_require_idle(void)
{
	if (unlikely(busy != NULL || loading))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_IN_USE), errmsg("a change to a synopsis was interrupted"),
			errdetail(
				"An error came in the middle of it, or an expression of the synopsis used a synopsis."),
			errhint("Roll the transaction back."));
}

static bool
is_written(const PendingPiece *pending)
{
	return pending->written_in != InvalidSubTransactionId;
}

static void
set_written(PendingPiece *pending, SubTransactionId level)
{
	int change = (level != InvalidSubTransactionId) - is_written(pending);

	nwritten += change;
	unwritten_bytes -= change * pending->bytes;
	pending->written_in = level;
}

static void
remove_pending(int position)
{
	PendingPiece *pending = list_nth(buffer, position);

	set_written(pending, InvalidSubTransactionId);
	unwritten_bytes -= pending->bytes;
	if (busy == pending)
		busy = NULL;
	buffer = list_delete_nth_cell(buffer, position);
	MemoryContextDelete(pending->context);
	epoch++;
}

static void
note_change(PendingPiece *pending)
{
	Size bytes = MemoryContextMemAllocated(pending->context, true);

	unwritten_bytes += bytes - pending->bytes;
	pending->bytes = bytes;
	pending->id = 0;
	busy = NULL;
}

static PartCount *
count_of_part(PendingPiece *pending, int64 part)
{
	MemoryContext caller;
	PartCount *count;

	foreach_ptr(PartCount, other, pending->part_counts)
		if (other->part == part)
			return other;

	caller = MemoryContextSwitchTo(pending->context);
	count = palloc(sizeof(PartCount));
	*count = (PartCount){.part = part};
	pending->part_counts = lappend(pending->part_counts, count);
	MemoryContextSwitchTo(caller);
	return count;
}

/*
 * Merges a later pending piece into this one.  This one may belong to a parent subtransaction, and
 * so outlive an error, so a cancellation must not leave it half merged.
 */
static void
absorb(PendingPiece *pending, int later_position)
{
	PendingPiece *later = list_nth(buffer, later_position);

	Assert(later->definition == pending->definition && later->stream == pending->stream);
	Assert(!is_written(pending) && !is_written(later));
	HOLD_CANCEL_INTERRUPTS();
	busy = pending;
	if (pending->state != NULL)
		state_merge(pending->state, later->state);
	foreach_ptr(PartCount, count, later->part_counts)
		count_of_part(pending, count->part)->rows += count->rows;
	note_change(pending);
	remove_pending(later_position);
	RESUME_CANCEL_INTERRUPTS();
}

static bool
is_open_for(const PendingPiece *pending, const Definition *definition, int64 stream)
{
	return pending->definition == definition && pending->stream == stream && !is_written(pending);
}

static int
last_open(const Definition *definition, int64 stream, int before)
{
	int position = before - 1;

	while (position >= 0 && !is_open_for(list_nth(buffer, position), definition, stream))
		position--;
	return position;
}

/* A stream's newest unwritten piece, after merging those that released subtransactions left. */
static PendingPiece *
newest_pending(const Definition *definition, int64 stream)
{
	int last = last_open(definition, stream, list_length(buffer));

	while (last >= 0)
	{
		int previous = last_open(definition, stream, last);

		if (previous < 0 || ((PendingPiece *) list_nth(buffer, previous))->level !=
								((PendingPiece *) list_nth(buffer, last))->level)
			return list_nth(buffer, last);
		absorb(list_nth(buffer, previous), last);
		last = previous;
	}
	return NULL;
}

static PendingPiece *
current_pending(Definition *definition, int64 stream)
{
	PendingPiece *pending = newest_pending(definition, stream);
	MemoryContext context;
	MemoryContext caller;

	if (pending != NULL && pending->level == GetCurrentSubTransactionId())
		return pending;

	context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis buffer", ALLOCSET_START_SMALL_SIZES);
	pending = MemoryContextAlloc(context, sizeof(PendingPiece));
	*pending = (PendingPiece){.definition = definition,
							  .stream = stream,
							  .level = GetCurrentSubTransactionId(),
							  .context = context};
	if (stream != MISSED)
		pending->state = state_copy(definition_filter(definition), context);

	caller = MemoryContextSwitchTo(TopTransactionContext);
	buffer = lappend(buffer, pending);
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(context, TopTransactionContext);
	return pending;
}

/* Returns the size of the body. */
static Size
write_change(Store *store, const PendingPiece *pending, Piece piece)
{
	bytea *body = state_to_piece(pending->state, pending->definition->generation);

	if (list_length(pending->part_counts) != 1)
		store_add(store, piece, body, NULL, 0);
	foreach_ptr(PartCount, count, pending->part_counts)
	{
		piece.part = count->part;
		piece.rows = count->rows;
		if (list_length(pending->part_counts) == 1)
			store_add(store, piece, body, NULL, 0);
		else if (piece.rows != 0)
			store_add(store, piece, NULL, NULL, 0);
	}
	return VARSIZE(body);
}

static void
write_pending(const Definition *current, const PendingPiece *pending)
{
	Store *store = store_open(current, RowExclusiveLock);
	Piece piece = {.role = ROLE_CHANGE,
				   .urgent = pending->state != NULL && state_is_urgent(pending->state)};
	Size bytes = 0;

	if (store == NULL)
		return;
	piece.seq = store_next_seq(store);
	if (pending->stream == MISSED)
		add_stale_flag(store, pending->why_missed);
	else
		bytes = write_change(store, pending, piece);
	store_close(store);

	/* A write asks for a fold here.  choose_runs then decides whether there is enough to do. */
	if (piece.seq % synopsis_fold_pieces == 0 || bytes >= LARGE_PIECE_BYTES || piece.urgent)
		defer_to_commit(DEFERRED_FOLD, pending->definition->parsed.definition);
}

/*
 * The synopsis may have been dropped or given away since the changes were made, so the store is
 * that of its definition as it is now.  Returns whether the pending piece has left the buffer.
 */
static bool
flush_pending(int position)
{
	PendingPiece *pending = list_nth(buffer, position);
	bool is_current = pending->level == GetCurrentSubTransactionId();
	Definition *current =
		definition_locking_store(pending->definition->parsed.definition, RowExclusiveLock);
	Gate gate;

	if (current != NULL)
	{
		gate_enter(&gate, current->rights);
		for (int later = position + 1; is_current && later < list_length(buffer);)
			if (is_open_for(list_nth(buffer, later), pending->definition, pending->stream))
				absorb(pending, later);
			else
				later++;
		write_pending(current, pending);
		gate_leave(&gate);
	}
	if (is_current)
		remove_pending(position);
	else
		set_written(pending, GetCurrentSubTransactionId());
	return is_current;
}

void
buffer_flush(Oid definition)
{
	MemoryContext scratch;
	MemoryContext caller;

	if (buffer == NIL)
		return;
	buffer_require_idle();
	epoch++;
	scratch = AllocSetContextCreate(CurrentMemoryContext, "synopsis flush", ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(scratch);
	for (int position = 0; position < list_length(buffer);)
	{
		PendingPiece *pending = list_nth(buffer, position);
		bool wanted =
			!is_written(pending) &&
			(!OidIsValid(definition) || pending->definition->parsed.definition == definition);

		if (!wanted || !flush_pending(position))
			position++;
		MemoryContextReset(scratch);
	}
	Assert(OidIsValid(definition) || (unwritten_bytes == 0 && nwritten == list_length(buffer)));
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

/* Another module's pre-commit callback may write to a source after ours has run. */
static void
flush_if_needed(void)
{
	if (unlikely(unwritten_bytes > (Size) synopsis_buffer_memory * 1024 || committing))
		buffer_flush(InvalidOid);
}

static void
load_fields(void *row)
{
	for (int i = 0; i < ((Row *) row)->nfields; i++)
		(void) row_field(row, i);
}

ErrorData *
buffer_try_row(Row *row)
{
	ErrorData *volatile error = NULL;

	loading = true;
	PG_TRY();
	{
		error = try_in_subtransaction(load_fields, row);
	}
	PG_FINALLY();
	{
		loading = false;
	}
	PG_END_TRY();
	return error;
}

void
buffer_apply(Definition *definition, BufferHint *hint, Row *row, int sign)
{
	buffer_require_idle();
	if (hint->epoch != epoch)
	{
		gate_require(definition->rights);
		hint->pending = current_pending(definition, has_one_stream(definition) ? 0 : row->part);
		hint->count = count_of_part(hint->pending, row->part);
		hint->epoch = epoch;
	}
	Assert(hint->pending->level == GetCurrentSubTransactionId() && !is_written(hint->pending));
	busy = hint->pending;
	state_apply(hint->pending->state, row, sign);
	hint->count->rows += sign;
	after_last_change = GetCurrentCommandId(false) + 1;
	note_change(hint->pending);
	flush_if_needed();
}

void
buffer_miss(Definition *definition, const char *reason)
{
	PendingPiece *pending;

	buffer_require_idle();
	pending = current_pending(definition, MISSED);
	if (pending->why_missed == NULL)
		pending->why_missed = MemoryContextStrdup(pending->context, reason);
	flush_if_needed();
}

bool
buffer_changed_since(CommandId command)
{
	return after_last_change > command;
}

/* Returns whether there are any changes to the part, and adds up their rows. */
static bool
count_changes(const Definition *definition, int64 part, int64 *rows)
{
	bool found = false;

	*rows = 0;
	foreach_ptr(const PendingPiece, pending, buffer)
	{
		if (is_written(pending) ||
			pending->definition->parsed.definition != definition->parsed.definition)
			continue;
		foreach_ptr(PartCount, count, pending->part_counts)
			if (count->part == part)
			{
				found = true;
				*rows += count->rows;
			}
	}
	return found;
}

bool
buffer_has_part(const Definition *definition, int64 part)
{
	int64 rows;

	return count_changes(definition, part, &rows);
}

int64
buffer_rows(const Definition *definition, int64 part)
{
	int64 rows;

	(void) count_changes(definition, part, &rows);
	return rows;
}

/* Changes made before DDL may name their columns otherwise, so they are decoded afresh. */
static State *
state_under(Definition *definition, const PendingPiece *pending)
{
	if (pending->state == NULL || pending->definition == definition)
		return pending->state;
	return state_from_piece(
		PointerGetDatum(state_to_piece(pending->state, pending->definition->generation)),
		definition_model(definition), definition->generation, CurrentMemoryContext);
}

List *
buffer_changes(Definition *definition)
{
	List *changes = NIL;

	Assert(gate_is_entered());
	buffer_require_idle();
	foreach_ptr(PendingPiece, pending, buffer)
	{
		BufferedChange *change;

		if (is_written(pending) ||
			pending->definition->parsed.definition != definition->parsed.definition ||
			(pending->stream > 0 && definition_part(definition, pending->stream) == NULL))
			continue;
		if (pending->id == 0)
			pending->id = (int64) fresh_random();
		change = palloc(sizeof(BufferedChange));
		*change = (BufferedChange){.id = pending->id,
								   .part = pending->stream,
								   .state = state_under(definition, pending),
								   .why_missed = pending->why_missed};
		changes = lappend(changes, change);
	}
	return changes;
}

bool
buffer_begin_commit(void)
{
	committing = true;
	return buffer != NIL;
}

void
buffer_end_transaction(void)
{
	buffer = NIL;
	unwritten_bytes = nwritten = 0;
	busy = NULL;
	committing = false;
	after_last_change = FirstCommandId;
	epoch++;
}

static void
end_subtransaction(bool released, SubTransactionId ended, SubTransactionId parent)
{
	for (int position = list_length(buffer) - 1; position >= 0; position--)
	{
		PendingPiece *pending = list_nth(buffer, position);

		if (pending->level < ended && nwritten == 0)
			break;
		if (pending->written_in == ended)
			set_written(pending, released ? parent : InvalidSubTransactionId);
		if (pending->level == ended && released)
			pending->level = parent;
		if (pending->level == ended || pending->level == pending->written_in)
			remove_pending(position);
	}
}

static void
at_subtransaction_event(SubXactEvent event, SubTransactionId level, SubTransactionId parent,
						void *argument)
{
	epoch++;
	if (event == SUBXACT_EVENT_COMMIT_SUB || event == SUBXACT_EVENT_ABORT_SUB)
		end_subtransaction(event == SUBXACT_EVENT_COMMIT_SUB, level, parent);
}

void
buffer_init(void)
{
	RegisterSubXactCallback(at_subtransaction_event, NULL);
}
