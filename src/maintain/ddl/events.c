/*
 * events.c
 *    Notices the DDL that concerns synopses.
 *
 * The event trigger at the start of a command loads the library.  The object access hook then sees
 * every object that the command touches, cascades included, and notes it.  The event trigger at the
 * end acts on the notes, when the catalog is whole again.
 *
 * No one's rights rest on these events: without them a synopsis only falls behind the catalog.
 */
#include "postgres.h"

#include "catalog/index.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_policy.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_statistic_ext.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_ts_config.h"
#include "catalog/pg_ts_dict.h"
#include "catalog/pg_type.h"
#include "commands/event_trigger.h"
#include "commands/extension.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "maintain/ddl/code_changes.h"
#include "maintain/ddl/events.h"
#include "maintain/define/function_changes.h"
#include "maintain/ddl/notes.h"
#include "maintain/ddl/reconcile.h"
#include "maintain/ddl/refusals.h"
#include "maintain/ddl/store_key.h"
#include "maintain/define/objects.h"
#include "maintain/define/trust.h"

static object_access_hook_type next_hook;

static void
note(NoteType type, Oid object, Oid other)
{
	note_add(type, object, other, NULL, 0);
}

/*
 * A view's rule goes before the view, and the user's view before the definition.  A stranger's view
 * over a definition takes nothing with it.
 */
static void
note_rule_drop(Oid rule)
{
	Oid view = rule_relation(rule);
	Oid definition;
	ParsedDefinition *parsed;
	ObjectsToDrop objects;

	if (!is_select_rule(rule, view))
		return;
	parsed = parse_definition(view);
	definition = parsed == NULL ? definition_of_view(view) : InvalidOid;
	if (OidIsValid(definition) && relation_owner(definition) == relation_owner(view) &&
		view_of_definition(definition, relation_owner(view)) == view)
		parsed = parse_definition(definition);
	if (parsed == NULL)
		return;
	objects = objects_to_drop(parsed);
	note_add(SYNOPSIS_DROPPED, parsed->definition, InvalidOid, &objects, sizeof(objects));
}

/* A table's triggers go while it is still linked to its parents. */
static void
note_trigger_loss(Oid oid, bool by_creation)
{
	TriggerInfo *trigger = trigger_read(oid);

	if (trigger == NULL || trigger->job == JOB_NONE || (by_creation && !trigger->updated))
		return;
	note_add(TRIGGER_DROPPED, oid, InvalidOid, trigger, sizeof(TriggerInfo));
	if (trigger->job != JOB_ROWS)
		return;
	foreach_ptr(ParsedDefinition, parsed, definitions_with_id(trigger->relid, trigger->synopsis))
	{
		Oid definition = parsed->definition;

		note_add(PART_DROPPED, definition, oid, trigger, sizeof(TriggerInfo));
		/* A definition loaded without the table would not notice a rollback that restores it. */
		CacheInvalidateRelcacheByRelid(definition);
	}
}

/* A type whose send function changes is stored in another form from then on. */
static Oid
send_function(Oid type)
{
	return get_typtype(type) == TYPTYPE_BASE
			   ? GetSysCacheOid1(TYPEOID, Anum_pg_type_typsend, ObjectIdGetDatum(type))
			   : InvalidOid;
}

static void
note_function(Oid function)
{
	uint32 fingerprint = function_fingerprint(function);

	if (fingerprint != 0)
		note(FUNCTION_ALTERED, function, fingerprint);
}

/* The catalog does not show the alteration yet, so it still tells what the object was before. */
static void
note_alteration(Oid catalog, Oid object, int column, const ObjectAccessPostAlter *alteration)
{
	if (catalog == InheritsRelationId)
	{
		note(INHERITANCE_CHANGED, object, alteration->auxiliary_id);
		/* As in note_trigger_loss. */
		CacheInvalidateRelcacheByRelid(alteration->auxiliary_id);
	}
	else if (catalog == RelationRelationId && column == 0)
	{
		note(RELATION_ALTERED, object, relation_owner(object));
		note(FILE_CHANGED, object, relation_file(object));
	}
	else if (catalog == RelationRelationId)
		note(COLUMN_ALTERED, object, column);
	else if (catalog == TypeRelationId)
		note(TYPE_ALTERED, object, send_function(object));
	else if (catalog == TriggerRelationId)
		note(TRIGGER_ALTERED, object, InvalidOid);
	else if (catalog == ProcedureRelationId)
		note_function(object);
	else if (catalog == TSConfigRelationId || catalog == TSDictionaryRelationId)
		note(TEXT_SEARCH_ALTERED, object, catalog);
}

/* A new extension's objects are left out: many share a name, such as "=", with what bodies use. */
static void
note_lookups(ObjectAccessType access, Oid catalog, Oid object)
{
	if (access == OAT_POST_CREATE && creating_extension)
		return;
	if (has_named_code(catalog))
	{
		ObjectName where = object_name(catalog, object);

		note_add(NAME_CHANGED, object, catalog, &where, sizeof(where));
	}
	else if (catalog == CastRelationId)
		note_add(CAST_CHANGED, object, InvalidOid, cast_read(object), sizeof(FormData_pg_cast));
}

/* With OR REPLACE, the catalog still shows the object that is being replaced. */
static void
note_creation(Oid catalog, Oid object)
{
	if (catalog == ProcedureRelationId)
		note_function(object);
	if (catalog == TriggerRelationId)
		note_trigger_loss(object, true);
	if (catalog == RelationRelationId || catalog == ConstraintRelationId ||
		catalog == TriggerRelationId || catalog == RewriteRelationId ||
		catalog == PolicyRelationId || catalog == StatisticExtRelationId)
		note(OBJECT_ADDED, object, catalog);
	if (catalog == RewriteRelationId || catalog == TriggerRelationId)
		note(catalog == RewriteRelationId ? RULE_CREATED : TRIGGER_CREATED, object, InvalidOid);
}

static void
note_access(ObjectAccessType access, Oid catalog, Oid object, int column, void *argument)
{
	if (next_hook != NULL)
		next_hook(access, catalog, object, column, argument);
	if ((access != OAT_POST_CREATE && access != OAT_POST_ALTER && access != OAT_DROP) ||
		IsBinaryUpgrade || !OidIsValid(extension_objects().guard_function))
		return;

	note_lookups(access, catalog, object);
	if (access == OAT_POST_ALTER)
		note_alteration(catalog, object, column, argument);
	else if (catalog == RelationRelationId && column > 0)
		note(COLUMNS_CHANGED, object, InvalidOid);
	else if (access == OAT_POST_CREATE)
		note_creation(catalog, object);
	else if (catalog == RewriteRelationId)
		note_rule_drop(object);
	else if (catalog == TriggerRelationId)
		note_trigger_loss(object, false);
}

/* What depends on a store goes with it if the command that drops the synopsis says CASCADE. */
static DropBehavior
drop_behavior(const Node *command)
{
	if (IsA(command, DropStmt))
		return ((const DropStmt *) command)->behavior;
	return IsA(command, DropOwnedStmt) ? ((const DropOwnedStmt *) command)->behavior
									   : DROP_RESTRICT;
}

static bool
sets_not_null(const Node *command)
{
	return IsA(command, AlterDomainStmt) && ((const AlterDomainStmt *) command)->subtype == 'O';
}

static void
handle(const Note *noted, Node *command)
{
	switch (noted->type)
	{
		case OBJECT_ADDED:
			refuse_if_on_store(noted->other, noted->object);
			if (noted->other == RelationRelationId &&
				get_rel_relkind(noted->object) == RELKIND_INDEX)
				match_store_key(IndexGetRelation(noted->object, true));
			if (noted->other == ConstraintRelationId && IsA(command, AlterDomainStmt))
				after_domain_restricted(GetSysCacheOid1(CONSTROID, Anum_pg_constraint_contypid,
														ObjectIdGetDatum(noted->object)));
			break;
		case SYNOPSIS_DROPPED:
			objects_drop(noted->detail, drop_behavior(command));
			break;
		case PART_DROPPED:
			after_part_dropped(noted->object, noted->detail);
			break;
		case TRIGGER_DROPPED:
			after_trigger_dropped(noted->detail);
			break;
		case RULE_CREATED:
			if (is_select_rule(noted->object, rule_relation(noted->object)))
				after_view_defined(rule_relation(noted->object));
			break;
		case INHERITANCE_CHANGED:
			after_inheritance_changed(noted->object, noted->other);
			break;
		case RELATION_ALTERED:
			refuse_untyped_store(noted->object);
			after_relation_altered(noted->object, noted->other, IsA(command, RenameStmt));
			break;
		case FILE_CHANGED:
			if (relation_file(noted->object) != noted->other)
				after_table_rewritten(noted->object);
			break;
		case COLUMNS_CHANGED:
			after_type_altered(get_rel_type_id(noted->object), true);
			break;
		case COLUMN_ALTERED:
			refuse_required_column(noted->object, (AttrNumber) noted->other);
			if (IsA(command, RenameStmt))
				after_attribute_renamed(get_rel_type_id(noted->object));
			if (compat_sets_expression(command))
				after_column_rewritten(noted->object, (AttrNumber) noted->other);
			break;
		case TYPE_ALTERED:
			if (sets_not_null(command))
				after_domain_restricted(noted->object);
			after_type_altered(
				noted->object,
				(IsA(command, AlterEnumStmt) && ((AlterEnumStmt *) command)->oldVal != NULL) ||
					(IsA(command, AlterTypeStmt) && send_function(noted->object) != noted->other));
			break;
		case FUNCTION_ALTERED:
			after_function_altered(noted->object, noted->other);
			break;
		case NAME_CHANGED:
			after_name_changed(noted->other, noted->object, noted->detail);
			break;
		case TEXT_SEARCH_ALTERED:
			if (IsA(command, AlterTSConfigurationStmt) || IsA(command, AlterTSDictionaryStmt))
				after_text_search_altered(noted->other, noted->object);
			break;
		case CAST_CHANGED:
			after_cast_changed(noted->detail != NULL ? noted->detail : cast_read(noted->object),
							   noted->detail != NULL);
			break;
		case TRIGGER_CREATED:
			after_trigger_created(noted->object);
			break;
		case TRIGGER_ALTERED:
			after_trigger_altered(noted->object);
			break;
		case COMMAND_STARTED:
			break;
	}
}

/* Handling a note may drop objects, which makes more notes. */
static void
end_command(Node *command)
{
	List *notes;

	while ((notes = notes_take()) != NIL)
	{
		for (NoteType type = 0; type < COMMAND_STARTED; type++)
			foreach_ptr(Note, noted, notes)
				if (noted->type == type)
					handle(noted, command);
		list_free_deep(notes);
	}
	if (IsA(command, CreateExtensionStmt) || IsA(command, AlterExtensionStmt) ||
		IsA(command, CreateSubscriptionStmt) || IsA(command, AlterSubscriptionStmt))
		match_all_store_keys();
}

PG_FUNCTION_INFO_V1(synopsis_on_ddl);
Datum
synopsis_on_ddl(PG_FUNCTION_ARGS)
{
	EventTriggerData *data = (EventTriggerData *) fcinfo->context;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("function can only be called as an event trigger"));
	if (strcmp(data->event, "ddl_command_end") == 0)
		end_command(data->parsetree);
	else
	{
		if (IsA(data->parsetree, IndexStmt))
			refuse_index_on_store((IndexStmt *) data->parsetree);
		notes_begin_command();
	}
	PG_RETURN_VOID();
}

void
events_init(void)
{
	next_hook = object_access_hook;
	object_access_hook = note_access;
	notes_init();
}
