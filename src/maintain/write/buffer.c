/*
 * buffer.c
 *    The changes that this transaction has made to maintained synopses and not yet stored.
 *
 * A chunk is a state of the changes to one stream in one subtransaction, where they net out.  A
 * rollback drops the chunk, and a release hands it to the parent, whose chunk later absorbs it.  At
 * commit or prepare, or when the buffer is full, each becomes a piece.
 *
 * A subtransaction that flushes must write its parents' chunks first, to keep the order.  Those
 * stay in memory until it is released, because its rollback would take their pieces away.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "base/hash.h"
#include "base/subtransaction.h"
#include "maintain/fold/worker.h"
#include "maintain/settings.h"
#include "maintain/staleness.h"
#include "maintain/store.h"
#include "maintain/write/buffer.h"
#include "state/state.h"

/* What a chunk adds to one part's row count. */
typedef struct Tally
{
	int64 part;
	int64 rows;
} Tally;

typedef struct Chunk
{
	Definition *definition;
	int64 stream; /* the part, 0 for a join, or MISSED */
	SubTransactionId level;
	SubTransactionId written_in; /* InvalidSubTransactionId until it is a piece */
	MemoryContext context;
	Size bytes;
	int64 id; /* 0 when it has changed since it was last read */
	State *state;
	List *tallies;
	char *why_missed;
} Chunk;

#define MISSED (-1)

/* All in TopTransactionContext. */
static List *chunks;       /* oldest first */
static List *due_for_fold; /* definitions' OIDs */

static Size unwritten_bytes;
static int nwritten;
static uint64 epoch = 1; /* moves whenever a hint may have become wrong */
static Chunk *busy;      /* being changed; after an error, half changed */
static bool loading;     /* a row's fields, ahead of its change */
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
is_written(const Chunk *chunk)
{
	return chunk->written_in != InvalidSubTransactionId;
}

static void
set_written(Chunk *chunk, SubTransactionId level)
{
	int change = (level != InvalidSubTransactionId) - is_written(chunk);

	nwritten += change;
	unwritten_bytes -= change * chunk->bytes;
	chunk->written_in = level;
}

static void
remove_chunk(int position)
{
	Chunk *chunk = list_nth(chunks, position);

	set_written(chunk, InvalidSubTransactionId);
	unwritten_bytes -= chunk->bytes;
	if (busy == chunk)
		busy = NULL;
	chunks = list_delete_nth_cell(chunks, position);
	MemoryContextDelete(chunk->context);
	epoch++;
}

static void
note_change(Chunk *chunk)
{
	Size bytes = MemoryContextMemAllocated(chunk->context, true);

	unwritten_bytes += bytes - chunk->bytes;
	chunk->bytes = bytes;
	chunk->id = 0;
	busy = NULL;
}

static Tally *
tally_of(Chunk *chunk, int64 part)
{
	MemoryContext caller;
	Tally *tally;

	foreach_ptr(Tally, other, chunk->tallies)
		if (other->part == part)
			return other;

	caller = MemoryContextSwitchTo(chunk->context);
	tally = palloc(sizeof(Tally));
	*tally = (Tally){.part = part};
	chunk->tallies = lappend(chunk->tallies, tally);
	MemoryContextSwitchTo(caller);
	return tally;
}

/* It may change a parent's chunk, which a cancellation must not leave half done. */
static void
absorb(Chunk *chunk, int later_position)
{
	Chunk *later = list_nth(chunks, later_position);

	HOLD_CANCEL_INTERRUPTS();
	busy = chunk;
	if (chunk->state != NULL)
		state_merge(chunk->state, later->state);
	foreach_ptr(Tally, tally, later->tallies)
		tally_of(chunk, tally->part)->rows += tally->rows;
	note_change(chunk);
	remove_chunk(later_position);
	RESUME_CANCEL_INTERRUPTS();
}

static bool
is_open_for(const Chunk *chunk, const Definition *definition, int64 stream)
{
	return chunk->definition == definition && chunk->stream == stream && !is_written(chunk);
}

static int
last_open(const Definition *definition, int64 stream, int before)
{
	int position = before - 1;

	while (position >= 0 && !is_open_for(list_nth(chunks, position), definition, stream))
		position--;
	return position;
}

/* The newest open chunk of a stream, once those that released subtransactions left are joined. */
static Chunk *
newest_chunk(const Definition *definition, int64 stream)
{
	int last = last_open(definition, stream, list_length(chunks));

	while (last >= 0)
	{
		int previous = last_open(definition, stream, last);

		if (previous < 0 || ((Chunk *) list_nth(chunks, previous))->level !=
								((Chunk *) list_nth(chunks, last))->level)
			return list_nth(chunks, last);
		absorb(list_nth(chunks, previous), last);
		last = previous;
	}
	return NULL;
}

static Chunk *
current_chunk(Definition *definition, int64 stream)
{
	Chunk *chunk = newest_chunk(definition, stream);
	MemoryContext context;
	MemoryContext caller;

	if (chunk != NULL && chunk->level == GetCurrentSubTransactionId())
		return chunk;

	context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis buffer", ALLOCSET_START_SMALL_SIZES);
	chunk = MemoryContextAlloc(context, sizeof(Chunk));
	*chunk = (Chunk){.definition = definition,
					 .stream = stream,
					 .level = GetCurrentSubTransactionId(),
					 .context = context};
	if (stream != MISSED)
		chunk->state = state_copy(definition_filter(definition), context);

	caller = MemoryContextSwitchTo(TopTransactionContext);
	chunks = lappend(chunks, chunk);
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(context, TopTransactionContext);
	return chunk;
}

/* Returns the size of the body. */
static Size
write_change(Store *store, const Chunk *chunk, Piece piece)
{
	bytea *body = state_to_piece(chunk->state, chunk->definition->generation);

	if (list_length(chunk->tallies) != 1)
		store_add(store, piece, body, NULL, 0);
	foreach_ptr(Tally, tally, chunk->tallies)
	{
		piece.part = tally->part;
		piece.rows = tally->rows;
		if (list_length(chunk->tallies) == 1)
			store_add(store, piece, body, NULL, 0);
		else if (piece.rows != 0)
			store_add(store, piece, NULL, NULL, 0);
	}
	return VARSIZE(body);
}

void
buffer_request_fold(Oid definition)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	due_for_fold = list_append_unique_oid(due_for_fold, definition);
	MemoryContextSwitchTo(caller);
}

static void
write_chunk(const Definition *current, const Chunk *chunk)
{
	Store *store = store_open(current, RowExclusiveLock);
	Piece piece = {.role = ROLE_CHANGE,
				   .urgent = chunk->state != NULL && state_is_urgent(chunk->state)};
	Size bytes = 0;

	if (store == NULL)
		return;
	piece.seq = store_next_seq(store);
	if (chunk->stream == MISSED)
		add_mark(store, chunk->why_missed);
	else
		bytes = write_change(store, chunk, piece);
	store_close(store);

	if (piece.seq % synopsis_fold_pieces == 0 || bytes >= LARGE_PIECE_BYTES || piece.urgent)
		buffer_request_fold(chunk->definition->parsed.definition);
}

/*
 * The synopsis may have been dropped or given away since the chunk began, so the store is that of
 * its definition as it is now.  Returns whether the chunk is gone from the list.
 */
static bool
flush_chunk(int position)
{
	Chunk *chunk = list_nth(chunks, position);
	bool is_current = chunk->level == GetCurrentSubTransactionId();
	Definition *current =
		definition_locking_store(chunk->definition->parsed.definition, RowExclusiveLock);
	Gate gate;

	if (current != NULL)
	{
		gate_enter(&gate, current->rights);
		for (int later = position + 1; is_current && later < list_length(chunks);)
			if (is_open_for(list_nth(chunks, later), chunk->definition, chunk->stream))
				absorb(chunk, later);
			else
				later++;
		write_chunk(current, chunk);
		gate_leave(&gate);
	}
	if (is_current)
		remove_chunk(position);
	else
		set_written(chunk, GetCurrentSubTransactionId());
	return is_current;
}

/* InvalidOid stands for every synopsis. */
void
buffer_flush(Oid definition)
{
	MemoryContext scratch;
	MemoryContext caller;

	if (chunks == NIL)
		return;
	buffer_require_idle();
	epoch++;
	scratch = AllocSetContextCreate(CurrentMemoryContext, "synopsis flush", ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(scratch);
	for (int position = 0; position < list_length(chunks);)
	{
		Chunk *chunk = list_nth(chunks, position);
		bool wanted = !is_written(chunk) && (!OidIsValid(definition) ||
											 chunk->definition->parsed.definition == definition);

		if (!wanted || !flush_chunk(position))
			position++;
		MemoryContextReset(scratch);
	}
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
		hint->chunk = current_chunk(definition, has_one_stream(definition) ? 0 : row->part);
		hint->tally = tally_of(hint->chunk, row->part);
		hint->epoch = epoch;
	}
	busy = hint->chunk;
	state_apply(hint->chunk->state, row, sign);
	hint->tally->rows += sign;
	after_last_change = GetCurrentCommandId(false) + 1;
	note_change(hint->chunk);
	flush_if_needed();
}

void
buffer_miss(Definition *definition, const char *reason)
{
	Chunk *chunk;

	buffer_require_idle();
	chunk = current_chunk(definition, MISSED);
	if (chunk->why_missed == NULL)
		chunk->why_missed = MemoryContextStrdup(chunk->context, reason);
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
	foreach_ptr(const Chunk, chunk, chunks)
	{
		if (is_written(chunk) ||
			chunk->definition->parsed.definition != definition->parsed.definition)
			continue;
		foreach_ptr(Tally, other, chunk->tallies)
			if (other->part == part)
			{
				found = true;
				*rows += other->rows;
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

/* A chunk from before a change of the catalog may name its columns differently. */
static State *
state_under(Definition *definition, const Chunk *chunk)
{
	if (chunk->state == NULL || chunk->definition == definition)
		return chunk->state;
	return state_from_piece(
		PointerGetDatum(state_to_piece(chunk->state, chunk->definition->generation)),
		definition_model(definition), definition->generation, CurrentMemoryContext);
}

List *
buffer_changes(Definition *definition)
{
	List *changes = NIL;

	buffer_require_idle();
	foreach_ptr(Chunk, chunk, chunks)
	{
		BufferedChange *change;

		if (is_written(chunk) ||
			chunk->definition->parsed.definition != definition->parsed.definition ||
			(chunk->stream > 0 && definition_part(definition, chunk->stream) == NULL))
			continue;
		if (chunk->id == 0)
			chunk->id = (int64) fresh_random();
		change = palloc(sizeof(BufferedChange));
		*change = (BufferedChange){.id = chunk->id,
								   .part = chunk->stream,
								   .state = state_under(definition, chunk),
								   .why_missed = chunk->why_missed};
		changes = lappend(changes, change);
	}
	return changes;
}

static void
before_commit(bool is_prepare)
{
	committing = true;
	if (chunks == NIL && due_for_fold == NIL)
		return;

	PushActiveSnapshot(GetTransactionSnapshot());
	buffer_flush(InvalidOid);
	for (int i = 0; i < list_length(due_for_fold); i++)
		request_fold(list_nth_oid(due_for_fold, i), is_prepare);
	PopActiveSnapshot();
}

static void
at_transaction_event(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE)
	{
		before_commit(event == XACT_EVENT_PRE_PREPARE);
		return;
	}
	chunks = due_for_fold = NIL;
	unwritten_bytes = nwritten = 0;
	busy = NULL;
	committing = false;
	after_last_change = FirstCommandId;
	epoch++;
}

static void
end_subtransaction(bool released, SubTransactionId ended, SubTransactionId parent)
{
	for (int position = list_length(chunks) - 1; position >= 0; position--)
	{
		Chunk *chunk = list_nth(chunks, position);

		if (chunk->level < ended && nwritten == 0)
			break;
		if (chunk->written_in == ended)
			set_written(chunk, released ? parent : InvalidSubTransactionId);
		if (chunk->level == ended && released)
			chunk->level = parent;
		if (chunk->level == ended || chunk->level == chunk->written_in)
			remove_chunk(position);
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
	RegisterXactCallback(at_transaction_event, NULL);
	RegisterSubXactCallback(at_subtransaction_event, NULL);
}
