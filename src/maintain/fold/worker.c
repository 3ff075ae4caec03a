/*
 * worker.c
 *    Folds that start by themselves: in a background worker, or else in the committing writer.
 *
 * One worker serves all the synopses of a table.  It stays while there is work, so a busy table
 * does not start a process for every fold, and leaves half a second after the last.  It also
 * vacuums the stores, which can gain dead rows faster than autovacuum comes round.
 */
#include "postgres.h"

#include "access/xact.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "storage/latch.h"
#include "storage/procarray.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "base/subtransaction.h"
#include "maintain/define/bare_store.h"
#include "maintain/fold/fold.h"
#include "maintain/fold/worker.h"
#include "maintain/locks.h"
#include "maintain/settings.h"

#define NAP_MS 10
#define LONGEST_NAP_MS 100
#define LINGER_MS 500
#define COMMIT_WAIT_MS 2000
/* A worker takes a moment to start and show itself. */
#define START_MS 100

#define VACUUM_AFTER_PIECES 2000
#define VACUUM_AFTER_BYTES (8 * 1024 * 1024)

typedef struct Request
{
	Oid database;
	Oid table;
	TransactionId writer;
	int fold_pieces;
} Request;

/* What the worker remembers of one synopsis. */
typedef struct FoldTarget
{
	Oid definition;
	Oid store; /* InvalidOid if VACUUM could run something of a user's on it */
	int64 horizon;
	FoldResult since_vacuum;
	bool folded;
	bool failed;
} FoldTarget;

PGDLLEXPORT void synopsis_worker_main(Datum argument);

static bool
start_worker(Oid table)
{
	Request request = {MyDatabaseId, table, GetTopTransactionIdIfAny(), synopsis_fold_pieces};
	BackgroundWorker worker = {.bgw_name = "synopsis fold",
							   .bgw_type = "synopsis fold",
							   .bgw_flags =
								   BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
							   .bgw_start_time = BgWorkerStart_RecoveryFinished,
							   .bgw_restart_time = BGW_NEVER_RESTART,
							   .bgw_library_name = "$libdir/synopsis",
							   .bgw_function_name = "synopsis_worker_main"};

	memcpy(worker.bgw_extra, &request, sizeof(request));
	return RegisterDynamicBackgroundWorker(&worker, NULL);
}

static bool
hand_to_worker(Definition *definition)
{
	Oid table = definition->parsed.inputs.relid[0];
	TimestampTz now = GetCurrentTimestamp();

	if (!synopsis_fold_in_background || definition->temporary)
		return false;
	if (!TimestampDifferenceExceeds(definition->fold_requested, now, START_MS) ||
		task_is_running(TASK_WORKER, table))
		return true;
	if (!start_worker(table))
		return false;
	definition->fold_requested = now;
	return true;
}

static void
fold_target(void *argument)
{
	FoldTarget *target = argument;
	Definition *definition = definition_get(target->definition);
	FoldResult result;

	if (definition == NULL || (definition = try_lock_for_fold(definition)) == NULL)
		return;
	result = fold_if_due(definition, target->horizon);
	target->store = definition_addition(definition) == NULL ? definition->parsed.store : InvalidOid;
	target->horizon = result.last_seq;
	target->since_vacuum.pieces += result.pieces;
	target->since_vacuum.bytes += result.bytes;
	target->folded = result.pieces > 0;
}

typedef struct Failure
{
	Oid definition;
	const ErrorData *error;
} Failure;

static void
record_failure(void *argument)
{
	const Failure *failure = argument;
	const ErrorData *error = failure->error;
	Definition *definition = definition_get(failure->definition);

	if (definition != NULL && (definition = try_lock_for_fold(definition)) != NULL)
		limit_folds(definition, error->hint == NULL
									? error->message
									: psprintf("%s.  %s", error->message, error->hint));
}

static void
attempt_fold(FoldTarget *target)
{
	ErrorData *error = try_in_subtransaction(fold_target, target);
	const char *name = error == NULL ? NULL : get_rel_name(target->definition);

	target->failed = error != NULL;
	if (name != NULL && (error->sqlerrcode == ERRCODE_PROGRAM_LIMIT_EXCEEDED ||
						 error->sqlerrcode == ERRCODE_OUT_OF_MEMORY))
	{
		Failure failure = {target->definition, error};

		(void) try_in_subtransaction(record_failure, &failure);
	}
	if (name != NULL)
		ereport(WARNING, errcode(error->sqlerrcode),
				errmsg("could not fold the synopsis defined by \"%s\": %s", name, error->message));
}

/*
 * If no worker takes the fold, the writer does it, with two exceptions.  Above READ COMMITTED the
 * fold could fail the writer's transaction, unless the synopsis is temporary and so has no other
 * user.  A prepared transaction would hold the fold lock for as long as it lasts.
 */
void
request_fold(Oid oid, bool is_prepare)
{
	Definition *definition = definition_get(oid);
	FoldTarget target = {.definition = oid, .horizon = PG_INT64_MAX};

	if (definition == NULL || hand_to_worker(definition))
		return;
	if (!is_prepare && (!IsolationUsesXactSnapshot() || definition->temporary))
		attempt_fold(&target);
}

static void
nap(long milliseconds)
{
	(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, milliseconds,
					 PG_WAIT_EXTENSION);
	ResetLatch(MyLatch);
	CHECK_FOR_INTERRUPTS();
}

static void
begin_transaction(void)
{
	SetCurrentStatementStartTimestamp();
	StartTransactionCommand();
	PushActiveSnapshot(GetTransactionSnapshot());
}

static void
end_transaction(void)
{
	if (ActiveSnapshotSet())
		PopActiveSnapshot();
	CommitTransactionCommand();
}

static DefElem *
vacuum_option(char *name, char *value)
{
	return makeDefElem(name, (Node *) makeString(value), -1);
}

/* Truncating the file would need a lock that makes writers wait. */
static void
vacuum_store(FoldTarget *target)
{
	VacuumStmt *statement;

	begin_transaction();
	MemoryContextSwitchTo(PortalContext);
	statement = makeNode(VacuumStmt);
	statement->is_vacuumcmd = true;
	statement->rels = list_make1(makeVacuumRelation(NULL, target->store, NIL));
	statement->options =
		list_make3(vacuum_option("skip_locked", "on"), vacuum_option("truncate", "off"),
				   vacuum_option("index_cleanup", "on"));
	ExecVacuum(make_parsestate(NULL), statement, true);
	end_transaction();
	MemoryContextReset(PortalContext);
	target->since_vacuum = (FoldResult){0};
}

static bool
has_target(List *targets, Oid definition)
{
	foreach_ptr(FoldTarget, target, targets)
		if (target->definition == definition)
			return true;
	return false;
}

static List *
add_targets(List *targets, Oid table)
{
	begin_transaction();
	foreach_ptr(ParsedDefinition, parsed, definitions_over(table))
		if (parsed->inputs.relid[0] == table && !has_target(targets, parsed->definition))
		{
			MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
			FoldTarget *target = palloc(sizeof(FoldTarget));

			*target = (FoldTarget){.definition = parsed->definition, .horizon = PG_INT64_MAX};
			targets = lappend(targets, target);
			MemoryContextSwitchTo(caller);
		}
	end_transaction();
	return targets;
}

/*
 * A round spares the pieces that came since the last one.  A session that reads often has merged
 * the others already, so it can keep its cached state.  Returns whether anything was folded.
 */
static bool
run_round(List *targets, bool is_last)
{
	bool folded = false;

	foreach_ptr(FoldTarget, target, targets)
	{
		if (target->failed)
			continue;
		target->folded = false;
		target->horizon = is_last ? PG_INT64_MAX : target->horizon;
		begin_transaction();
		attempt_fold(target);
		end_transaction();
		folded |= target->folded;
		if (OidIsValid(target->store) && (target->since_vacuum.pieces >= VACUUM_AFTER_PIECES ||
										  target->since_vacuum.bytes >= VACUUM_AFTER_BYTES))
			vacuum_store(target);
	}
	return folded;
}

static void
serve_table(Oid table)
{
	TimestampTz last_fold = GetCurrentTimestamp();
	TimestampTz last_search = 0;
	List *targets = NIL;

	for (;;)
	{
		TimestampTz start = GetCurrentTimestamp();

		if (TimestampDifferenceExceeds(last_fold, start, LINGER_MS))
			break;
		if (TimestampDifferenceExceeds(last_search, start, LINGER_MS))
		{
			targets = add_targets(targets, table);
			last_search = start;
		}
		if (run_round(targets, false))
			last_fold = GetCurrentTimestamp();
		pgstat_report_stat(false);
		nap(Min(Max(NAP_MS, TimestampDifferenceMilliseconds(start, GetCurrentTimestamp())),
				LONGEST_NAP_MS));
	}

	/* A writer that saw this task running started no worker, so one more round follows its end. */
	task_end(TASK_WORKER, table);
	(void) run_round(add_targets(targets, table), true);
}

static void
override_setting(const char *name, const char *value)
{
	SetConfigOption(name, value, PGC_SUSET, PGC_S_OVERRIDE);
}

void
synopsis_worker_main(Datum argument)
{
	Request request;
	bool alone;

	memcpy(&request, MyBgworkerEntry->bgw_extra, sizeof(request));
	pqsignal(SIGTERM, die);
	BackgroundWorkerUnblockSignals();
	BackgroundWorkerInitializeConnectionByOid(request.database, InvalidOid, 0);
	PortalContext =
		AllocSetContextCreate(TopMemoryContext, "synopsis vacuum", ALLOCSET_DEFAULT_SIZES);

	/* A database's owner can set defaults, which must not steer a superuser's process. */
	override_setting("search_path", "pg_catalog, pg_temp");
	override_setting("default_transaction_isolation", "read committed");
	override_setting("default_transaction_read_only", "off");
	override_setting("synchronous_commit", "off");
	override_setting("synopsis.fold_pieces", psprintf("%d", request.fold_pieces));

	begin_transaction();
	alone = task_begin(TASK_WORKER, request.table, false);
	for (int waited = 0;
		 alone && waited < COMMIT_WAIT_MS && TransactionIdIsInProgress(request.writer);
		 waited += NAP_MS)
		nap(NAP_MS);
	end_transaction();
	if (alone)
		serve_table(request.table);
}
