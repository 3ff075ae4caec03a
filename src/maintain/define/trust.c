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

#include "base/catalog.h"
#include "base/compat.h"
#include "maintain/define/triggers.h"
#include "maintain/define/trust.h"

static bool
belongs_to(Oid relid, Oid role)
{
	Oid owner = relation_owner(relid);

	return OidIsValid(owner) && OidIsValid(role) && has_privs_of_role(role, owner);
}

/* Membership of the owner's role is not enough: it can lapse and return with no event. */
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

Oid
unreadable_source(const Inputs *inputs, Oid role)
{
	for (int side = 0; side < inputs->nsources; side++)
		if (!has_select(inputs->relid[side], role) || is_under_policies(inputs->relid[side], role))
			return inputs->relid[side];
	return InvalidOid;
}

typedef enum Standing
{
	STRANGER,
	READER,
	OWNER
} Standing;

/* What a definition's owner is to one of its sources. */
static Standing
standing(const ParsedDefinition *parsed, int side)
{
	Oid owner = relation_owner(parsed->definition);

	if (side >= parsed->inputs.nsources || !OidIsValid(owner))
		return STRANGER;
	if (belongs_to(parsed->inputs.relid[side], owner))
		return OWNER;
	return OidIsValid(unreadable_source(&parsed->inputs, owner)) ? STRANGER : READER;
}

/*
 * Whether a rival with the same id has a better standing, or the same standing and is older.  Two
 * owners outrank each other.
 */
static bool
is_outranked(const ParsedDefinition *parsed, int side, Oid relid)
{
	Standing own = standing(parsed, side);

	foreach_ptr(const ParsedDefinition, rival, definitions_with_id(relid, parsed->id))
	{
		Standing theirs = standing(rival, side);

		if (rival->definition != parsed->definition &&
			(theirs > own ||
			 (theirs == own && (own == OWNER || rival->definition < parsed->definition))))
			return true;
	}
	return false;
}

/* The owner of one partition may not take the changes that a synopsis of the whole table needs. */
static bool
is_outranked_above(const ParsedDefinition *parsed, int side)
{
	ListCell *cell;

	for_each_from(cell, table_ancestors(parsed->inputs.relid[side]), 1)
		if (is_outranked(parsed, side, lfirst_oid(cell)))
			return true;
	return false;
}

/*
 * Whether the source's tables have triggers with the definition's id.  One table of the source's
 * owner is proof enough.  A partition with another owner speaks only for itself, so failing that
 * every one must have them.
 */
static bool
is_vouched_for(const ParsedDefinition *parsed, int side, List *joining)
{
	Oid source = parsed->inputs.relid[side];
	List *leaves = list_difference_oid(table_leaves(source), joining);
	int vouching = 0;

	foreach_oid(leaf, leaves)
	{
		TriggerInfo *found[2];

		(void) part_triggers(leaf, parsed->id, side, found);
		if (found[JOB_ROWS] == NULL && found[JOB_TRUNCATE] == NULL)
			continue;
		if (is_outranked(parsed, side, leaf))
			return false;
		if (relation_owner(leaf) == relation_owner(source) || ++vouching == list_length(leaves))
			return true;
	}
	return false;
}

static bool
has_claim_to_source(const ParsedDefinition *parsed, int side, List *joining)
{
	if (!may_be_source(parsed->inputs.relid[side]))
		return false;
	return standing(parsed, side) == OWNER ? !is_outranked_above(parsed, side)
										   : is_vouched_for(parsed, side, joining);
}

bool
has_claim_to_sources(const ParsedDefinition *parsed, List *joining)
{
	for (int side = 0; side < parsed->inputs.nsources; side++)
		if (!has_claim_to_source(parsed, side, joining))
			return false;
	return true;
}

/* Only the table's owner decides for another definition that might claim them. */
bool
may_drop_triggers(const ParsedDefinition *parsed, int side)
{
	return has_claim_to_source(parsed, side, NIL) &&
		   (standing(parsed, side) == OWNER ||
			list_length(definitions_with_id(parsed->inputs.relid[side], parsed->id)) == 1);
}

Oid
view_of_definition(Oid definition, Oid owner)
{
	List *views = views_of_definition(definition);

	foreach_oid(view, views)
		if (relation_owner(view) == owner)
			return view;
	return views == NIL ? InvalidOid : linitial_oid(views);
}
