/*
 * capture.c
 *    The trigger functions: one passes a source's changes to the buffer, one guards the store.
 */
#include "postgres.h"

#include "commands/trigger.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "base/subtransaction.h"
#include "maintain/ddl/parts.h"
#include "maintain/locks.h"
#include "maintain/staleness.h"
#include "maintain/write/buffer.h"
#include "maintain/write/table_row.h"

/* What the row trigger keeps for a part, as long as the definition lasts. */
typedef struct Capture
{
	TableRow *row;
	BufferHint hint;
	bool is_stale; /* the synopsis was stale when this was made */
} Capture;

/* What it keeps for one statement. */
typedef struct Target
{
	Oid trigger;
	Definition *definition; /* NULL for a trigger without a synopsis, as pg_dump -t leaves */
	Part *part;
	bool has_tried_row;
	bool has_missed;
} Target;

static TriggerData *
trigger_data(FunctionCallInfo fcinfo)
{
	if (!CALLED_AS_TRIGGER(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("function can only be called as a trigger"));
	return (TriggerData *) fcinfo->context;
}

static void
find_target(Target *target, const TriggerData *data)
{
	const Trigger *trigger = data->tg_trigger;
	int64 part;

	*target = (Target){.trigger = trigger->tgoid};
	if (trigger->tgnargs != 2)
		return;
	part = strtoll(trigger->tgargs[1], NULL, 10);
	target->definition = definition_for_trigger(trigger->tgoid, RelationGetRelid(data->tg_relation),
												strtoll(trigger->tgargs[0], NULL, 10), part);
	if (target->definition != NULL)
		target->part = definition_part(target->definition, part);
}

static Target *
target_of(FunctionCallInfo fcinfo, const TriggerData *data)
{
	Target *target = fcinfo->flinfo->fn_extra;

	if (target == NULL)
		target = fcinfo->flinfo->fn_extra =
			MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Target));
	if (target->trigger != data->tg_trigger->tgoid ||
		(target->definition != NULL && !target->definition->valid))
		find_target(target, data);
	return target;
}

typedef struct Preparation
{
	Definition *definition;
	Relation table;
	int64 part;
	Capture *capture; /* its row is left NULL if the synopsis has no use for rows */
} Preparation;

/*
 * Prepares the expressions, unless the synopsis is stale: the cause of that may make them fail too.
 * The exception is a refresh that lets writers go on, which needs their rows.  The refresh ends its
 * task only after the commit that clears the stale flags.  So if the task is checked first, we find
 * either that it is running or that the flags are gone.
 */
static void
prepare(void *argument)
{
	Preparation *preparation = argument;
	Definition *definition = preparation->definition;
	Capture *capture = preparation->capture;
	Gate gate;

	if (!definition->expression_rights.ignores_settings)
	{
		bool is_refreshing = task_is_running(TASK_REFRESH, definition->parsed.definition);

		capture->is_stale = latest_stale_flags(definition).count > 0;
		if (capture->is_stale && !is_refreshing)
			return;
	}
	gate_enter(&gate, definition->expression_rights);
	(void) definition_model(definition);
	capture->row = table_row_create(&definition->parsed.inputs, definition->rights,
									preparation->table, preparation->part);
	gate_leave(&gate);
}

/* An object or a privilege is missing, so the error would come at every write. */
static bool
lacks_object(const ErrorData *error)
{
	int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	return category == ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION ||
		   category == ERRCODE_FEATURE_NOT_SUPPORTED || category == ERRCODE_INVALID_SCHEMA_NAME;
}

static char *
reason_from(const ErrorData *error)
{
	return psprintf("It could not follow a write: %s.", error->message);
}

/*
 * A synopsis that can no longer take rows, as after a REVOKE, goes stale and fails no write.  This
 * then returns NULL.  It does not remember the failure, since a rollback may take the cause away.
 */
static Capture *
make_capture(Definition *definition, const Part *part, Relation table)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis capture", ALLOCSET_START_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Capture *capture = palloc0(sizeof(Capture));
	ErrorData *error =
		try_in_subtransaction(prepare, &(Preparation){definition, table, part->id, capture});
	const char *problem = "It has missed changes to its source.";

	MemoryContextSwitchTo(caller);
	if (error == NULL && capture->row != NULL)
	{
		MemoryContextSetParent(context, definition->context);
		return capture;
	}
	if (error != NULL)
	{
		if (!capture->is_stale && !lacks_object(error) &&
			error->sqlerrcode != ERRCODE_DATA_CORRUPTED &&
			ERRCODE_TO_CATEGORY(error->sqlerrcode) != ERRCODE_DATA_EXCEPTION)
			ReThrowError(error);
		problem = reason_from(error);
	}
	MemoryContextDelete(context);
	buffer_miss(definition, problem);
	return NULL;
}

/*
 * A function's body looks up its objects and checks privileges only as it runs, and a failure there
 * must not fail the write.  So a statement's first row is tried in a subtransaction.  Trying every
 * row would plan SQL functions anew for each, so that is done only for a stale synopsis, whose
 * expressions may fail in any way.
 */
static void
apply_row(Target *target, Capture *capture, TupleTableSlot *slot, int sign)
{
	Row *row = table_row_use(capture->row, slot);
	ErrorData *error = NULL;

	if (unlikely(capture->is_stale ||
				 (!target->has_tried_row && table_row_is_interpreted(capture->row))))
		error = buffer_try_row(row);
	target->has_tried_row = true;
	if (error == NULL)
		buffer_apply(target->definition, &capture->hint, row, sign);
	else if (capture->is_stale || lacks_object(error))
	{
		target->has_missed = true;
		buffer_miss(target->definition, reason_from(error));
	}
	else
		ReThrowError(error);
}

static void
capture_row(Target *target, const TriggerData *data)
{
	Definition *definition = target->definition;
	Part *part = target->part;
	bool is_update = TRIGGER_FIRED_BY_UPDATE(data->tg_event);
	Capture *capture;
	Gate gate;

	/* An expression that writes to the source would take the Row from under its own change. */
	buffer_require_idle();
	if (unlikely(part->capture == NULL))
		part->capture = make_capture(definition, part, data->tg_relation);
	capture = part->capture;
	if (unlikely(capture == NULL))
	{
		target->has_missed = true;
		return;
	}
	if (is_update && !table_row_changed(capture->row, data->tg_trigslot, data->tg_newslot))
		return;
	if (table_row_is_too_large(capture->row, data->tg_trigslot) ||
		(is_update && table_row_is_too_large(capture->row, data->tg_newslot)))
	{
		buffer_miss(definition, "A row is too large for it.  Create it again with fewer columns.");
		return;
	}

	gate_enter(&gate, definition->expression_rights);
	apply_row(target, capture, data->tg_trigslot, TRIGGER_FIRED_BY_INSERT(data->tg_event) ? 1 : -1);
	if (is_update && !target->has_missed)
		apply_row(target, capture, data->tg_newslot, 1);
	gate_leave(&gate);
}

/*
 * The trigger on a source.  The synopsis's owner can read the store, so if the owner may not read
 * the source, the row is not stored and the synopsis goes stale.
 */
PG_FUNCTION_INFO_V1(synopsis_capture);
Datum
synopsis_capture(PG_FUNCTION_ARGS)
{
	TriggerData *data = trigger_data(fcinfo);
	Target *target = target_of(fcinfo, data);

	if (target->definition == NULL)
		return PointerGetDatum(TRIGGER_FIRED_BY_UPDATE(data->tg_event) ? data->tg_newtuple
																	   : data->tg_trigtuple);

	if (TRIGGER_FIRED_BY_TRUNCATE(data->tg_event))
		part_truncated(target->definition, target->part->id);
	else if (!target->definition->owner_reads)
		buffer_miss(target->definition, MISSED_CHANGE);
	else if (!target->has_missed)
		capture_row(target, data);
	return PointerGetDatum(NULL);
}

/*
 * Rows that a data-only restore or a subscription brings to the store describe changes that the
 * source's own triggers count as well, so they are dropped without an error.
 */
PG_FUNCTION_INFO_V1(synopsis_guard_store);
Datum
synopsis_guard_store(PG_FUNCTION_ARGS)
{
	(void) trigger_data(fcinfo);
	return PointerGetDatum(NULL);
}
