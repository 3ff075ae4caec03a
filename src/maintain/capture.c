/*
 * capture.c
 *    The trigger functions: one passes a source's changes to the buffer, one guards the store.
 */
#include "postgres.h"

#include "commands/trigger.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "maintain/buffer.h"
#include "maintain/locks.h"
#include "maintain/marks.h"
#include "maintain/parts.h"
#include "maintain/session.h"
#include "maintain/table_row.h"
#include "maintain/triggers.h"

/* What the row trigger keeps for a part, as long as the definition lasts. */
typedef struct Capture
{
	TableRow *row;
	BufferHint hint;
	char *problem; /* why there is no row */
} Capture;

/* What it keeps for one statement. */
typedef struct Target
{
	Oid trigger;
	Definition *definition; /* NULL for a trigger without a synopsis, as pg_dump -t leaves */
	Part *part;
} Target;

static TriggerData *
trigger_data(FunctionCallInfo fcinfo)
{
	if (!CALLED_AS_TRIGGER(fcinfo))
		ereport(ERROR, (errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
						errmsg("function can only be called as a trigger")));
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

static const Target *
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
	TableRow *row; /* left NULL if the synopsis has no use for rows */
} Preparation;

/*
 * What made it stale may also make its expressions fail.  A refresh that lets writers go on needs
 * their rows, though.  It ends its task only after its commit, hence the order.
 */
static bool
awaits_refresh(const Definition *definition)
{
	return !definition->expression_rights.ignores_settings &&
		   !task_is_running(TASK_REFRESH, definition->outline.definition) &&
		   latest_marks(definition).count > 0;
}

static void
prepare(void *argument)
{
	Preparation *preparation = argument;
	Definition *definition = preparation->definition;
	Gate gate;

	if (awaits_refresh(definition))
		return;
	gate_enter(&gate, definition->expression_rights);
	(void) definition_model(definition);
	preparation->row = table_row_create(&definition->outline.recipe, definition->rights,
										preparation->table, preparation->part);
	gate_leave(&gate);
}

/* Such an error would come at every write until someone mends the synopsis. */
static bool
is_lasting(const ErrorData *error)
{
	int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	return category == ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION ||
		   category == ERRCODE_FEATURE_NOT_SUPPORTED || category == ERRCODE_DATA_EXCEPTION ||
		   error->sqlerrcode == ERRCODE_DATA_CORRUPTED;
}

/* A synopsis that can no longer take rows, as after a REVOKE, goes stale and fails no write. */
static Capture *
make_capture(Definition *definition, const Part *part, Relation table)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis capture", ALLOCSET_START_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Capture *capture = palloc0(sizeof(Capture));
	Preparation preparation = {definition, table, part->id, NULL};
	ErrorData *error = session_attempt(prepare, &preparation);

	if (error == NULL && preparation.row == NULL)
		capture->problem = pstrdup("It has missed changes to its source.");
	else if (error == NULL)
		capture->row = preparation.row;
	else if (is_lasting(error))
		capture->problem = psprintf("It could not follow a write: %s.", error->message);
	else
		ReThrowError(error);

	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(context, definition->context);
	return capture;
}

static void
capture_row(Definition *definition, Part *part, const TriggerData *data)
{
	bool is_update = TRIGGER_FIRED_BY_UPDATE(data->tg_event);
	Capture *capture;
	Gate gate;

	/* An expression that writes to the source would take the Row from under its own change. */
	buffer_require_idle();
	if (unlikely(part->capture == NULL))
		part->capture = make_capture(definition, part, data->tg_relation);
	capture = part->capture;
	if (unlikely(capture->problem != NULL))
	{
		buffer_miss(definition, capture->problem);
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
	buffer_apply(definition, &capture->hint, table_row_use(capture->row, data->tg_trigslot),
				 TRIGGER_FIRED_BY_INSERT(data->tg_event) ? 1 : -1);
	if (is_update)
		buffer_apply(definition, &capture->hint, table_row_use(capture->row, data->tg_newslot), 1);
	gate_leave(&gate);
}

/* The owner can read the store, so no row goes there that the owner may not see. */
PG_FUNCTION_INFO_V1(synopsis_capture);
Datum
synopsis_capture(PG_FUNCTION_ARGS)
{
	TriggerData *data = trigger_data(fcinfo);
	const Target *target = target_of(fcinfo, data);

	if (target->definition == NULL)
		return PointerGetDatum(TRIGGER_FIRED_BY_UPDATE(data->tg_event) ? data->tg_newtuple
																	   : data->tg_trigtuple);

	if (TRIGGER_FIRED_BY_TRUNCATE(data->tg_event))
		part_truncated(target->definition, target->part->id);
	else if (!target->definition->owner_reads)
		buffer_miss(target->definition, MISSED_CHANGE);
	else
		capture_row(target->definition, target->part, data);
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
