/*
 * deferred.h
 *    Work on synopses that this transaction has put off until its commit.
 *
 * Whoever finds the work to be due lists it here, and maintain.c has it done.  So a writer need not
 * know of folds, nor a definition of DDL.  A rollback to a savepoint leaves the lists as they are:
 * both kinds of work check again that they are needed.
 */
#ifndef SYNOPSIS_DEFERRED_H
#define SYNOPSIS_DEFERRED_H

#include "nodes/pg_list.h"

typedef enum DeferredWork
{
	DEFERRED_PERSISTENCE, /* making the store logged or unlogged; see ddl/persistence.c */
	DEFERRED_FOLD
} DeferredWork;

extern void defer_to_commit(DeferredWork work, Oid definition);
/* The OIDs of the definitions that wait for it.  The second also empties the list. */
extern List *deferred(DeferredWork work);
extern List *take_deferred(DeferredWork work);

#endif
