/*
 * guard.c
 *    A subtransaction that is always rolled back.
 *
 * The rollback releases the locks that reading a synopsis took, and undoes whatever a function in a
 * filter did.  A lock that is not free raises an error after a millisecond.  Only a cancellation,
 * which includes statement_timeout, reaches the caller.
 */
#include "postgres.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "storage/proc.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "planner/guard.h"

static bool active;

bool
guard_is_active(void)
{
	return active;
}

const char *
run_guarded(void (*work)(void *argument), void *argument)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	int lock_timeout = LockTimeout;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	active = true;
	LockTimeout = 1;
	PG_TRY();
	{
		MemoryContextSwitchTo(CurTransactionContext);
		work(argument);
		/* The timeout may have fired just as a lock was granted. */
		CHECK_FOR_INTERRUPTS();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();

	active = false;
	RollbackAndReleaseCurrentSubTransaction();
	LockTimeout = lock_timeout;
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;

	if (error == NULL)
		return NULL;
	/* On a standby, a conflict with recovery is a cancellation under another name. */
	if (error->sqlerrcode == ERRCODE_QUERY_CANCELED ||
		(ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_TRANSACTION_ROLLBACK &&
		 RecoveryInProgress()))
		ReThrowError(error);
	return error->message;
}
