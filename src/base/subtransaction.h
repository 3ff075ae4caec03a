/*
 * subtransaction.h
 *    Doing work whose errors are caught, and running SQL under a locked search path.
 */
#ifndef SYNOPSIS_SUBTRANSACTION_H
#define SYNOPSIS_SUBTRANSACTION_H

/*
 * Runs work in a subtransaction.  Returns NULL, or the error that undid it, in the current context.
 * A cancellation is passed on.
 */
extern ErrorData *try_in_subtransaction(void (*work)(void *argument), void *argument);
/* Likewise, but it is always rolled back, which frees what work allocated and locked. */
extern ErrorData *try_and_roll_back(void (*work)(void *argument), void *argument);

/* Runs a statement as the current user, under a locked search path. */
extern void run_sql(const char *format, ...) pg_attribute_printf(1, 2);

/* The first column of a query's first row, or NULL; also under a locked search path. */
extern char *sql_value(const char *query);

#endif
