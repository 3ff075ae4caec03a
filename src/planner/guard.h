/*
 * guard.h
 *    Runs work for the planner so that it can neither fail the query nor wait for a lock.
 */
#ifndef SYNOPSIS_GUARD_H
#define SYNOPSIS_GUARD_H

/*
 * Returns NULL, or the message of the error that stopped the work.  What the work allocates in the
 * current context is freed, so it returns its results through its argument.
 */
extern const char *run_guarded(void (*work)(void *argument), void *argument);

extern bool guard_is_active(void);

#endif
