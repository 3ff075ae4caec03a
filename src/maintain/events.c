/*
 * events.c
 *    Notices the DDL that concerns synopses.
 *
 * The event trigger at the start of a command only loads the library.  The object access hook then
 * sees every object that the command touches, cascades included, and notes it.  The event trigger
 * at the end acts on the notes, when the catalog is whole again.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "commands/event_trigger.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "base/compat.h"
#include "maintain/catalog.h"
#include "maintain/events.h"
#include "maintain/objects.h"
#include "maintain/reconcile.h"
#include "maintain/session.h"

/* In the order in which they are handled. */
typedef enum EventType
{
	SYNOPSIS_DROPPED, /* detail: its Outline, with nothing but OIDs and the id */
	PART_DROPPED,     /* object: a definition, of which a table may have gone */
	TRIGGER_DROPPED,  /* detail: its TriggerInfo, without the name */
	RULE_CREATED,
	INHERITANCE_CHANGED, /* other: the parent */
	RELATION_ALTERED,
	COLUMNS_CHANGED,
	COLUMN_ALTERED, /* other: its number */
	TYPE_ALTERED,
	TRIGGER_CREATED,
	TRIGGER_ALTERED,
	EVENT_TYPES
} EventType;

typedef struct Event
{
	EventType type;
	Oid object;
	Oid other;
	void *detail;
	SubTransactionId level;
} Event;

static object_access_hook_type next_hook;
static List *events; /* in TopTransactionContext */

static void
note(EventType type, Oid object, Oid other, const void *detail, Size size)
{
	MemoryContext caller;
	Event *event;

	/* A command mostly repeats itself at close quarters. */
	for (int i = Max(list_length(events) - 64, 0); i < list_length(events); i++)
	{
		event = list_nth(events, i);
		if (event->type == type && event->object == object && event->other == other)
			return;
	}

	caller = MemoryContextSwitchTo(TopTransactionContext);
	event = palloc(sizeof(Event));
	*event =
		(Event){type, object, other, detail == NULL ? NULL : memcpy(palloc(size), detail, size),
				GetCurrentSubTransactionId()};
	events = lappend(events, event);
	MemoryContextSwitchTo(caller);
}

/* A view's rule goes before the view, and the user's view before the definition. */
static void
note_rule_drop(Oid rule)
{
	Oid view = rule_relation(rule);
	Outline *outline;

	if (!is_select_rule(rule, view))
		return;
	outline = outline_read(view);
	if (outline == NULL)
		outline = outline_read(definition_of_view(view));
	if (outline != NULL)
		note(SYNOPSIS_DROPPED, outline->definition, InvalidOid, outline, sizeof(Outline));
}

/* A table's triggers go while it is still linked to its parents. */
static void
note_trigger_drop(Oid oid)
{
	TriggerInfo *trigger = trigger_read(oid);
	ListCell *cell;

	if (trigger == NULL || trigger->job == JOB_NONE)
		return;
	note(TRIGGER_DROPPED, oid, InvalidOid, trigger, sizeof(TriggerInfo));
	foreach(cell, trigger->job == JOB_ROWS ? outlines_over(trigger->relid) : NIL)
		if (((Outline *) lfirst(cell))->id == trigger->synopsis)
			note(PART_DROPPED, ((Outline *) lfirst(cell))->definition, InvalidOid, NULL, 0);
}

static void
note_alteration(Oid catalog, Oid object, int column, const ObjectAccessPostAlter *alteration)
{
	if (catalog == InheritsRelationId)
		note(INHERITANCE_CHANGED, object, alteration->auxiliary_id, NULL, 0);
	else if (catalog == RelationRelationId)
		note(column == 0 ? RELATION_ALTERED : COLUMN_ALTERED, object, column, NULL, 0);
	else if (catalog == TypeRelationId)
		note(TYPE_ALTERED, object, InvalidOid, NULL, 0);
	else if (catalog == TriggerRelationId)
		note(TRIGGER_ALTERED, object, InvalidOid, NULL, 0);
}

static void
note_access(ObjectAccessType access, Oid catalog, Oid object, int column, void *argument)
{
	if (next_hook != NULL)
		next_hook(access, catalog, object, column, argument);
	if ((access != OAT_POST_CREATE && access != OAT_POST_ALTER && access != OAT_DROP) ||
		session_in_own_ddl() || IsBinaryUpgrade || !OidIsValid(extension_objects().guard_function))
		return;

	if (access == OAT_POST_ALTER)
		note_alteration(catalog, object, column, argument);
	else if (catalog == RelationRelationId && column > 0)
		note(COLUMNS_CHANGED, object, InvalidOid, NULL, 0);
	else if (catalog == RewriteRelationId && access == OAT_DROP)
		note_rule_drop(object);
	else if (catalog == TriggerRelationId && access == OAT_DROP)
		note_trigger_drop(object);
	else if (catalog == RewriteRelationId || catalog == TriggerRelationId)
		note(catalog == RewriteRelationId ? RULE_CREATED : TRIGGER_CREATED, object, InvalidOid,
			 NULL, 0);
}

static void
handle(const Event *event, Node *command)
{
	switch (event->type)
	{
		case SYNOPSIS_DROPPED:
			objects_drop(event->detail);
			break;
		case PART_DROPPED:
			after_part_dropped(event->object);
			break;
		case TRIGGER_DROPPED:
			after_trigger_dropped(event->detail);
			break;
		case RULE_CREATED:
			if (is_select_rule(event->object, rule_relation(event->object)))
				after_view_defined(rule_relation(event->object));
			break;
		case INHERITANCE_CHANGED:
			after_inheritance_changed(event->object, event->other);
			break;
		case RELATION_ALTERED:
			after_relation_altered(event->object, IsA(command, RenameStmt));
			break;
		case COLUMNS_CHANGED:
			after_type_altered(get_rel_type_id(event->object), true);
			break;
		case COLUMN_ALTERED:
			if (compat_sets_expression(command))
				after_column_rewritten(event->object, (AttrNumber) event->other);
			break;
		case TYPE_ALTERED:
			after_type_altered(event->object, IsA(command, AlterEnumStmt) &&
												  ((AlterEnumStmt *) command)->oldVal != NULL);
			break;
		case TRIGGER_CREATED:
			after_trigger_created(event->object);
			break;
		case TRIGGER_ALTERED:
			after_trigger_altered(event->object);
			break;
		case EVENT_TYPES:
			break;
	}
}

PG_FUNCTION_INFO_V1(synopsis_on_ddl);
Datum
synopsis_on_ddl(PG_FUNCTION_ARGS)
{
	EventTriggerData *data = (EventTriggerData *) fcinfo->context;
	List *noted = events;
	ListCell *cell;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, (errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
						errmsg("function can only be called as an event trigger")));
	if (strcmp(data->event, "ddl_command_end") != 0 || session_in_own_ddl())
		PG_RETURN_VOID();

	events = NIL;
	for (EventType type = 0; type < EVENT_TYPES; type++)
		foreach(cell, noted)
			if (((Event *) lfirst(cell))->type == type)
				handle(lfirst(cell), data->parsetree);
	list_free_deep(noted);
	PG_RETURN_VOID();
}

static void
at_transaction_event(XactEvent event, void *argument)
{
	events = NIL;
}

static void
at_subtransaction_event(SubXactEvent event, SubTransactionId level, SubTransactionId parent,
						void *argument)
{
	while (event == SUBXACT_EVENT_ABORT_SUB && events != NIL &&
		   ((Event *) llast(events))->level >= level)
		events = list_delete_last(events);
}

void
events_init(void)
{
	next_hook = object_access_hook;
	object_access_hook = note_access;
	RegisterXactCallback(at_transaction_event, NULL);
	RegisterSubXactCallback(at_subtransaction_event, NULL);
}
