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

#include "base/compat.h"
#include "maintain/catalog.h"
#include "maintain/triggers.h"
#include "maintain/trust.h"

static bool
belongs_to(Oid relid, Oid role)
{
	Oid owner = relation_owner(relid);

	return OidIsValid(owner) && OidIsValid(role) && has_privs_of_role(role, owner);
}

bool
store_belongs_to(Oid store, Oid role)
{
	return is_store(store) && belongs_to(store, role);
}

static bool
owns_side(const Outline *outline, int side)
{
	return side < outline->recipe.nsources &&
		   belongs_to(outline->recipe.relid[side], relation_owner(outline->definition));
}

/* Among the definitions that count a table's rows, an owner's beats others; or else the oldest. */
static bool
is_outranked(const Outline *outline, int side, Oid relid)
{
	ListCell *cell;

	foreach(cell, outlines_with_id(relid, outline->id))
	{
		const Outline *rival = lfirst(cell);

		if (rival->definition != outline->definition &&
			(owns_side(rival, side) ||
			 (!owns_side(outline, side) && rival->definition < outline->definition)))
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
is_vouched_for(const Outline *outline, int side)
{
	Oid source = outline->recipe.relid[side];
	List *leaves = table_leaves(source);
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

bool
has_claim_to_source(const Outline *outline, int side, Oid owner)
{
	Oid source = outline->recipe.relid[side];

	if (!may_be_source(source))
		return false;
	return belongs_to(source, owner) ? !is_outranked_above(outline, side)
									 : is_vouched_for(outline, side);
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
