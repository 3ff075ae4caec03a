/*
 * session.h
 *    Doing work in a controlled setting: as another role, under a subtransaction, or as SQL.
 */
#ifndef SYNOPSIS_SESSION_H
#define SYNOPSIS_SESSION_H

typedef struct SavedSession
{
	Oid user;
	int security;
	int guc_level; /* 0 if no setting was changed */
} SavedSession;

/* An error undoes these, as it aborts the (sub)transaction. */
extern void session_become(Oid owner, bool lock_path, SavedSession *saved);
extern void session_lock_path(SavedSession *saved);
extern void session_restore(const SavedSession *saved);
/* A setting that lasts until session_restore; the path must have been locked. */
extern void session_set(const char *name, const char *value);

/*
 * Runs work in a subtransaction.  Returns NULL, or the error that undid it, in the current context.
 * A cancellation is passed on.
 */
extern ErrorData *session_attempt(void (*work)(void *argument), void *argument);
/* Likewise, but it is always rolled back, which frees what work allocated and locked. */
extern ErrorData *session_rehearse(void (*work)(void *argument), void *argument);

/* Runs DDL of the extension's own, which the event triggers then ignore. */
extern void session_own_ddl(void (*work)(void *argument), void *argument);
extern bool session_in_own_ddl(void);
/* Likewise for a statement, which runs as the current user under a locked search path. */
extern void session_run(const char *format, ...) pg_attribute_printf(1, 2);

/* The first column of a query's first row, or NULL; also under a locked search path. */
extern char *session_value(const char *query);

#endif
