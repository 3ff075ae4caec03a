/*
 * deferred.c
 *    Work on synopses that this transaction has put off until its commit.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "maintain/deferred.h"

static List *waiting[DEFERRED_FOLD + 1]; /* in TopTransactionContext */

void
defer_to_commit(DeferredWork work, Oid definition)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	waiting[work] = list_append_unique_oid(waiting[work], definition);
	MemoryContextSwitchTo(caller);
}

List *
deferred(DeferredWork work)
{
	return waiting[work];
}

List *
take_deferred(DeferredWork work)
{
	List *definitions = waiting[work];

	waiting[work] = NIL;
	return definitions;
}
