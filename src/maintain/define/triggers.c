/*
 * triggers.c
 *    Finds, creates and drops the triggers of a maintained synopsis.
 *
 * Partitions get triggers of their own and not clones, because a clone cannot have its own
 * arguments, and a TRUNCATE trigger is never cloned.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/dependency.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "base/hash.h"
#include "base/subtransaction.h"
#include "maintain/ddl/notes.h"
#include "maintain/define/triggers.h"

#define ROW_EVENTS                                                                                 \
	(TRIGGER_TYPE_ROW | TRIGGER_TYPE_INSERT | TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_DELETE)

static const int16 type_of_job[] = {
	[JOB_ROWS] = TRIGGER_TYPE_AFTER | ROW_EVENTS,
	[JOB_TRUNCATE] = TRIGGER_TYPE_AFTER | TRIGGER_TYPE_TRUNCATE,
	[JOB_GUARD] = TRIGGER_TYPE_BEFORE | ROW_EVENTS,
};

static Oid
function_of_job(TriggerJob job)
{
	return job == JOB_GUARD ? extension_objects().guard_function
							: extension_objects().capture_function;
}

static TriggerInfo *
describe_trigger(HeapTuple tuple, TupleDesc desc)
{
	Form_pg_trigger trigger = (Form_pg_trigger) GETSTRUCT(tuple);
	TriggerInfo *info = palloc(sizeof(TriggerInfo));
	const char *arguments;
	bool isnull;

	*info = (TriggerInfo){.oid = trigger->oid,
						  .relid = trigger->tgrelid,
						  .name = pstrdup(NameStr(trigger->tgname)),
						  .job = JOB_NONE,
						  .updated = !ItemPointerEquals(&tuple->t_self, &tuple->t_data->t_ctid),
						  .always = trigger->tgenabled == TRIGGER_FIRES_ALWAYS};
	if (trigger->tgattr.dim1 > 0 || OidIsValid(trigger->tgconstraint) ||
		OidIsValid(trigger->tgparentid) || !heap_attisnull(tuple, Anum_pg_trigger_tgqual, desc))
		return info;

	for (TriggerJob job = JOB_ROWS; job < JOB_NONE; job++)
		if (trigger->tgtype == type_of_job[job] && trigger->tgfoid == function_of_job(job) &&
			trigger->tgnargs == (job == JOB_GUARD ? 0 : 2))
			info->job = job;
	if (info->job < JOB_GUARD)
	{
		arguments = VARDATA_ANY(
			DatumGetByteaPP(heap_getattr(tuple, Anum_pg_trigger_tgargs, desc, &isnull)));
		info->synopsis = strtoll(arguments, NULL, 10);
		info->part = strtoll(arguments + strlen(arguments) + 1, NULL, 10);
	}
	return info;
}

static List *
find_triggers(Oid index, AttrNumber column, Oid value)
{
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	List *triggers = NIL;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, column, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(value));
	scan = systable_beginscan(catalog, index, true, NULL, 1, &key);
	while ((tuple = systable_getnext(scan)) != NULL)
		triggers = lappend(triggers, describe_trigger(tuple, RelationGetDescr(catalog)));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return triggers;
}

static List *
triggers_on(Oid relid)
{
	return find_triggers(TriggerRelidNameIndexId, Anum_pg_trigger_tgrelid, relid);
}

TriggerInfo *
trigger_read(Oid trigger)
{
	List *found = find_triggers(TriggerOidIndexId, Anum_pg_trigger_oid, trigger);

	return found == NIL ? NULL : linitial(found);
}

static bool
serves(const TriggerInfo *trigger, int64 synopsis, int side)
{
	return trigger->job < JOB_GUARD && trigger->synopsis == synopsis && trigger->part > 0 &&
		   part_side(trigger->part) == side;
}

/* Of several triggers for one job the oldest counts, so a copy made by hand does nothing. */
bool
part_triggers(Oid relid, int64 synopsis, int side, TriggerInfo *found[2])
{
	found[JOB_ROWS] = found[JOB_TRUNCATE] = NULL;
	foreach_ptr(TriggerInfo, trigger, triggers_on(relid))
		if (serves(trigger, synopsis, side) &&
			(found[trigger->job] == NULL || trigger->oid < found[trigger->job]->oid))
			found[trigger->job] = trigger;
	return found[JOB_ROWS] != NULL && found[JOB_TRUNCATE] != NULL &&
		   found[JOB_ROWS]->part == found[JOB_TRUNCATE]->part;
}

TriggerInfo *
guard_trigger(Oid store)
{
	foreach_ptr(TriggerInfo, trigger, triggers_on(store))
		if (trigger->job == JOB_GUARD)
			return trigger;
	return NULL;
}

static void
create_trigger(void *argument)
{
	const TriggerInfo *info = argument;
	CreateTrigStmt *statement = makeNode(CreateTrigStmt);
	int16 type = type_of_job[info->job];

	statement->trigname = info->name;
	statement->row = TRIGGER_FOR_ROW(type);
	statement->timing = type & TRIGGER_TYPE_TIMING_MASK;
	statement->events = type & TRIGGER_TYPE_EVENT_MASK;
	statement->funcname = list_make1(makeString(get_func_name(function_of_job(info->job))));
	if (info->job != JOB_GUARD)
		statement->args = list_make2(makeString(psprintf(INT64_FORMAT, info->synopsis)),
									 makeString(psprintf(INT64_FORMAT, info->part)));
	CreateTriggerFiringOn(statement, NULL, info->relid, InvalidOid, InvalidOid, InvalidOid,
						  function_of_job(info->job), InvalidOid, NULL, false, false,
						  TRIGGER_FIRES_ALWAYS);
}

static void
drop_trigger(void *trigger)
{
	ObjectAddress address;

	ObjectAddressSet(address, TriggerRelationId, ((TriggerInfo *) trigger)->oid);
	performDeletion(&address, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
}

static List *
triggers_serving(Oid relid, int64 synopsis, int side)
{
	List *triggers = triggers_on(relid);
	ListCell *cell;

	foreach(cell, triggers)
		if (!serves(lfirst(cell), synopsis, side))
			triggers = foreach_delete_current(triggers, cell);
	return triggers;
}

/* The command that the lock waits for may drop them, so they are looked up again. */
void
triggers_drop(Oid relid, int64 synopsis, int side)
{
	if (triggers_serving(relid, synopsis, side) == NIL)
		return;
	LockRelationOid(relid, AccessExclusiveLock);
	foreach_ptr(TriggerInfo, trigger, triggers_serving(relid, synopsis, side))
		change_unnoted(drop_trigger, trigger);
}

void
triggers_create(Oid relid, int64 synopsis, int side)
{
	TriggerInfo info = {.relid = relid,
						.synopsis = synopsis,
						.part = (int64) (((fresh_random() >> 2) | 1) << 1) | side};

	triggers_drop(relid, synopsis, side);
	for (info.job = JOB_ROWS; info.job < JOB_GUARD; info.job++)
	{
		info.name = psprintf("synopsis_" INT64_FORMAT "%s_%s", synopsis, side == 0 ? "" : "_right",
							 info.job == JOB_ROWS ? "rows" : "truncate");
		change_unnoted(create_trigger, &info);
	}
}

static void
enable_always(const TriggerInfo *trigger)
{
	if (!trigger->always)
		run_sql("ALTER TABLE ONLY %s ENABLE ALWAYS TRIGGER %s", relation_sql(trigger->relid),
				quote_identifier(trigger->name));
}

void
triggers_repair(Oid relid, int64 synopsis, int side)
{
	TriggerInfo *found[2];

	if (!part_triggers(relid, synopsis, side, found))
		triggers_create(relid, synopsis, side);
	else
	{
		enable_always(found[JOB_ROWS]);
		enable_always(found[JOB_TRUNCATE]);
	}
}

void
guard_repair(Oid store)
{
	TriggerInfo *guard = guard_trigger(store);
	TriggerInfo wanted = {.relid = store, .name = "synopsis_guard", .job = JOB_GUARD};

	if (guard == NULL)
		change_unnoted(create_trigger, &wanted);
	else
		enable_always(guard);
}
