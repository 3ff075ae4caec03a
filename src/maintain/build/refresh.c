/*
 * refresh.c
 *    Folding and rebuilding a synopsis at its owner's request: fold, refresh and maintain.
 *
 * A refresh that lets writers go on has two transactions.  The first removes the writers' filter,
 * since the new state may want rows that it rejects.  The second waits out the writers that may
 * still use it, and then replaces the pieces that one snapshot sees by a scan under that snapshot.
 * It removes only the stale flags that are older than every open writer, since a writer that is
 * older than a flag may still hold rows that were missed or read in another way.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "base/subtransaction.h"
#include "maintain/build/build.h"
#include "maintain/build/refresh.h"
#include "maintain/build/scan.h"
#include "maintain/define/access.h"
#include "maintain/define/bare_store.h"
#include "maintain/define/code_dependencies.h"
#include "maintain/define/objects.h"
#include "maintain/define/rights.h"
#include "maintain/define/triggers.h"
#include "maintain/fold/fold.h"
#include "maintain/locks.h"
#include "maintain/read/read.h"
#include "maintain/staleness.h"
#include "maintain/write/buffer.h"
#include "maintain/write/writer_filter.h"

static Definition *
still_there(Definition *definition)
{
	if (definition == NULL || !OidIsValid(definition->view))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE), errmsg("the synopsis has been dropped"));
	return definition;
}

static void
require_writable(const Definition *definition, const char *action)
{
	if (!definition->temporary)
		PreventCommandIfReadOnly(action);
	PreventCommandIfParallelMode(action);
	require_ownership(definition->view);
	require_trusted(definition);
}

/* A synopsis that could not be read afterwards is not worth a scan. */
static void
require_refreshable(const Definition *definition, const char *action)
{
	char *addition;

	require_writable(definition, action);
	require_owner_reads(definition);
	addition = store_addition(definition->parsed.store);
	if (addition != NULL)
		refuse_addition(definition, addition);
}

/* The caller has locked the code that the expressions use, so the answer stays true. */
static void
require_immutable(const Definition *definition)
{
	const Inputs *inputs = &definition->parsed.inputs;

	if (!is_immutable_for(inputs, definition->owner, inputs_expressions(inputs)))
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("an expression of synopsis \"%s\" is no longer immutable",
					   get_rel_name(definition->view)),
				errhint("Make the functions that it calls IMMUTABLE again, or drop the synopsis."));
}

static void
lock_sources(const Definition *definition, LOCKMODE mode)
{
	for (int side = 0; side < definition->parsed.inputs.nsources; side++)
		lock_source(definition->parsed.inputs.relid[side], mode);
}

/* A partition may have been attached while this waited, so the tables are locked again after. */
static Definition *
lock_behind_sources(Definition *definition, Definition *(*lock)(Oid definition))
{
	lock_tables(definition);
	definition = still_there(lock(definition->parsed.definition));
	lock_tables(definition);
	return definition;
}

Definition *
set_parameters(Definition *definition, State *empty)
{
	Assert(holds_lock(definition->parsed.inputs.relid[0], ShareRowExclusiveLock));
	buffer_flush(definition->parsed.definition);
	objects_set_parameters(&definition->parsed, empty);
	return definition_get(definition->parsed.definition);
}

static Definition *
lock_and_repair(Definition *definition)
{
	State *adapted;

	lock_sources(definition, ShareRowExclusiveLock);
	(void) lock_code_behind_sources(&definition->parsed.inputs, definition->owner);
	definition = lock_behind_sources(definition, lock_for_rebuild);
	require_owner_reads(definition);
	objects_repair(definition);
	definition = definition_get(definition->parsed.definition);
	return adapt_parameters(definition, &adapted) != NULL ? set_parameters(definition, adapted)
														  : definition;
}

Definition *
lock_for_refresh(Definition *definition, const char *action)
{
	require_refreshable(definition, action);
	definition = lock_and_repair(definition);
	require_immutable(definition);
	return definition;
}

void
refresh_if_unsuited(Definition *definition)
{
	State *adapted;

	if (definition->owner_reads && definition->problem == NULL && OidIsValid(definition->view) &&
		adapt_parameters(definition, &adapted) != NULL)
		rebuild_all(lock_and_repair(definition));
}

static void
refresh(Definition *definition)
{
	rebuild_all(lock_for_refresh(definition, "synopsis.refresh()"));
}

static void
fold(Definition *definition)
{
	require_writable(definition, "synopsis.fold()");
	if (has_one_stream(definition))
	{
		lock_sources(definition, AccessShareLock);
		fold_everything(lock_behind_sources(definition, lock_for_fold));
	}
	else
		fold_everything(still_there(lock_for_fold(definition->parsed.definition)));
}

PG_FUNCTION_INFO_V1(synopsis_refresh);
Datum
synopsis_refresh(PG_FUNCTION_ARGS)
{
	refresh(definition_argument(fcinfo, 0, NULL));
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(synopsis_fold);
Datum
synopsis_fold(PG_FUNCTION_ARGS)
{
	fold(definition_argument(fcinfo, 0, NULL));
	PG_RETURN_VOID();
}

static Definition *
definition_of(Oid view)
{
	LockRelationOid(view, AccessShareLock);
	return still_there(definition_for_view(view));
}

/* The next one is READ COMMITTED, since an old snapshot or a predicate lock would only do harm. */
static void
next_transaction(void)
{
	SPI_commit();
	XactIsoLevel = XACT_READ_COMMITTED;
}

/* Mending a trigger or changing the parameters needs the lock that stops writers. */
static bool
needs_repair(Definition *definition)
{
	TriggerInfo *guard = guard_trigger(definition->parsed.store);
	State *adapted;

	return definition->problem != NULL || guard == NULL || !guard->always ||
		   adapt_parameters(definition, &adapted) != NULL;
}

/* One synopsis on its way through the steps of a refresh or of maintain(). */
typedef struct Job
{
	Oid view;
	StaleFlags stale_flags; /* those that the rebuild may remove */
	bool done;
} Job;

static void
remove_filter(Job *job)
{
	Definition *definition = definition_of(job->view);
	Store *store;

	require_refreshable(definition, "synopsis.refresh_concurrently()");
	definition =
		still_there(definition_locking_store(definition->parsed.definition, RowExclusiveLock));
	store = store_enter(definition, RowExclusiveLock);
	if (store == NULL)
		return;
	void_filter(definition, store);
	store_leave(store);
}

static void
list_stale_flags(Job *job)
{
	job->stale_flags = latest_stale_flags(definition_of(job->view));
}

/* A repair is committed by itself, so that writers need not wait for the scan. */
static void
rebuild_beside_writers(Job *job)
{
	Definition *definition = definition_of(job->view);
	const char *action = "synopsis.refresh_concurrently()";

	if (needs_repair(definition))
	{
		mark_stale(lock_for_refresh(definition, action)->parsed.definition,
				   "Its refresh has not ended.");
		return;
	}
	require_refreshable(definition, action);
	lock_code(&definition->parsed.inputs, definition->owner);
	require_immutable(definition);
	definition = still_there(lock_for_rebuild_beside_writers(definition));
	require_owner_reads(definition);
	job->done = rebuild_clearing(definition, &job->stale_flags);
}

typedef struct Step
{
	void (*work)(Job *job);
	Job *job;
} Step;

static void
run_step(void *argument)
{
	Step *step = argument;

	PushActiveSnapshot(GetTransactionSnapshot());
	step->work(step->job);
	PopActiveSnapshot();
}

/* Returns the error that undid it, or NULL. */
static ErrorData *
attempt_step(void (*work)(Job *job), Job *job)
{
	Step step = {work, job};

	return try_in_subtransaction(run_step, &step);
}

/* While it waits for writers it holds no snapshot, and no lock that one of them could want. */
static ErrorData *
step_after_writers(void (*work)(Job *job), Job *job, Oid definition)
{
	next_transaction();
	Assert(!ActiveSnapshotSet());
	if (definition_get(definition) != NULL)
		wait_for_writers(definition_get(definition));
	return attempt_step(work, job);
}

static void
give_up(Job *job)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("synopsis \"%s\" went stale again during each refresh", get_rel_name(job->view)),
			errhint("synopsis.status gives the cause."));
}

#define MAX_REBUILDS 4

static ErrorData *
refresh_concurrently(Job *job, Oid definition)
{
	ErrorData *error;

	next_transaction();
	(void) task_begin(TASK_REFRESH, definition, true);
	error = attempt_step(remove_filter, job);
	for (int tries = 0; error == NULL && !job->done; tries++)
	{
		error =
			step_after_writers(tries < MAX_REBUILDS ? list_stale_flags : give_up, job, definition);
		if (error == NULL && job->stale_flags.count > 0)
			error = step_after_writers(rebuild_beside_writers, job, definition);
		else if (error == NULL)
			error = attempt_step(rebuild_beside_writers, job);
	}
	next_transaction();
	task_end(TASK_REFRESH, definition);
	return error;
}

static bool
may_commit(FunctionCallInfo fcinfo)
{
	return fcinfo->context != NULL && IsA(fcinfo->context, CallContext) &&
		   !((CallContext *) fcinfo->context)->atomic && !IsSubTransaction();
}

PG_FUNCTION_INFO_V1(synopsis_refresh_concurrently);
Datum
synopsis_refresh_concurrently(PG_FUNCTION_ARGS)
{
	Definition *definition;
	ErrorData *error;

	if (!may_commit(fcinfo))
		ereport(
			ERROR, errcode(ERRCODE_ACTIVE_SQL_TRANSACTION),
			errmsg("synopsis.refresh_concurrently() cannot run inside a transaction block"),
			errhint("Call it on its own, or use synopsis.refresh(), which makes writers wait."));
	definition = definition_argument(fcinfo, 0, NULL);
	require_writable(definition, "synopsis.refresh_concurrently()");
	SPI_connect_ext(SPI_OPT_NONATOMIC);
	error = refresh_concurrently(&(Job){.view = definition->view}, definition->parsed.definition);
	if (error != NULL)
		ReThrowError(error);
	SPI_finish();
	PG_RETURN_VOID();
}

static void
refresh_view(Job *job)
{
	refresh(definition_of(job->view));
}

/*
 * It asks for a refresh by an error, whose rollback releases the fold's locks.  A refresh needs
 * stronger ones, and upgrading them could deadlock.
 */
static void
fold_if_healthy(Job *job)
{
	Definition *definition;
	State *state;

	fold(definition_of(job->view));
	definition = definition_of(job->view);
	require_owner_reads(definition);
	state = read_synopsis(definition).state;
	if (state == NULL || state_degraded(state) != NULL)
		elog(ERROR, "synopsis needs a refresh");
}

/* One that cannot be folded or read may yet be rebuilt.  Returns false after a warning. */
static bool
maintain_one(Oid view, bool commits)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis maintain", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	Job job = {.view = view};
	ErrorData *error = attempt_step(fold_if_healthy, &job);

	if (error != NULL)
		error = commits ? refresh_concurrently(&job, definition_of_view(view))
						: attempt_step(refresh_view, &job);
	if (error != NULL && get_rel_name(view) == NULL)
		error = NULL;
	if (error != NULL)
		ereport(WARNING, errcode(error->sqlerrcode),
				errmsg("could not maintain synopsis %s: %s", relation_sql(view), error->message));
	if (commits)
		next_transaction();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return error == NULL;
}

PG_FUNCTION_INFO_V1(synopsis_maintain);
Datum
synopsis_maintain(PG_FUNCTION_ARGS)
{
	bool commits = may_commit(fcinfo);
	int failures = 0;

	PreventCommandIfReadOnly("synopsis.maintain()");
	SPI_connect_ext(commits ? SPI_OPT_NONATOMIC : 0);
	if (commits)
		next_transaction();
	foreach_oid(view, all_synopsis_views())
		if (has_privs_of_role(GetUserId(), relation_owner(view)))
			failures += !maintain_one(view, commits);
	SPI_finish();

	/* An error tells cron; in a transaction block it would undo the rest of the work. */
	if (failures > 0 && commits)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg_plural("could not maintain %d synopsis", "could not maintain %d synopses",
							  failures, failures),
				errhint("The warnings give the causes.  The other synopses were maintained."));
	PG_RETURN_VOID();
}
