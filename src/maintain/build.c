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
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "maintain/access.h"
#include "maintain/buffer.h"
#include "maintain/build.h"
#include "maintain/locks.h"
#include "maintain/marks.h"
#include "maintain/parallel.h"
#include "maintain/scan.h"
#include "maintain/triggers.h"
#include "state/state.h"

typedef struct Build
{
	Definition *definition;
	Store *store;
	Piece *pieces; /* all that there were at the start */
	int count;
	MemoryContext context;
	MemoryContext caller;
	Gate gate;
} Build;

static void
begin_build(Build *build, Definition *definition)
{
	build->definition = definition;
	build->context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis build", ALLOCSET_DEFAULT_SIZES);
	build->caller = MemoryContextSwitchTo(build->context);
	buffer_flush(definition->outline.definition);
	CommandCounterIncrement();

	gate_enter(&build->gate, definition->rights);
	build->store = store_open(definition, RowExclusiveLock);
	if (build->store == NULL)
		elog(ERROR, "store %u of a locked synopsis is gone", definition->outline.store);
	PushActiveSnapshot(GetLatestSnapshot());
	build->pieces = store_list(build->store, GetActiveSnapshot(), PG_INT64_MAX, &build->count);
}

static void
end_build(Build *build)
{
	PopActiveSnapshot();
	store_close(build->store);
	gate_leave(&build->gate);
	CommandCounterIncrement();
	MemoryContextSwitchTo(build->caller);
	MemoryContextDelete(build->context);
}

/* A state for a part's own stream, no part for a join's stream, or no state for a join's count. */
static void
add_base(Build *build, int64 part, int64 rows, State *state)
{
	store_add(build->store, (Piece){.seq = BASE_SEQ, .part = part, .role = ROLE_BASE, .rows = rows},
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

static State *
build_stream(Build *build, Sources *sources, int position, State *filter)
{
	State *state = state_copy(filter, CurrentMemoryContext);

	scan_only(sources, position);
	if (fill_in_parallel(build->definition, sources, position, state))
		complete(state);
	else
	{
		fill_state(state, sources);
		state->rows = scan_row_count(sources, position);
	}
	add_base(build, build->definition->parts[position].id, state->rows, state);
	return state;
}

/* Each part starts from the filter of those before it, so the total stays near one state's size. */
static State *
build_streams(Build *build, Sources *sources)
{
	Definition *definition = build->definition;
	State *whole = state_blank(definition_model(definition), build->context);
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
		state = build_stream(build, sources, order[i],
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
build_join(Build *build, Sources *sources)
{
	Definition *definition = build->definition;
	State *state = state_blank(definition_model(definition), build->context);

	fill_state(state, sources);
	state->rows = 0;
	for (int i = 0; i < definition->nparts; i++)
	{
		int64 rows = scan_row_count(sources, i);

		add_base(build, definition->parts[i].id, rows, NULL);
		state->rows += part_side(definition->parts[i].id) == 0 ? rows : 0;
	}
	add_base(build, 0, 0, state);
	return state;
}

void
rebuild_all(Definition *definition)
{
	Build build;
	Sources *sources;
	State *whole;

	begin_build(&build, definition);
	sources = scan_definition(definition, true);
	whole =
		has_one_stream(definition) ? build_join(&build, sources) : build_streams(&build, sources);
	scan_close(sources);

	for (int i = 0; i < build.count; i++)
		if (build.pieces[i].seq > FILTER_SEQ)
			store_delete(build.store, &build.pieces[i]);
	publish_filter(definition, build.store, filter_for(definition, whole));
	end_build(&build);
}

/* Returns whether the part has a base. */
static bool
count_stored_rows(const Build *build, int64 part, int64 *rows)
{
	bool has_base = false;

	*rows = 0;
	for (int i = 0; i < build->count; i++)
		if (build->pieces[i].part == part)
		{
			*rows += build->pieces[i].rows;
			has_base |= build->pieces[i].role == ROLE_BASE;
		}
	return has_base;
}

/* With keep_count the part goes on, from no rows. */
static void
forget_part(Build *build, int64 part, bool keep_count)
{
	bool is_join = has_one_stream(build->definition);

	if (is_join)
	{
		State *change = state_blank(definition_model(build->definition), CurrentMemoryContext);
		Piece piece = {.seq = store_next_seq(build->store), .part = part, .role = ROLE_CHANGE};
		int64 rows;

		(void) count_stored_rows(build, part, &rows);
		change->kind->forget_part(change, part_side(part), part, rows);
		change->rows = part_side(part) == 0 ? -rows : 0;
		piece.rows = -rows;
		store_add(build->store, piece, state_to_piece(change, build->definition->generation), NULL,
				  0);
	}
	for (int i = 0; i < build->count; i++)
		if (build->pieces[i].part == part &&
			(!is_join || (!keep_count && build->pieces[i].bytes == 0)))
			store_delete(build->store, &build->pieces[i]);
}

void
shed_parts(Definition *definition)
{
	Build build;
	bool any = false;

	begin_build(&build, definition);
	for (int i = 0; i < build.count; i++)
	{
		int64 part = build.pieces[i].part;

		if (build.pieces[i].role == ROLE_BASE && part != 0 &&
			definition_part(definition, part) == NULL)
		{
			forget_part(&build, part, false);
			any = true;
			for (int later = i + 1; later < build.count; later++)
				if (build.pieces[later].part == part)
					build.pieces[later].role = ROLE_CHANGE;
		}
	}
	if (any)
		publish_filter(definition, build.store, NULL);
	end_build(&build);
}

/* A join learns of a part's rows as if they were inserted. */
static void
add_part_rows(Build *build, const Part *part, State *filter)
{
	Definition *definition = build->definition;
	int position = (int) (part - definition->parts);
	BufferHint hint = {0};
	Sources *sources;
	Row *row;

	if (!definition->owner_reads)
	{
		add_mark(build->store, MISSED_CHANGE);
		return;
	}

	sources = scan_definition(definition, true);
	if (!has_one_stream(definition))
		(void) build_stream(build, sources, position, filter);
	else
	{
		scan_only(sources, position);
		sources->begin_scan(sources, part_side(part->id));
		MemoryContextSwitchTo(sources->row_context);
		while ((row = sources->next_row(sources)) != NULL)
			buffer_apply(definition, &hint, row, 1);
		MemoryContextSwitchTo(build->context);
	}
	scan_close(sources);
}

void
build_new_part(Definition *definition, int64 part)
{
	Build build;

	begin_build(&build, definition);
	if (has_one_stream(definition))
		add_base(&build, part, 0, NULL);
	add_part_rows(&build, definition_part(definition, part), definition_filter(definition));
	end_build(&build);
}

/* The table is scanned, as another TRUNCATE trigger may have put rows in it already. */
void
rebuild_truncated(Definition *definition, int64 part)
{
	Build build;

	definition = lock_for_fold(definition->outline.definition);
	if (definition == NULL || definition_part(definition, part) == NULL)
		return;
	begin_build(&build, definition);
	publish_filter(definition, build.store, NULL);
	build.definition = definition = definition_get(definition->outline.definition);
	forget_part(&build, part, true);
	add_part_rows(&build, definition_part(definition, part), definition_model(definition));
	end_build(&build);
}

static void
verify_part(Build *build, Sources *sources, int position)
{
	Definition *definition = build->definition;
	const Part *part = &definition->parts[position];
	int64 rows = scan_row_count(sources, position);
	int64 stored;
	bool has_base = count_stored_rows(build, part->id, &stored);

	if (rows != stored)
		add_mark(build->store,
				 psprintf("Table \"%s\" was restored with %lld rows, and the synopsis with %lld.",
						  get_rel_name(part->relid), (long long) rows, (long long) stored));
	else if (!has_base && rows == 0 && has_one_stream(definition))
		add_base(build, part->id, 0, NULL);
	else if (!has_base && rows == 0)
		(void) build_stream(build, sources, position, definition_model(definition));
}

void
verify_parts(Definition *definition, Oid relid)
{
	Build build;
	Sources *sources;
	int64 rows;

	/* A restore grants privileges last, so it is enough that the restoring role may count rows. */
	if (!definition->owner_reads &&
		OidIsValid(unreadable_source(&definition->outline.recipe, GetUserId())))
	{
		mark_stale(definition->outline.definition,
				   "It was restored by a role that could not read its source.");
		return;
	}
	begin_build(&build, definition);
	if (has_one_stream(definition) && !count_stored_rows(&build, 0, &rows))
		add_base(&build, 0, 0, definition_model(definition));
	sources = scan_definition(definition, false);
	for (int i = 0; i < definition->nparts; i++)
		if (!OidIsValid(relid) || definition->parts[i].relid == relid)
			verify_part(&build, sources, i);
	scan_close(sources);
	end_build(&build);
}
