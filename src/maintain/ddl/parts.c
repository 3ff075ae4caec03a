/*
 * parts.c
 *    What a synopsis does when one of its tables comes, goes or is truncated.
 *
 * Like a writer, it only adds pieces, so statements on different partitions do not wait for one
 * another or for a fold.  A truncated part gets a new base, which replaces all before it, and the
 * pieces of a part that is gone no longer count.  The next fold deletes both.  A join's pairs span
 * parts, so it gets a change that takes the part's rows away.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/snapmgr.h"

#include "maintain/build/build.h"
#include "maintain/build/scan.h"
#include "maintain/ddl/parts.h"
#include "maintain/deferred.h"
#include "maintain/define/triggers.h"
#include "maintain/locks.h"
#include "maintain/read/moved_rows.h"
#include "maintain/staleness.h"
#include "maintain/write/buffer.h"
#include "maintain/write/writer_filter.h"
#include "state/state.h"

/*
 * No fold of a join runs while one of its tables is locked, so the count needs no snapshot, which
 * under SERIALIZABLE would make it conflict with the writers of other partitions.
 */
static void
remove_from_join(Build *build, int64 part)
{
	Piece piece = {.seq = store_next_seq(build->store), .part = part, .role = ROLE_CHANGE};
	int count;
	Piece *pieces = store_list(build->store, SnapshotSelf, PG_INT64_MAX, &count);

	for (int i = 0; i < count; i++)
	{
		if (pieces[i].part != part)
			continue;
		piece.rows -= pieces[i].rows;
		if (IsolationUsesXactSnapshot() && !pieces[i].own &&
			XidInMVCCSnapshot(pieces[i].xmin, GetTransactionSnapshot()))
			note_overtaken(build->definition);
	}
	store_add(build->store, piece,
			  state_to_piece(part_removal(build->definition, part, -piece.rows),
							 build->definition->generation),
			  NULL, 0);
}

/* With fewer rows, the synopsis may have use for some that the writers' filter rejects. */
static void
remove_rows(Build *build, int64 part)
{
	Definition *definition = build->definition;

	if (has_one_stream(definition))
		remove_from_join(build, part);
	if (definition_model(definition)->kind->narrow != NULL)
	{
		void_filter(definition, build->store);
		definition->filter = definition_model(definition);
	}
	defer_to_commit(DEFERRED_FOLD, definition->parsed.definition);
}

/* A join learns of a part's rows as if they were inserted. */
static void
add_to_join(Build *build, const Part *part)
{
	Sources *sources = scan_part(build->definition, part);
	BufferHint hint = {0};
	Row *row;

	sources->begin_scan(sources, part_side(part->id));
	MemoryContextSwitchTo(sources->row_context);
	while ((row = sources->next_row(sources)) != NULL)
		buffer_apply(build->definition, &hint, row, 1);
	MemoryContextSwitchTo(build->context);
	scan_close(sources);
}

static void
add_rows(Build *build, int64 id, int64 seq)
{
	Definition *definition = build->definition;
	const Part *part = definition_part(definition, id);

	/* A row that another session wrote during the scan would be counted twice, or not at all. */
	Assert(part == NULL || holds_lock(part->relid, ShareLock));
	if (part != NULL)
		note_if_overtaken(definition, part);
	if (!definition->owner_reads || part == NULL)
		add_stale_flag(build->store, MISSED_CHANGE);
	else if (has_one_stream(definition))
		add_to_join(build, part);
	else
		(void) build_stream(build, part, seq, definition_filter(definition));
}

void
part_added(Definition *definition, int64 part)
{
	Build build;

	Assert(holds_lock(definition->parsed.definition, RowExclusiveLock));
	begin_build(&build, definition);
	if (has_one_stream(definition))
		add_base(&build, BASE_SEQ, part, 0, NULL);
	add_rows(&build, part, BASE_SEQ);
	end_build(&build);
}

void
part_removed(Definition *definition, int64 part)
{
	Build build;

	Assert(holds_lock(definition->parsed.definition, RowExclusiveLock));
	begin_build(&build, definition);
	remove_rows(&build, part);
	end_build(&build);
}

/* The table is scanned, as another TRUNCATE trigger may have put rows in it already. */
void
part_truncated(Definition *definition, int64 part)
{
	Build build;

	definition = definition_locking_store(definition->parsed.definition, RowExclusiveLock);
	if (definition == NULL)
		return;
	begin_build(&build, definition);
	remove_rows(&build, part);
	add_rows(&build, part, store_next_seq(build.store));
	end_build(&build);
}
