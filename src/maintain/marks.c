/*
 * marks.c
 *    The pieces that are about a synopsis and not its rows: stale marks and the writers' filter.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/snapmgr.h"

#include "maintain/marks.h"
#include "state/state.h"

void
add_mark(Store *store, const char *reason)
{
	store_add(store, (Piece){.seq = store_next_seq(store), .role = ROLE_STALE},
			  cstring_to_text(reason), NULL, 0);
}

void
mark_stale(Oid oid, const char *reason)
{
	Definition *definition = definition_locking_store(oid, RowExclusiveLock);
	Store *store;
	Gate gate;

	if (definition == NULL)
		return;
	gate_enter(&gate, definition->rights);
	store = store_open(definition, RowExclusiveLock);
	if (store != NULL)
	{
		add_mark(store, reason);
		store_close(store);
	}
	gate_leave(&gate);
	definition_changed(oid);
}

State *
filter_for(Definition *definition, State *whole)
{
	State *filter;

	if (whole->kind->narrow == NULL)
		return NULL;
	filter = state_blank(definition_model(definition), CurrentMemoryContext);
	whole->kind->narrow(filter, whole);
	return filter;
}

void
publish_filter(Definition *definition, Store *store, State *filter)
{
	bytea *body = filter == NULL ? NULL : state_to_piece(filter, definition->generation);
	int count;
	Piece *stored = store_list(store, SnapshotSelf, FILTER_SEQ, &count);

	if (body == NULL ? count == 0
					 : count == 1 && stored[0].bytes > 0 &&
						   datumIsEqual(PointerGetDatum(store_body(store, &stored[0])),
										PointerGetDatum(body), false, -1))
		return;

	for (int i = 0; i < count; i++)
		store_delete(store, &stored[i]);
	if (body != NULL)
		store_add(store, (Piece){.seq = FILTER_SEQ, .role = ROLE_FILTER}, body, NULL, 0);
	definition_changed(definition->outline.definition);
}
