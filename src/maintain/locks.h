/*
 * locks.h
 *    The locks of maintenance.  Writers take none of them.
 *
 * To avoid deadlocks they are taken in this order: the view, the sources, the fold lock, the store.
 */
#ifndef SYNOPSIS_LOCKS_H
#define SYNOPSIS_LOCKS_H

#include "storage/lockdefs.h"

#include "maintain/define/definition.h"

/* Held by whoever deletes pieces.  Both return the definition as it is under the lock, or NULL. */
extern Definition *lock_for_fold(Oid definition);
extern Definition *try_lock_for_fold(Definition *definition);

/* The fold lock, for a rebuild.  The second also locks the tables, as a query would. */
extern Definition *lock_for_rebuild(Oid definition);
extern Definition *lock_for_rebuild_beside_writers(Definition *definition);
/* For adding or removing a part.  It is shared, and excludes only a rebuild. */
extern Definition *lock_for_parts(Oid definition);

/*
 * Locks a store against everyone.  It retries and may give up, since writers would queue behind it
 * if it waited.
 */
extern bool lock_store_when_free(Oid store);

/* Locks a source and its descendants; with a lock that stops writers, none may be in use here. */
extern void lock_source(Oid relid, LOCKMODE mode);
extern void unlock_source(Oid relid, LOCKMODE mode);
/* Locks the sources' tables as a query would, and also partitions that are being detached. */
extern void lock_tables(const Definition *definition);
/* Waits until the transactions that are writing to the sources now have ended. */
extern void wait_for_writers(const Definition *definition);

/* For Asserts: whether this backend has that lock on a relation, or a stronger one. */
extern bool holds_lock(Oid relid, LOCKMODE mode);
#define holds_fold_lock(of) holds_lock((of)->parsed.definition, ShareUpdateExclusiveLock)

/* Locks that span transactions, and show that a task is under way.  An abort releases them. */
typedef enum Task
{
	TASK_REFRESH = 1, /* of a definition */
	TASK_WORKER = 2   /* for the synopses of a table */
} Task;

extern bool task_begin(Task task, Oid relid, bool wait);
extern void task_end(Task task, Oid relid);
extern bool task_is_running(Task task, Oid relid); /* in another backend */

#endif
