/*
 * reconcile.c
 *    What synopses do about a change to the catalog, once its command has ended.
 *
 * A restore makes the views, attaches partitions and loads data before it makes any trigger.  So a
 * synopsis whose store has no guard yet is taken to be in the middle of one, and is left alone.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "maintain/access.h"
#include "maintain/build.h"
#include "maintain/catalog.h"
#include "maintain/locks.h"
#include "maintain/lookup.h"
#include "maintain/marks.h"
#include "maintain/objects.h"
#include "maintain/reconcile.h"

static bool
is_restored(const Outline *outline)
{
	return guard_trigger(outline->store) != NULL;
}

static void
require_only(List *views, Oid relid)
{
	if (list_length(views) > 1)
		ereport(ERROR,
				(errcode(ERRCODE_DUPLICATE_OBJECT),
				 errmsg("\"%s\" belongs to another synopsis", get_rel_name(relid)),
				 errhint("Make a synopsis with a function such as synopsis.create_sample().")));
}

/* Anyone can write these views by hand, as a restore does, so they get the checks of a creation. */
void
after_view_defined(Oid view)
{
	Outline *outline = outline_read(view);
	Oid definition = definition_of_view(view);

	if (outline != NULL)
	{
		for (int side = 0; side < outline->recipe.nsources; side++)
			require_ownership(outline->recipe.relid[side]);
		require_ownership(outline->store);
		require_only(outlines_with_store(outline->store), outline->store);
		announce_synopsis(outline);
		if (is_restored(outline))
			mark_stale(outline, "Its definition was replaced.");
	}
	if (OidIsValid(definition))
	{
		require_ownership(definition);
		require_only(views_of_definition(definition), definition);
		definition_changed(definition);
	}
}

void
after_relation_altered(Oid relid, bool renamed)
{
	Outline *own = outline_read(definition_of_view(relid));
	ListCell *cell;

	if (own != NULL)
		objects_follow_view(own, relid, renamed);
	foreach(cell, outlines_over(relid))
		if (is_restored(lfirst(cell)))
			objects_match_persistence(definition_get(((Outline *) lfirst(cell))->definition));
}

static bool
is_member(const Outline *outline, int side, Oid relid)
{
	return list_member_oid(table_ancestors(relid), outline->recipe.relid[side]);
}

/* Returns the ids of the new parts. */
static List *
renew_triggers(const Definition *definition, List *leaves)
{
	const Outline *outline = &definition->outline;
	List *parts = NIL;
	ListCell *cell;

	for (int side = 0; side < outline->recipe.nsources; side++)
		foreach(cell, leaves)
		{
			TriggerInfo *found[2];

			if (!is_member(outline, side, lfirst_oid(cell)))
			{
				triggers_drop(lfirst_oid(cell), outline->id, side);
				continue;
			}
			require_fit_part(lfirst_oid(cell), definition->temporary);
			triggers_create(lfirst_oid(cell), outline->id, side);
			(void) part_triggers(lfirst_oid(cell), outline->id, side, found);
			parts = lappend(parts, found[JOB_ROWS]);
		}
	definition_changed(outline->definition);
	return parts;
}

/* The command holds the child's tables locked against everyone. */
void
after_inheritance_changed(Oid child, Oid parent)
{
	List *leaves = table_leaves(child);
	ListCell *cell;

	foreach(cell, leaves == NIL ? NIL : outlines_over(parent))
	{
		Oid oid = ((Outline *) lfirst(cell))->definition;
		Definition *definition = is_restored(lfirst(cell)) ? lock_for_fold(oid) : NULL;
		List *added;

		if (definition == NULL)
			continue;
		lock_source(child, ShareRowExclusiveLock);
		added = renew_triggers(definition, leaves);
		shed_parts(definition_get(oid));
		for (int i = 0; i < list_length(added); i++)
			build_new_part(definition_get(oid), ((TriggerInfo *) list_nth(added, i))->part);
		objects_match_persistence(definition_get(oid));
	}
}

void
after_part_dropped(Oid oid)
{
	Definition *definition = lock_for_fold(oid);

	if (definition == NULL)
		return;
	definition_changed(oid);
	shed_parts(definition_get(oid));
	objects_match_persistence(definition_get(oid));
}

static List *
outlines_served_by(const TriggerInfo *trigger)
{
	List *outlines;
	ListCell *cell;

	if (trigger == NULL || trigger->job == JOB_NONE)
		return NIL;
	if (trigger->job == JOB_GUARD)
		return outlines_with_store(trigger->relid);
	outlines = outlines_over(trigger->relid);
	foreach(cell, outlines)
		if (((Outline *) lfirst(cell))->id != trigger->synopsis)
			outlines = foreach_delete_current(outlines, cell);
	return outlines;
}

/*
 * A restore makes a table's triggers after it has loaded the table, so when a part's and the
 * store's are all there, both are complete.  The lock makes one of several jobs the last.
 */
void
after_trigger_created(Oid oid)
{
	TriggerInfo *trigger = trigger_read(oid);
	ListCell *cell;

	foreach(cell, outlines_served_by(trigger))
	{
		Definition *definition = lock_for_fold(((Outline *) lfirst(cell))->definition);
		Part *part = definition == NULL ? NULL : definition_part(definition, trigger->part);
		bool completes_part = part != NULL && (part->triggers[JOB_ROWS] == oid ||
											   part->triggers[JOB_TRUNCATE] == oid);

		if (definition != NULL && is_restored(&definition->outline) &&
			(trigger->job == JOB_GUARD || completes_part))
			verify_parts(definition, trigger->job == JOB_GUARD ? InvalidOid : trigger->relid);
	}
}

/* A mark outlasts the trigger's return, so changes that were missed in between cannot hide. */
static void
mark_unwatched(const TriggerInfo *trigger, const char *how)
{
	ListCell *cell;

	foreach(cell, outlines_served_by(trigger))
	{
		Outline *outline = lfirst(cell);
		TriggerInfo *found[2];

		/* A copy that someone made by hand never counted. */
		if (trigger->job != JOB_GUARD &&
			part_triggers(trigger->relid, outline->id, part_side(trigger->part), found) &&
			found[trigger->job]->oid < trigger->oid)
			continue;
		mark_stale(outline, psprintf("Its trigger on table \"%s\" was %s.",
									 get_rel_name(trigger->relid), how));
	}
}

void
after_trigger_altered(Oid oid)
{
	TriggerInfo *trigger = trigger_read(oid);

	if (trigger != NULL && !trigger->always)
		mark_unwatched(trigger, "disabled, or not enabled ALWAYS");
}

void
after_trigger_dropped(const TriggerInfo *trigger)
{
	if (get_rel_name(trigger->relid) != NULL)
		mark_unwatched(trigger, "dropped");
}

/* Another session's temporary store cannot be written, but that session's cache is renewed. */
static void
mark_if_reachable(const Outline *outline, const char *reason)
{
	if (reason != NULL && !isOtherTempNamespace(get_rel_namespace(outline->store)))
		mark_stale(outline, reason);
	else
		definition_changed(outline->definition);
}

void
after_type_altered(Oid type, bool values_changed)
{
	ListCell *cell;

	foreach(cell, OidIsValid(type) ? all_outlines() : NIL)
		if (recipe_uses_type(&((Outline *) lfirst(cell))->recipe, type))
			mark_if_reachable(
				lfirst(cell),
				values_changed ? psprintf("Type %s was changed.", format_type_be(type)) : NULL);
}

void
after_column_rewritten(Oid relid, AttrNumber column)
{
	char *name = get_attname(relid, column, true);
	ListCell *cell;

	foreach(cell, name == NULL ? NIL : outlines_over(relid))
	{
		const Recipe *recipe = &((Outline *) lfirst(cell))->recipe;

		for (int side = 0; side < recipe->nsources; side++)
			if (list_member_int(recipe_columns(recipe, side),
								get_attnum(recipe->relid[side], name)))
				mark_stale(lfirst(cell),
						   psprintf("Column \"%s\" was given another expression.", name));
	}
}
