/*
 * trust.c
 *    Whether the objects that a definition names are its owner's to use.
 *
 * A source is its owner's to summarise.  A synopsis also lives on when it or its table is handed to
 * another role.  The table's triggers then vouch for it, since a stranger cannot make those.  They
 * name a synopsis by an id that anyone can copy, so of two definitions with one id only the one
 * with the better claim is served.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/compat.h"
#include "maintain/define/access.h"
#include "base/catalog.h"
#include "maintain/define/triggers.h"
#include "maintain/define/trust.h"

static bool
belongs_to(Oid relid, Oid role)
{
	Oid owner = relation_owner(relid);

	return OidIsValid(owner) && OidIsValid(role) && has_privs_of_role(role, owner);
}

/* Membership is not enough: it can lapse and return with no event, and changes be lost between. */
bool
may_use_store_of(Oid role, Oid store_owner)
{
	return role == store_owner || superuser_arg(role);
}

bool
store_belongs_to(Oid store, Oid role)
{
	return is_store(store) && may_use_store_of(role, relation_owner(store));
}

typedef enum Standing
{
	STRANGER,
	READER,
	OWNER
} Standing;

/* What a definition's owner is to one of its sources. */
static Standing
standing(const Outline *outline, int side)
{
	Oid owner = relation_owner(outline->definition);

	if (side >= outline->recipe.nsources || !OidIsValid(owner))
		return STRANGER;
	if (belongs_to(outline->recipe.relid[side], owner))
		return OWNER;
	return OidIsValid(unreadable_source(&outline->recipe, owner)) ? STRANGER : READER;
}

/* Among the definitions that count a table's rows, standing decides, and below an owner's, age. */
static bool
is_outranked(const Outline *outline, int side, Oid relid)
{
	Standing own = standing(outline, side);
	ListCell *cell;

	foreach(cell, outlines_with_id(relid, outline->id))
	{
		const Outline *rival = lfirst(cell);
		Standing theirs = standing(rival, side);

		if (rival->definition != outline->definition &&
			(theirs > own ||
			 (theirs == own && (own == OWNER || rival->definition < outline->definition))))
			return true;
	}
	return false;
}

/* The owner of one partition may not take the changes that a synopsis of the whole table needs. */
static bool
is_outranked_above(const Outline *outline, int side)
{
	ListCell *cell;

	for_each_from(cell, table_ancestors(outline->recipe.relid[side]), 1)
		if (is_outranked(outline, side, lfirst_oid(cell)))
			return true;
	return false;
}

/* A partition with another owner speaks only for itself, so it takes all such to vouch. */
static bool
is_vouched_for(const Outline *outline, int side, List *joining)
{
	Oid source = outline->recipe.relid[side];
	List *leaves = list_difference_oid(table_leaves(source), joining);
	int vouching = 0;
	ListCell *cell;

	foreach(cell, leaves)
	{
		TriggerInfo *found[2];

		(void) part_triggers(lfirst_oid(cell), outline->id, side, found);
		if (found[JOB_ROWS] == NULL && found[JOB_TRUNCATE] == NULL)
			continue;
		if (is_outranked(outline, side, lfirst_oid(cell)))
			return false;
		if (relation_owner(lfirst_oid(cell)) == relation_owner(source) ||
			++vouching == list_length(leaves))
			return true;
	}
	return false;
}

static bool
has_claim_to_source(const Outline *outline, int side, List *joining)
{
	if (!may_be_source(outline->recipe.relid[side]))
		return false;
	return standing(outline, side) == OWNER ? !is_outranked_above(outline, side)
											: is_vouched_for(outline, side, joining);
}

bool
has_claim_to_sources(const Outline *outline, List *joining)
{
	for (int side = 0; side < outline->recipe.nsources; side++)
		if (!has_claim_to_source(outline, side, joining))
			return false;
	return true;
}

/* Only the table's owner decides for another definition that might claim them. */
bool
may_drop_triggers(const Outline *outline, int side)
{
	return has_claim_to_source(outline, side, NIL) &&
		   (standing(outline, side) == OWNER ||
			list_length(outlines_with_id(outline->recipe.relid[side], outline->id)) == 1);
}

Oid
view_of_definition(Oid definition, Oid owner)
{
	List *views = views_of_definition(definition);
	ListCell *cell;

	foreach(cell, views)
		if (relation_owner(lfirst_oid(cell)) == owner)
			return lfirst_oid(cell);
	return views == NIL ? InvalidOid : linitial_oid(views);
}
