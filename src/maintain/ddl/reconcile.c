/*
 * reconcile.c
 *    What synopses do about a change to the catalog, once its command has ended.
 *
 * A restore makes the views, attaches partitions and loads data before it makes any trigger.  So a
 * synopsis whose store has no guard yet is taken to be in the middle of one, and is left alone.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "base/catalog.h"
#include "maintain/build/refresh.h"
#include "maintain/build/restore.h"
#include "maintain/ddl/parts.h"
#include "maintain/ddl/persistence.h"
#include "maintain/ddl/reconcile.h"
#include "maintain/ddl/refusals.h"
#include "maintain/define/lookup.h"
#include "maintain/define/objects.h"
#include "maintain/define/trust.h"
#include "maintain/locks.h"
#include "maintain/read/moved_rows.h"
#include "maintain/staleness.h"

static bool
is_restored(const ParsedDefinition *parsed)
{
	return guard_trigger(parsed->store) != NULL;
}

void
after_view_defined(Oid view)
{
	ParsedDefinition *parsed = parse_definition(view);
	Oid definition = definition_of_view(view);

	if (parsed != NULL)
	{
		check_new_definition(parsed);
		announce_synopsis(parsed);
		if (is_restored(parsed))
			mark_stale(parsed->definition, "Its definition was replaced.");
	}
	if (OidIsValid(definition))
	{
		check_new_view(view, definition);
		definition_changed(definition);
	}
}

/* Whether a view led to its definition when it had that owner; a stranger's copy never did. */
static bool
was_its_view(Oid view, Oid definition, Oid owner)
{
	Oid chosen = view_of_definition(definition, owner);

	return relation_owner(definition) == owner &&
		   (chosen == view || relation_owner(chosen) != owner);
}

/* No change could be stored while the store was a stranger's, so its return needs a refresh. */
static void
mark_stale_if_store_returned(const ParsedDefinition *parsed, Oid owner_before,
							 Oid store_owner_before)
{
	definition_changed(parsed->definition);
	if (!may_use_store_of(owner_before, store_owner_before))
		mark_stale(parsed->definition, "Its store had another owner.");
}

static void
after_view_altered(Oid view, Oid owner_before, bool renamed)
{
	ParsedDefinition *parsed = parse_definition(definition_of_view(view));
	Oid owner = relation_owner(view);
	Oid store_owner;

	if (parsed == NULL || !is_restored(parsed) ||
		!was_its_view(view, parsed->definition, owner_before))
		return;
	store_owner = relation_owner(parsed->store);
	if (owner != owner_before)
	{
		objects_set_owner(parsed->definition, owner);
		if (store_belongs_to(parsed->store, owner_before))
			objects_set_owner(parsed->store, owner);
		mark_stale_if_store_returned(parsed, owner_before, store_owner);
	}
	objects_follow_view(parsed, view, renamed);
}

/* As an index goes with its table, a definition and a store go with their view and no one else. */
static void
after_inner_owner_changed(const ParsedDefinition *parsed, Oid relid, Oid owner_before)
{
	bool is_definition = relid == parsed->definition;
	Oid definition_owner = is_definition ? owner_before : relation_owner(parsed->definition);
	Oid view = view_of_definition(parsed->definition, definition_owner);

	if (!is_restored(parsed) || !OidIsValid(view))
		return;
	if (relation_owner(view) != owner_before || definition_owner != owner_before)
	{
		mark_stale_if_store_returned(parsed, definition_owner,
									 is_definition ? relation_owner(parsed->store) : owner_before);
		return;
	}
	ereport(WARNING, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("cannot change the owner of \"%s\" alone", get_rel_name(relid)),
			errhint("It is part of a synopsis.  Change the owner of view %s instead.",
					relation_sql(view)));
	objects_set_owner(relid, owner_before);
}

void
after_relation_altered(Oid relid, Oid owner_before, bool renamed)
{
	if (!OidIsValid(relation_owner(relid)))
		return;
	if (!OidIsValid(owner_before))
		owner_before = relation_owner(relid);
	after_view_altered(relid, owner_before, renamed);
	foreach_ptr(ParsedDefinition, parsed,
				is_store(relid) ? definitions_with_store(relid)
								: list_make1(parse_definition(relid)))
		if (parsed != NULL && relation_owner(relid) != owner_before)
			after_inner_owner_changed(parsed, relid, owner_before);

	foreach_ptr(const ParsedDefinition, parsed,
				is_store(relid) ? definitions_with_store(relid) : definitions_over(relid))
	{
		Definition *definition =
			relid == parsed->store || relation_persistence(relid) == RELPERSISTENCE_UNLOGGED ||
					relation_persistence(parsed->store) == RELPERSISTENCE_UNLOGGED
				? definition_get(parsed->definition)
				: NULL;

		if (definition != NULL && definition->has_claim && is_restored(parsed))
			follow_persistence(definition);
	}
}

void
after_table_rewritten(Oid relid)
{
	foreach_ptr(Definition, definition, synopses_of_table(relid))
		note_own_rewrite(definition);
}

static bool
is_member(const ParsedDefinition *parsed, int side, Oid relid)
{
	return list_member_oid(table_ancestors(relid), parsed->inputs.relid[side]);
}

/* The row triggers of the parts that a command has added and removed. */
typedef struct PartChanges
{
	List *added;
	List *removed;
} PartChanges;

/* A table that inherits from a source by two ways is a part while either of them is left. */
static void
renew_triggers(const Definition *definition, Oid relid, int side, PartChanges *changes)
{
	const ParsedDefinition *parsed = &definition->parsed;
	TriggerInfo *found[2];

	if (part_triggers(relid, parsed->id, side, found))
		changes->removed = lappend(changes->removed, found[JOB_ROWS]);
	if (!is_member(parsed, side, relid))
	{
		triggers_drop(relid, parsed->id, side);
		return;
	}
	require_fit_part(relid, definition->temporary);
	triggers_create(relid, parsed->id, side);
	(void) part_triggers(relid, parsed->id, side, found);
	changes->added = lappend(changes->added, found[JOB_ROWS]);
}

static void
follow_inheritance(const Definition *definition, List *leaves, Oid parent)
{
	Oid oid = definition->parsed.definition;
	PartChanges changes = {NIL, NIL};

	for (int side = 0; side < definition->parsed.inputs.nsources; side++)
		if (list_member_oid(table_ancestors_until_detached(parent),
							definition->parsed.inputs.relid[side]))
			foreach_oid(leaf, leaves)
				renew_triggers(definition, leaf, side, &changes);
	definition_changed(oid);

	foreach_ptr(TriggerInfo, trigger, changes.removed)
		part_removed(definition_get(oid), trigger->part);
	foreach_ptr(TriggerInfo, trigger, changes.added)
		part_added(definition_get(oid), trigger->part);
	follow_persistence(definition_get(oid));
}

/*
 * ATTACH and DETACH PARTITION, CREATE TABLE ... PARTITION OF, INHERIT and NO INHERIT all come here.
 * The command holds the child's tables locked against everyone.
 */
void
after_inheritance_changed(Oid child, Oid parent)
{
	List *leaves = table_leaves(child);

	foreach_ptr(const ParsedDefinition, parsed, leaves == NIL ? NIL : definitions_over(parent))
	{
		Definition *definition = is_restored(parsed) && has_claim_to_sources(parsed, leaves)
									 ? lock_for_parts(parsed->definition)
									 : NULL;

		if (definition == NULL)
			continue;
		lock_source(child, ShareRowExclusiveLock);
		follow_inheritance(definition, leaves, parent);

		/* A table's first inheritance child is outside its keys. */
		if (get_rel_relkind(parent) == RELKIND_RELATION &&
			equal(find_inheritance_children(parent, NoLock), list_make1_oid(child)))
			refresh_if_unsuited(definition_get(parsed->definition));
	}
}

void
after_part_dropped(Oid oid, const TriggerInfo *trigger)
{
	Definition *definition = get_rel_name(trigger->relid) == NULL ? lock_for_parts(oid) : NULL;

	if (definition == NULL)
		return;
	part_removed(definition, trigger->part);
	follow_persistence(definition_get(oid));
}

static List *
definitions_named_by(const TriggerInfo *trigger)
{
	if (trigger == NULL || trigger->job == JOB_NONE)
		return NIL;
	return trigger->job == JOB_GUARD ? definitions_with_store(trigger->relid)
									 : definitions_with_id(trigger->relid, trigger->synopsis);
}

/* As in definition_for_trigger, a synopsis without a claim counts only if no other has one. */
static List *
definitions_served_by(const TriggerInfo *trigger)
{
	List *claimed = NIL;
	List *unclaimed = NIL;

	foreach_ptr(ParsedDefinition, parsed, definitions_named_by(trigger))
	{
		Definition *definition = definition_get(parsed->definition);

		if (definition != NULL && definition->has_claim)
			claimed = lappend(claimed, definition);
		else if (definition != NULL)
			unclaimed = lappend(unclaimed, definition);
	}
	return claimed != NIL ? claimed : unclaimed;
}

/*
 * A restore makes a table's triggers after it has loaded the table, so when they are all there, so
 * is the data.  The lock on the definition makes one of several jobs the last.  The job that makes
 * the guard has the store locked already, so every job takes the store first.
 */
void
after_trigger_created(Oid oid)
{
	TriggerInfo *trigger = trigger_read(oid);

	foreach_ptr(const ParsedDefinition, parsed, definitions_named_by(trigger))
	{
		Definition *definition;
		Part *part;

		if (!has_claim_to_sources(parsed, NIL) ||
			!store_belongs_to(parsed->store, relation_owner(parsed->definition)))
			continue;
		LockRelationOid(parsed->store, RowExclusiveLock);
		LockRelationOid(parsed->definition, ShareUpdateExclusiveLock);
		definition = has_all_triggers(parsed) ? lock_for_fold(parsed->definition) : NULL;
		part = definition == NULL ? NULL : definition_part(definition, trigger->part);
		if (definition != NULL && definition->has_claim &&
			(trigger->job == JOB_GUARD || (part != NULL && part->triggers[trigger->job] == oid)))
			check_restored(definition);
	}
}

/* The flag stays when the trigger comes back, since changes may have been missed in between. */
static void
mark_stale_for_trigger(const TriggerInfo *trigger, const char *how)
{
	foreach_ptr(Definition, definition, definitions_served_by(trigger))
	{
		const ParsedDefinition *parsed = &definition->parsed;
		TriggerInfo *found[2];

		/* A copy that someone made by hand never counted. */
		if (trigger->job != JOB_GUARD &&
			part_triggers(trigger->relid, parsed->id, part_side(trigger->part), found) &&
			found[trigger->job]->oid < trigger->oid)
			continue;
		mark_stale(parsed->definition, psprintf("Its trigger on table \"%s\" was %s.",
												get_rel_name(trigger->relid), how));
	}
}

void
after_trigger_altered(Oid oid)
{
	TriggerInfo *trigger = trigger_read(oid);

	if (trigger != NULL && !trigger->always)
		mark_stale_for_trigger(trigger, "disabled, or not enabled ALWAYS");
}

void
after_trigger_dropped(const TriggerInfo *trigger)
{
	if (get_rel_name(trigger->relid) != NULL)
		mark_stale_for_trigger(trigger, "dropped or replaced");
}

void
after_column_rewritten(Oid relid, AttrNumber column)
{
	char *name = get_attname(relid, column, true);

	foreach_ptr(ParsedDefinition, parsed, name == NULL ? NIL : definitions_over(relid))
	{
		const Inputs *inputs = &parsed->inputs;

		for (int side = 0; side < inputs->nsources; side++)
			if (list_member_int(inputs_columns(inputs, side),
								get_attnum(inputs->relid[side], name)))
				mark_stale(parsed->definition,
						   psprintf("Column \"%s\" was given another expression.", name));
	}
}
