/*
 * maintain.c
 *    Starts the upkeep of maintained synopses in a backend, and orders its work at commit.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/snapmgr.h"

#include "maintain/ddl/events.h"
#include "maintain/ddl/persistence.h"
#include "maintain/deferred.h"
#include "maintain/fold/worker.h"
#include "maintain/maintain.h"
#include "maintain/read/cache.h"
#include "maintain/settings.h"
#include "maintain/write/buffer.h"

/* Storing a piece can make a fold due, so folds come last, and their list is read as it grows. */
static void
before_commit(bool is_prepare)
{
	match_deferred_persistence(is_prepare);
	if (!buffer_begin_commit() && deferred(DEFERRED_FOLD) == NIL)
		return;

	PushActiveSnapshot(GetTransactionSnapshot());
	buffer_flush(InvalidOid);
	foreach_oid(definition, deferred(DEFERRED_FOLD))
		request_fold(definition, is_prepare);
	PopActiveSnapshot();
}

static void
at_transaction_event(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE)
		before_commit(event == XACT_EVENT_PRE_PREPARE);
	else
	{
		(void) take_deferred(DEFERRED_PERSISTENCE);
		(void) take_deferred(DEFERRED_FOLD);
		buffer_end_transaction();
	}
}

void
maintain_init(void)
{
	settings_init();
	definitions_init();
	cache_init();
	buffer_init();
	RegisterXactCallback(at_transaction_event, NULL);
	events_init();
}
