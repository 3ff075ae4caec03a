/*
 * locks.c
 *    The locks of maintenance.
 *
 * The fold lock is SHARE UPDATE EXCLUSIVE on the definition view.  On the store it would keep
 * VACUUM out.  TRUNCATE and partition DDL only add pieces, so they go on beside a fold.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/inval.h"

#include "maintain/locks.h"

static Definition *
lock_definition(Oid definition, LOCKMODE mode)
{
	if (definition_get(definition) == NULL)
		return NULL;
	LockRelationOid(definition, mode);
	AcceptInvalidationMessages();
	return definition_get(definition);
}

Definition *
lock_for_fold(Oid definition)
{
	return lock_definition(definition, ShareUpdateExclusiveLock);
}

Definition *
lock_for_rebuild(Oid definition)
{
	return lock_definition(definition, ShareRowExclusiveLock);
}

Definition *
lock_for_parts(Oid definition)
{
	return lock_definition(definition, RowExclusiveLock);
}

static void
unlock_tables(const Definition *definition, int count)
{
	for (int i = 0; i < count; i++)
		UnlockRelationOid(list_nth_oid(definition->tables, i), AccessShareLock);
}

static bool
try_lock_tables(const Definition *definition)
{
	foreach_oid(table, definition->tables)
		if (!ConditionalLockRelationOid(table, AccessShareLock))
		{
			unlock_tables(definition, foreach_current_index(table));
			return false;
		}
	return true;
}

/*
 * A transaction may attach a partition, which locks the definition, and then drop another.  So this
 * never waits for the definition while it holds the tables, nor the other way round.
 */
Definition *
lock_for_rebuild_beside_writers(Definition *definition)
{
	Oid oid = definition->parsed.definition;

	for (;;)
	{
		lock_tables(definition);
		if (ConditionalLockRelationOid(oid, ShareRowExclusiveLock))
			break;
		unlock_tables(definition, list_length(definition->tables));
		LockRelationOid(oid, ShareRowExclusiveLock);
		if (try_lock_tables(definition))
			break;
		UnlockRelationOid(oid, ShareRowExclusiveLock);
	}
	definition = lock_for_rebuild(oid);
	if (definition != NULL)
		lock_tables(definition);
	return definition;
}

/* A join's fold reads its tables, so it locks them too: none may lose its rows meanwhile. */
Definition *
try_lock_for_fold(Definition *definition)
{
	Definition *locked;

	if ((has_one_stream(definition) && !try_lock_tables(definition)) ||
		!ConditionalLockRelationOid(definition->parsed.definition, ShareUpdateExclusiveLock) ||
		!ConditionalLockRelationOid(definition->parsed.store, RowExclusiveLock))
		return NULL;
	locked = lock_for_fold(definition->parsed.definition);
	return locked != NULL && has_one_stream(locked) && !try_lock_tables(locked) ? NULL : locked;
}

/* For about a second. */
#define LOCK_TRIES 500
#define LOCK_PAUSE_MICROSECONDS 2000

bool
lock_store_when_free(Oid store)
{
	for (int i = 0; i < LOCK_TRIES; i++)
	{
		if (ConditionalLockRelationOid(store, AccessExclusiveLock))
			return true;
		CHECK_FOR_INTERRUPTS();
		pg_usleep(LOCK_PAUSE_MICROSECONDS);
	}
	return false;
}

void
lock_source(Oid relid, LOCKMODE mode)
{
	LockRelationOid(relid, mode);
	foreach_oid(member, find_all_inheritors(relid, mode, NULL))
		if (mode >= ShareLock)
		{
			Relation table = table_open(member, NoLock);

			/* A scan would count rows whose triggers have yet to fire. */
			CheckTableNotInUse(table, "build a synopsis of");
			table_close(table, NoLock);
		}
}

void
unlock_source(Oid relid, LOCKMODE mode)
{
	foreach_oid(member, find_all_inheritors(relid, NoLock, NULL))
		UnlockRelationOid(member, mode);
}

void
lock_tables(const Definition *definition)
{
	foreach_oid(table, definition->tables)
		LockRelationOid(table, AccessShareLock);
}

void
wait_for_writers(const Definition *definition)
{
	List *tags = NIL;

	foreach_oid(table, definition->tables)
	{
		LOCKTAG *tag = palloc(sizeof(LOCKTAG));

		SET_LOCKTAG_RELATION(*tag, MyDatabaseId, table);
		tags = lappend(tags, tag);
	}
	WaitForLockersMultiple(tags, ShareLock, false);
}

static LOCKTAG
task_tag(Task task, Oid relid)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, MyDatabaseId, RelationRelationId, relid, task);
	return tag;
}

bool
task_begin(Task task, Oid relid, bool wait)
{
	LOCKTAG tag = task_tag(task, relid);

	return LockAcquire(&tag, ExclusiveLock, true, !wait) != LOCKACQUIRE_NOT_AVAIL;
}

void
task_end(Task task, Oid relid)
{
	LOCKTAG tag = task_tag(task, relid);

	LockRelease(&tag, ExclusiveLock, true);
}

bool
task_is_running(Task task, Oid relid)
{
	LOCKTAG tag = task_tag(task, relid);

	if (LockAcquire(&tag, RowShareLock, false, true) == LOCKACQUIRE_NOT_AVAIL)
		return true;
	LockRelease(&tag, RowShareLock, false);
	return false;
}

bool
holds_lock(Oid relid, LOCKMODE mode)
{
	Relation relation = relation_open(relid, NoLock);
	bool held = CheckRelationLockedByMe(relation, mode, true);

	relation_close(relation, NoLock);
	return held;
}
