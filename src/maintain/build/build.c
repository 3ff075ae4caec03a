/*
 * build.c
 *    Makes a synopsis's base pieces by scanning its sources.
 *
 * A scan and the removal of the pieces that it replaces use one snapshot, the latest: a transaction
 * shows its rows and its pieces together or not at all.
 *
 * Each part has a stream of pieces of its own, so a partition comes and goes without a look at the
 * others.  A join's pairs span parts, so it has one stream, and beside it a row count for each
 * part.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "maintain/build/build.h"
#include "maintain/build/parallel.h"
#include "maintain/build/scan.h"
#include "maintain/define/triggers.h"
#include "maintain/locks.h"
#include "maintain/read/moved_rows.h"
#include "maintain/staleness.h"
#include "maintain/write/buffer.h"
#include "maintain/write/writer_filter.h"
#include "state/state.h"

void
begin_build(Build *build, Definition *definition)
{
	build->definition = definition;
	build->context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis build", ALLOCSET_DEFAULT_SIZES);
	build->caller = MemoryContextSwitchTo(build->context);
	buffer_flush(definition->parsed.definition);
	CommandCounterIncrement();

	build->store = store_enter(definition, RowExclusiveLock);
	if (build->store == NULL)
		elog(ERROR, "store %u of a locked synopsis is gone", definition->parsed.store);
	PushActiveSnapshot(GetLatestSnapshot());
}

void
end_build(Build *build)
{
	PopActiveSnapshot();
	store_leave(build->store);
	CommandCounterIncrement();
	MemoryContextSwitchTo(build->caller);
	MemoryContextDelete(build->context);
}

void
add_base(Build *build, int64 seq, int64 part, int64 rows, State *state)
{
	store_add(build->store, (Piece){.seq = seq, .part = part, .role = ROLE_BASE, .rows = rows},
			  state == NULL ? NULL : state_to_piece(state, build->definition->generation), NULL, 0);
}

static void
complete(State *state)
{
	if (state->kind->compact != NULL)
		state->kind->compact(state, true);
}

static void
fill_state(State *state, Sources *sources)
{
	if (state->kind->build != NULL)
		state->kind->build(state, sources);
	else
	{
		scan_into(sources, state);
		complete(state);
	}
}

State *
build_stream(Build *build, const Part *part, int64 seq, State *filter)
{
	State *state = state_copy(filter, CurrentMemoryContext);
	Sources *sources = scan_part(build->definition, part);

	if (fill_in_parallel(build->definition, sources, part, state))
		complete(state);
	else
	{
		fill_state(state, sources);
		state->rows = scan_row_count(sources, 0);
	}
	scan_close(sources);
	add_base(build, seq, part->id, state->rows, state);
	return state;
}

/* Each part starts from the filter of those before it, so the total stays near one state's size. */
static State *
build_streams(Build *build)
{
	Definition *definition = build->definition;
	State *whole = empty_state_like(definition_model(definition), build->context);
	int *order = parts_by_age(definition->parts, definition->nparts);
	MemoryContext scratch =
		AllocSetContextCreate(build->context, "synopsis part", ALLOCSET_DEFAULT_SIZES);

	for (int i = 0; i < definition->nparts; i++)
	{
		State *filter;
		State *state;

		MemoryContextReset(scratch);
		MemoryContextSwitchTo(scratch);
		filter = i > 0 ? filter_for(definition, whole) : NULL;
		state = build_stream(build, &definition->parts[order[i]], BASE_SEQ,
							 filter != NULL ? filter : definition_model(definition));
		if (definition->nparts == 1)
			whole = state;
		else if (state->kind->narrow != NULL)
			state_merge(whole, state);
	}
	MemoryContextSwitchTo(build->context);
	return whole;
}

static State *
build_join(Build *build)
{
	Definition *definition = build->definition;
	Sources *sources = scan_definition(definition, true);
	State *state = empty_state_like(definition_model(definition), build->context);

	fill_state(state, sources);
	state->rows = 0;
	for (int i = 0; i < definition->nparts; i++)
	{
		int64 rows = scan_row_count(sources, i);

		add_base(build, BASE_SEQ, definition->parts[i].id, rows, NULL);
		state->rows += part_side(definition->parts[i].id) == 0 ? rows : 0;
	}
	scan_close(sources);
	add_base(build, BASE_SEQ, 0, 0, state);
	return state;
}

bool
rebuild_clearing(Definition *definition, const StaleFlags *stale_flags)
{
	bool cleared = true;
	Build build;
	Piece *pieces;
	State *whole;
	int count;

	Assert(holds_lock(definition->parsed.definition, ShareRowExclusiveLock));
	begin_build(&build, definition);
	pieces = store_list(build.store, GetActiveSnapshot(), PG_INT64_MAX, &count);
	whole = has_one_stream(definition) ? build_join(&build) : build_streams(&build);
	for (int i = 0; i < definition->nparts; i++)
		note_if_overtaken(definition, &definition->parts[i]);
	for (int i = 0; i < count; i++)
		if (stale_flags != NULL && pieces[i].role == ROLE_STALE &&
			!stale_flags_contain(stale_flags, &pieces[i]))
			cleared = false;
		else if (pieces[i].seq > FILTER_SEQ)
			store_delete(build.store, &pieces[i]);
	if (cleared)
		publish_filter(definition, build.store, filter_for(definition, whole));
	end_build(&build);
	return cleared;
}

void
rebuild_all(Definition *definition)
{
	(void) rebuild_clearing(definition, NULL);
}
