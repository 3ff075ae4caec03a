/*
 * guard.c
 *    A subtransaction that is always rolled back.
 *
 * The rollback releases the locks that reading a synopsis took, and undoes whatever a function in a
 * filter did.  A lock that is not free raises an error after a millisecond.  Only a cancellation,
 * which includes statement_timeout, reaches the caller.
 */
#include "postgres.h"

#include "storage/proc.h"

#include "base/subtransaction.h"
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
	int lock_timeout = LockTimeout;
	ErrorData *volatile error = NULL;

	active = true;
	LockTimeout = 1;
	PG_TRY();
	{
		error = try_and_roll_back(work, argument);
	}
	PG_FINALLY();
	{
		active = false;
		LockTimeout = lock_timeout;
	}
	PG_END_TRY();
	return error == NULL ? NULL : error->message;
}
