/*
 * session.c
 *    Doing work in a controlled setting: as another role, under a subtransaction, or as SQL.
 */
#include "postgres.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "executor/spi.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "maintain/session.h"

static bool in_own_ddl;

void
session_set(const char *name, const char *value)
{
	(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
							 false);
}

void
session_lock_path(SavedSession *saved)
{
	GetUserIdAndSecContext(&saved->user, &saved->security);
	saved->guc_level = NewGUCNestLevel();
	session_set("search_path", "pg_catalog, pg_temp");
}

void
session_become(Oid owner, bool lock_path, SavedSession *saved)
{
	saved->guc_level = 0;
	if (lock_path)
		session_lock_path(saved);
	else
		GetUserIdAndSecContext(&saved->user, &saved->security);
	SetUserIdAndSecContext(owner, saved->security | SECURITY_LOCAL_USERID_CHANGE |
									  SECURITY_RESTRICTED_OPERATION);
}

void
session_restore(const SavedSession *saved)
{
	if (saved->guc_level != 0)
		AtEOXact_GUC(false, saved->guc_level);
	SetUserIdAndSecContext(saved->user, saved->security);
}

/* On a standby, a conflict with recovery is a cancellation under another name. */
static bool
is_cancellation(const ErrorData *error)
{
	return error->sqlerrcode == ERRCODE_QUERY_CANCELED ||
		   (ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_TRANSACTION_ROLLBACK &&
			RecoveryInProgress());
}

static ErrorData *
in_subtransaction(void (*work)(void *argument), void *argument, bool keep)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner resources = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(keep ? caller : CurTransactionContext);
	PG_TRY();
	{
		work(argument);
		/* A timeout may have fired just as a lock was granted. */
		CHECK_FOR_INTERRUPTS();
		if (keep)
			ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	if (error != NULL || !keep)
		RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = resources;

	if (error != NULL && is_cancellation(error))
		ReThrowError(error);
	return error;
}

ErrorData *
session_attempt(void (*work)(void *argument), void *argument)
{
	return in_subtransaction(work, argument, true);
}

ErrorData *
session_rehearse(void (*work)(void *argument), void *argument)
{
	return in_subtransaction(work, argument, false);
}

void
session_own_ddl(void (*work)(void *argument), void *argument)
{
	bool outer = in_own_ddl;

	in_own_ddl = true;
	PG_TRY();
	{
		work(argument);
		CommandCounterIncrement();
	}
	PG_FINALLY();
	{
		in_own_ddl = outer;
	}
	PG_END_TRY();
}

bool
session_in_own_ddl(void)
{
	return in_own_ddl;
}

char *
session_value(const char *query)
{
	MemoryContext caller = CurrentMemoryContext;
	SavedSession saved;
	char *value = NULL;

	session_lock_path(&saved);
	SPI_connect();
	if (SPI_execute(query, false, 0) < 0)
		elog(ERROR, "could not run \"%s\"", query);
	if (SPI_tuptable != NULL && SPI_processed > 0)
		value = SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);
	if (value != NULL)
		value = MemoryContextStrdup(caller, value);
	SPI_finish();
	session_restore(&saved);
	return value;
}

static void
run_statement(void *statement)
{
	(void) session_value(statement);
}

void
session_run(const char *format, ...)
{
	StringInfoData statement;
	int needed = 0;

	initStringInfo(&statement);
	do
	{
		va_list arguments;

		enlargeStringInfo(&statement, needed);
		va_start(arguments, format);
		needed = appendStringInfoVA(&statement, format, arguments);
		va_end(arguments);
	} while (needed > 0);
	session_own_ddl(run_statement, statement.data);
}
