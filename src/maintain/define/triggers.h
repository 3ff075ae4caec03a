/*
 * triggers.h
 *    The triggers of a maintained synopsis, as objects in the catalog.
 *
 * Each table or partition that holds rows of a source is a part.  It has a row trigger and a
 * TRUNCATE trigger, whose arguments are the synopsis's id and the part's.  The store has a guard.
 */
#ifndef SYNOPSIS_TRIGGERS_H
#define SYNOPSIS_TRIGGERS_H

#include "nodes/pg_list.h"

typedef enum TriggerJob
{
	JOB_ROWS,
	JOB_TRUNCATE,
	JOB_GUARD,
	JOB_NONE /* not one of ours, or not declared as we declare them */
} TriggerJob;

typedef struct TriggerInfo
{
	Oid oid;
	Oid relid;
	char *name;
	TriggerJob job;
	bool always;  /* it is ENABLE ALWAYS */
	bool updated; /* a command has written another version of its row in the catalog */
	int64 synopsis;
	int64 part;
} TriggerInfo;

/* A part's id is random and positive, and its last bit is the side. */
static inline int
part_side(int64 part)
{
	return (int) (part & 1);
}

/* NULL if it is gone. */
extern TriggerInfo *trigger_read(Oid trigger);
/* A part's two triggers, by job; NULL for one that is missing.  Returns whether both are there. */
extern bool part_triggers(Oid relid, int64 synopsis, int side, TriggerInfo *found[2]);
extern TriggerInfo *guard_trigger(Oid store);

/* Gives a table new triggers, and so a new id as a part, in place of any it has. */
extern void triggers_create(Oid relid, int64 synopsis, int side);
extern void triggers_drop(Oid relid, int64 synopsis, int side);
/* Creates or enables whatever is missing or disabled. */
extern void triggers_repair(Oid relid, int64 synopsis, int side);
extern void guard_repair(Oid store);

#endif
