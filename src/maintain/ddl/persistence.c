/*
 * persistence.c
 *    Keeps a store unlogged while a table of its source is, so that a crash empties both.
 *
 * The change locks the store against everyone, which the writers of other partitions must not wait
 * for.  So it is put off to the commit, where a partition that was unlogged only for a reload needs
 * none, and the lock is never queued for.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_class.h"
#include "storage/lmgr.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"

#include "base/catalog.h"
#include "base/subtransaction.h"
#include "maintain/ddl/persistence.h"
#include "maintain/deferred.h"
#include "maintain/define/bare_store.h"
#include "maintain/locks.h"
#include "maintain/staleness.h"

static bool
is_matched(const Definition *definition)
{
	return definition->temporary ||
		   definition->has_unlogged_part ==
			   (relation_persistence(definition->parsed.store) == RELPERSISTENCE_UNLOGGED);
}

/* Rewriting a store builds its indexes again, so one with a user's index is left as it is. */
void
match_persistence(Definition *definition)
{
	Oid store = definition->parsed.store;
	Gate gate;

	if (is_matched(definition))
		return;
	LockRelationOid(store, AccessExclusiveLock);
	if (store_addition(store) == NULL)
	{
		gate_enter(&gate, (Rights){.role = relation_owner(store)});
		run_sql("ALTER TABLE %s SET %s", relation_sql(store),
				definition->has_unlogged_part ? "UNLOGGED" : "LOGGED");
		gate_leave(&gate);
	}
	definition_changed(definition->parsed.definition);
}

/* A store that matches now may not by the commit, if another transaction makes it logged. */
void
follow_persistence(Definition *definition)
{
	if ((is_matched(definition) && !definition->has_unlogged_part) ||
		list_member_oid(deferred(DEFERRED_PERSISTENCE), definition->parsed.definition))
		return;
	defer_to_commit(DEFERRED_PERSISTENCE, definition->parsed.definition);
	definition_changed(definition->parsed.definition);
}

/*
 * A prepared transaction would keep the lock for as long as it lasts.  A store that stays unlogged
 * gives no wrong answer, so only the other way makes the synopsis stale.
 */
static void
match_if_free(Oid oid, bool is_prepare)
{
	Definition *definition = definition_get(oid);

	if (definition != NULL && is_matched(definition))
		definition = definition_locking_store(oid, AccessShareLock);
	if (definition == NULL || is_matched(definition))
		return;
	if (!is_prepare && lock_store_when_free(definition->parsed.store))
	{
		definition = definition_get(oid);
		if (definition != NULL)
			match_persistence(definition);
	}
	else if (definition->has_unlogged_part)
		mark_stale(oid, "A table of its source became unlogged while its store was in use.");
}

void
match_deferred_persistence(bool is_prepare)
{
	List *definitions = take_deferred(DEFERRED_PERSISTENCE);

	if (definitions == NIL)
		return;
	PushActiveSnapshot(GetTransactionSnapshot());
	AcceptInvalidationMessages();
	foreach_oid(definition, definitions)
		match_if_free(definition, is_prepare);
	PopActiveSnapshot();
}
