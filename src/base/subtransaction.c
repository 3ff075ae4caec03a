/*
 * subtransaction.c
 *    Doing work whose errors are caught, and running SQL under a locked search path.
 */
#include "postgres.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "executor/spi.h"
#include "lib/stringinfo.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "base/gate.h"
#include "base/subtransaction.h"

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
try_in_subtransaction(void (*work)(void *argument), void *argument)
{
	return in_subtransaction(work, argument, true);
}

ErrorData *
try_and_roll_back(void (*work)(void *argument), void *argument)
{
	return in_subtransaction(work, argument, false);
}

char *
sql_value(const char *query)
{
	MemoryContext caller = CurrentMemoryContext;
	char *value = NULL;
	Gate gate;

	/* Constants that were printed must read back as they were. */
	gate_lock_path(&gate);
	gate_set("array_nulls", "on");
	gate_set("xmloption", "content");
	SPI_connect();
	if (SPI_execute(query, false, 0) < 0)
		elog(ERROR, "could not run \"%s\"", query);
	if (SPI_tuptable != NULL && SPI_processed > 0)
		value = SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);
	if (value != NULL)
		value = MemoryContextStrdup(caller, value);
	SPI_finish();
	gate_leave(&gate);
	return value;
}

void
run_sql(const char *format, ...)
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
	(void) sql_value(statement.data);
	CommandCounterIncrement();
}
