/*
 * fold.c
 *    Replaces pieces with their merge.
 *
 * A fold takes consecutive visible pieces of a stream and gives the result the lowest number among
 * them.  A piece that it cannot see belongs to a transaction that was still open at its snapshot.
 * That transaction still held its row locks, so no visible piece of another changes the same rows
 * after it, and it may be merged after them all.  The fold's own transaction may have done so, if
 * its snapshot is old.  The fold is then refused; see overtakes_a_commit.
 *
 * An older piece is taken in when the newer ones together reach a share of its size.  Sizes then
 * grow geometrically, so a stream has O(log) pieces and each byte is rewritten O(log) times.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "maintain/build/scan.h"
#include "maintain/fold/fold.h"
#include "maintain/locks.h"
#include "maintain/read/visible_pieces.h"
#include "maintain/settings.h"
#include "maintain/staleness.h"
#include "maintain/write/buffer.h"
#include "maintain/write/writer_filter.h"
#include "state/state.h"

#define DEFAULT_FOLD_RATIO 4

/* A piece lists at most so many that it replaces; more would cost a reader more than a merge. */
#define MAX_LINEAGE 4096

/* What one run may hold, after a larger one has failed. */
#define LIMITED_RUN_BYTES (16 * 1024 * 1024)

typedef struct Fold
{
	VisiblePieces visible;
	bool everything;
	bool limited;
	int64 horizon;
	bool filter_outdated;
	int64 *moved_rows; /* for a join: by part, the counts of the pieces deleted */
	FoldResult result;
} Fold;

/* Pieces from start up to end. */
typedef struct Run
{
	int start;
	int end;
} Run;

static void
delete_piece(Fold *fold, const Piece *piece)
{
	Definition *definition = fold->visible.definition;
	Part *part = has_one_stream(definition) ? definition_part(definition, piece->part) : NULL;

	if (part != NULL)
		fold->moved_rows[part - definition->parts] += piece->rows;

	/* A join needs a leaving part's count, to take its rows away when the detach ends. */
	if (has_one_stream(definition) && piece->rows != 0 && is_leaving(definition, piece->part))
		store_add(fold->visible.store, *piece, NULL, NULL, 0);
	store_delete(fold->visible.store, piece);
	fold->result.pieces++;
	fold->result.bytes += piece->bytes;
}

/* A join's base can be brought up to date only from sources that are whole and readable. */
static bool
may_rewrite_base(const Fold *fold)
{
	const VisiblePieces *visible = &fold->visible;

	return visible->problem == NULL &&
		   (!has_one_stream(visible->definition) ||
			(visible->definition->owner_reads && visible->definition->leaving == NIL &&
			 !sources_are_ahead(visible->definition)));
}

static bool
is_urgent(const Fold *fold, Run stream)
{
	for (int i = stream.start; i < stream.end; i++)
		if (fold->visible.pieces[i].urgent)
			return may_rewrite_base(fold) && !fold->limited;
	return false;
}

/* The newest pieces of a stream that are worth merging, by the size tiers described above. */
static Run
choose_run(const Fold *fold, Run stream)
{
	const Piece *pieces = fold->visible.pieces;
	int ratio = definition_model(fold->visible.definition)->kind->fold_ratio;
	Run run = stream;
	int64 newer_bytes = 0;

	while (!may_rewrite_base(fold) && run.start < run.end && pieces[run.start].role == ROLE_BASE)
		stream.start = ++run.start;
	if (fold->everything || is_urgent(fold, stream))
		return run;

	while (run.end > stream.start && pieces[run.end - 1].seq > fold->horizon)
		run.end--;
	run.start = run.end;
	for (int i = run.end - 1; i >= stream.start; i--)
	{
		if (fold->limited && newer_bytes + pieces[i].bytes > LIMITED_RUN_BYTES)
			break;
		if (pieces[i].bytes <= newer_bytes * (ratio > 0 ? ratio : DEFAULT_FOLD_RATIO))
			run.start = i;
		newer_bytes += pieces[i].bytes;
	}

	/* A base stands for a table at one moment, so it takes whole transactions, and all of them. */
	if (run.start < run.end && pieces[run.start].role == ROLE_BASE)
		run.end = stream.end;
	return run;
}

/* The pieces that no later snapshot needs: those that a base replaced, and those of lost parts. */
static List *
dead_pieces(const VisiblePieces *visible)
{
	List *dead = list_copy(visible->replaced);

	foreach_ptr(Piece, piece, visible->behind ? NIL : visible->orphans)
		if (!has_one_stream(visible->definition) || !is_leaving(visible->definition, piece->part))
			dead = lappend(dead, piece);
	return dead;
}

/* One run for each stream that has one.  *due says whether together they are worth a fold. */
static List *
choose_runs(Fold *fold, bool *due)
{
	VisiblePieces *visible = &fold->visible;
	int64 saved_pieces = list_length(visible->stale_flags);
	int64 newer_bytes = 0;
	List *runs = NIL;

	*due = fold->everything || dead_pieces(visible) != NIL;
	visible_sort_streams(visible);
	for (Run stream = {0}; stream.end < visible->count;)
	{
		Run *run = palloc(sizeof(Run));

		stream = (Run){stream.end, visible_stream_end(visible, stream.end)};
		*run = choose_run(fold, stream);
		if (run->end - run->start < 2)
			continue;
		runs = lappend(runs, run);
		*due |= is_urgent(fold, stream);
		saved_pieces += run->end - run->start - 1;
		for (int i = run->start + 1; i < run->end; i++)
			newer_bytes += visible->pieces[i].bytes;
	}
	*due |= saved_pieces >= synopsis_fold_pieces / 2 || newer_bytes >= LARGE_PIECE_BYTES;
	return runs;
}

static void
refuse_old_snapshot(const Definition *definition)
{
	ereport(
		ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
		errmsg("could not fold synopsis \"%s\", since it or a source is newer than the snapshot",
			   get_rel_name(definition->view)),
		errhint("Try again, in a new transaction."));
}

/*
 * Whether the run would move this transaction's changes ahead of a commit that its snapshot does
 * not see.  If that commit was a TRUNCATE, they would be lost.
 */
static bool
overtakes_a_commit(const VisiblePieces *visible, Run run)
{
	Definition *definition = visible->definition;
	const Piece *last = &visible->pieces[run.end - 1];
	bool ordered = definition_model(definition)->kind->ordered;
	Piece *latest;
	int count;

	if (!IsolationUsesXactSnapshot() || !last->own)
		return false;
	latest = store_list(visible->store, SnapshotSelf, last->seq - 1, &count);
	for (const Piece *piece = latest; piece < latest + count; piece++)
		if (!piece->own && piece->seq >= visible->pieces[run.start].seq &&
			(piece->part == last->part || has_one_stream(definition)) &&
			(piece->role == ROLE_BASE || (piece->role == ROLE_CHANGE && ordered)) &&
			XidInMVCCSnapshot(piece->xmin, GetActiveSnapshot()))
			return true;
	return false;
}

static State *
merge_run(VisiblePieces *visible, Run run)
{
	State *state = NULL;

	for (int i = run.start; i < run.end; i++)
		if (!visible_merge(visible, &visible->pieces[i], &state, CurrentMemoryContext))
		{
			if (visible->too_old)
				refuse_old_snapshot(visible->definition);
			add_stale_flag(visible->store, UNREADABLE_PIECE);
			visible->problem = UNREADABLE_PIECE;
			return NULL;
		}
	return state;
}

/* While a refresh lets writers go on, they must stay without a filter. */
static bool
may_publish_filter(Definition *definition)
{
	return definition_model(definition)->kind->narrow != NULL &&
		   !task_is_running(TASK_REFRESH, definition->parsed.definition);
}

static bool
has_many_streams(const Definition *definition)
{
	return definition->nparts > 1 && !has_one_stream(definition);
}

static void
fold_run(Fold *fold, Run run)
{
	VisiblePieces *visible = &fold->visible;
	Definition *definition = visible->definition;
	Piece folded = visible->pieces[run.start];
	bool complete = folded.role == ROLE_BASE;
	int nlineage =
		complete || fold->everything || run.end - run.start > MAX_LINEAGE ? 0 : run.end - run.start;
	int64 *lineage = palloc(nlineage * sizeof(int64));
	State *state;
	bytea *body;

	Assert(run.end - run.start >= 2);
	Assert(has_one_stream(definition) || folded.part == visible->pieces[run.end - 1].part);
	if (overtakes_a_commit(visible, run))
		refuse_old_snapshot(definition);
	state = merge_run(visible, run);
	if (state == NULL)
		return;
	if (complete && has_many_streams(definition) && state->kind->narrow != NULL)
		state_merge(state, definition_filter(definition));
	if (complete && !settle_state(definition, state, true))
	{
		if (fold->everything && IsolationUsesXactSnapshot())
			refuse_old_snapshot(fold->visible.definition);
		return;
	}
	if (state->kind->compact != NULL)
		state->kind->compact(state, complete);
	body = state_to_piece(state, definition->generation);

	for (int i = run.start; i < run.end; i++)
		delete_piece(fold, &visible->pieces[i]);
	for (int i = 0; i < nlineage; i++)
		lineage[i] = visible->pieces[run.start + i].id;
	folded.urgent = !complete && state_is_urgent(state);
	folded.part = has_one_stream(definition) ? 0 : folded.part;
	folded.rows = has_one_stream(definition) ? 0 : state->rows;
	store_add(visible->store, folded, body, lineage, nlineage);

	/* A new filter would take a merge of all streams, so it waits until a base has grown. */
	if (complete && has_many_streams(definition))
		fold->filter_outdated |= definition_filter(definition) == definition_model(definition) ||
								 VARSIZE(body) > folded.bytes + folded.bytes / 8;
	else if (complete && may_publish_filter(definition))
		publish_filter(definition, visible->store, filter_for(definition, state));
}

/* Adds to each part's base count what the folded pieces, and those that only count, had added. */
static void
fold_part_counts(Fold *fold)
{
	Definition *definition = fold->visible.definition;

	foreach_ptr(Piece, piece, fold->visible.part_counts)
		if (piece->role == ROLE_CHANGE)
			delete_piece(fold, piece);
	foreach_ptr(Piece, piece, fold->visible.part_counts)
	{
		Piece base = *piece;
		Part *part = definition_part(definition, base.part);

		if (base.role != ROLE_BASE || part == NULL ||
			fold->moved_rows[part - definition->parts] == 0)
			continue;
		store_delete(fold->visible.store, &base);
		base.rows += fold->moved_rows[part - definition->parts];
		fold->moved_rows[part - definition->parts] = 0;
		store_add(fold->visible.store, base, NULL, NULL, 0);
	}
}

static void
delete_pieces(Fold *fold, List *pieces)
{
	foreach_ptr(Piece, piece, pieces)
		delete_piece(fold, piece);
}

/* Only a refresh helps a stale synopsis, so its changes need not be kept, nor a second flag. */
static void
discard_changes(Fold *fold)
{
	if (!store_is_live(fold->visible.store, linitial(fold->visible.stale_flags)))
		refuse_old_snapshot(fold->visible.definition);
	for (int i = 0; i < fold->visible.count; i++)
		if (fold->visible.pieces[i].role == ROLE_CHANGE)
			delete_piece(fold, &fold->visible.pieces[i]);

	/* A refresh that lets writers go on must see each flag that has come since it began. */
	if (!task_is_running(TASK_REFRESH, fold->visible.definition->parsed.definition))
		delete_pieces(fold, list_copy_tail(fold->visible.stale_flags, 1));
}

static void
renew_filter(Definition *definition)
{
	VisiblePieces visible;
	State *whole;

	CommandCounterIncrement();
	UpdateActiveSnapshotCommandId();
	visible_pieces_begin(&visible, definition, RowExclusiveLock);
	whole = merge_run(&visible, (Run){0, visible.count});
	if (whole != NULL)
		publish_filter(definition, visible.store, filter_for(definition, whole));
	visible_pieces_end(&visible);
}

static void
fold_runs(Fold *fold, List *runs)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis fold", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	foreach_ptr(Run, run, runs)
	{
		fold_run(fold, *run);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
}

/* A fold that failed for size limits later ones, until the store has halved or doubled. */
static bool
is_limited(const VisiblePieces *visible)
{
	int64 failed_at = visible->limits == NIL ? 0 : ((Piece *) llast(visible->limits))->rows;
	int64 bytes = failed_at > 0 ? total_bytes(visible->pieces, visible->count) : 0;

	return bytes > failed_at / 2 && bytes / 2 < failed_at;
}

static FoldResult
run_fold(Definition *definition, bool everything, int64 horizon)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis fold", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Fold fold = {.everything = everything,
				 .horizon = horizon,
				 .moved_rows = palloc0(definition->nparts * sizeof(int64))};
	List *runs;
	bool due;
	Gate gate;

	Assert(holds_fold_lock(definition));
	gate_enter(&gate, definition->rights);
	CommandCounterIncrement();
	PushCopiedSnapshot(IsolationUsesXactSnapshot() ? GetTransactionSnapshot()
												   : GetLatestSnapshot());
	UpdateActiveSnapshotCommandId();
	visible_pieces_begin(&fold.visible, definition, RowExclusiveLock);
	fold.result.last_seq = store_next_seq(fold.visible.store) - 1;

	fold.limited = !everything && is_limited(&fold.visible);
	runs = choose_runs(&fold, &due);

	/* A join's pieces count for parts, so it must know which those are. */
	if (due && !(has_one_stream(definition) && fold.visible.behind))
	{
		if (fold.visible.stale_flags != NIL)
			discard_changes(&fold);
		else
			fold_runs(&fold, runs);
		fold_part_counts(&fold);
		delete_pieces(&fold, dead_pieces(&fold.visible));
		delete_pieces(&fold, fold.limited ? NIL : fold.visible.limits);
	}
	visible_pieces_end(&fold.visible);
	if (fold.filter_outdated && may_publish_filter(definition))
		renew_filter(definition);

	PopActiveSnapshot();
	gate_leave(&gate);
	CommandCounterIncrement();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return fold.result;
}

FoldResult
fold_if_due(Definition *definition, int64 horizon)
{
	return run_fold(definition, false, horizon);
}

void
limit_folds(Definition *definition, const char *reason)
{
	Store *store = store_enter(definition, RowExclusiveLock);
	Piece *pieces;
	int count;

	if (store == NULL)
		return;
	pieces = store_list_latest(store, &count);
	store_add(store,
			  (Piece){.seq = store_next_seq(store),
					  .role = ROLE_LIMIT,
					  .rows = total_bytes(pieces, count)},
			  cstring_to_text(reason), NULL, 0);
	store_leave(store);
}

void
fold_everything(Definition *definition)
{
	buffer_flush(definition->parsed.definition);
	(void) run_fold(definition, true, PG_INT64_MAX);
}
