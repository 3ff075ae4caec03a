/*
 * writer_filter.c
 *    The stored state that tells writers which rows a synopsis has no use for.
 *
 * A sample that is full keeps only rows under its threshold.  The filter is an empty state that
 * carries such a threshold (see Kind.narrow), and each writer's buffer starts as a copy of it, so
 * most rows are counted and never stored.  A threshold only falls, so an outdated filter lets too
 * much through, which costs space and is never wrong.  Whatever may raise the threshold, such as a
 * refresh, voids the filter first.
 */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/snapmgr.h"

#include "maintain/write/writer_filter.h"
#include "state/state.h"

/* The filter is the latest one whatever the snapshot, and reading it takes no predicate lock. */
State *
definition_filter(Definition *definition)
{
	State *model = definition_model(definition);
	State *filter = NULL;
	Store *store;
	Piece *pieces;
	int count;

	if (definition->filter != NULL || model->kind->narrow == NULL)
		return definition->filter != NULL ? definition->filter : model;

	store = store_open(definition, AccessShareLock);
	if (store == NULL)
		return model;
	pieces = store_list(store, SnapshotSelf, FILTER_SEQ, &count);
	if (count == 1 && pieces[0].role == ROLE_FILTER && pieces[0].bytes > 0)
		filter = state_from_piece(PointerGetDatum(store_body(store, &pieces[0])), model,
								  definition->generation,
								  AllocSetContextCreate(CurrentMemoryContext, "synopsis parameters",
														ALLOCSET_START_SMALL_SIZES));
	store_close(store);

	if (filter != NULL)
		MemoryContextSetParent(filter->context, definition->context);
	definition->filter = filter != NULL ? filter : model;
	return definition->filter;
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
