/*
 * access.c
 *    Who may read, create and maintain a synopsis.
 *
 * A synopsis is made from all rows whatever the policies, so row security is all or nothing: a role
 * that is subject to it is refused.  As with a view, the owner must be able to read the sources.
 */
#include "postgres.h"

#include "catalog/objectaddress.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "maintain/define/access.h"
#include "maintain/define/trust.h"

static Oid
source_under_policies(const Inputs *inputs)
{
	for (int side = 0; side < inputs->nsources; side++)
		if (is_under_policies(inputs->relid[side], GetUserId()))
			return inputs->relid[side];
	return InvalidOid;
}

bool
may_read(const Definition *definition)
{
	return has_select(definition->view, GetUserId()) &&
		   !OidIsValid(source_under_policies(&definition->parsed.inputs));
}

static void
refuse_policies(Oid relid)
{
	ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("role \"%s\" is subject to row-level security on table \"%s\"",
				   GetUserNameFromId(GetUserId(), false), get_rel_name(relid)),
			errdetail("A synopsis stands for all rows of its source, whatever the policies."),
			errhint("Use a role that the policies do not apply to."));
}

static void
refuse_stranger(const Definition *definition, Oid relid)
{
	const char *view = relation_sql(definition->view);

	ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("\"%s\" does not belong to the owner of synopsis \"%s\"", get_rel_name(relid),
				   get_rel_name(definition->view)),
			errdetail(
				"A synopsis can use only a definition, a store and sources that are its owner's."),
			errhint("Give %s and %s one owner, or drop the synopsis.", view, relation_sql(relid)));
}

void
require_trusted(const Definition *definition)
{
	const Inputs *inputs = &definition->parsed.inputs;

	if (relation_owner(definition->view) != definition->owner)
		refuse_stranger(definition, definition->parsed.definition);
	if (!definition->has_store)
		refuse_stranger(definition, definition->parsed.store);
	if (!definition->has_claim)
		refuse_stranger(definition,
						inputs->nsources > 1 && owns_relation(inputs->relid[0], definition->owner)
							? inputs->relid[1]
							: inputs->relid[0]);
}

void
require_owner_reads(const Definition *definition)
{
	Oid source = unreadable_source(&definition->parsed.inputs, definition->owner);

	require_trusted(definition);
	if (OidIsValid(source))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("the owner of synopsis \"%s\" may not read all of table \"%s\"",
				   get_rel_name(definition->view), get_rel_name(source)),
			errhint(
				"Let role \"%s\" read it free of row-level security, or give the synopsis another owner with ALTER VIEW.",
				GetUserNameFromId(definition->owner, false)));
}

void
require_read(const Definition *definition)
{
	Oid source = source_under_policies(&definition->parsed.inputs);

	if (!has_select(definition->view, GetUserId()))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied for synopsis \"%s\"", get_rel_name(definition->view)),
				errhint("Its owner can GRANT SELECT on it."));
	if (OidIsValid(source))
		refuse_policies(source);
	require_owner_reads(definition);
}

void
require_ownership(Oid relid)
{
	if (!owns_relation(relid, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, get_relkind_objtype(get_rel_relkind(relid)),
					   get_rel_name(relid));
}

void
require_source_access(Oid relid)
{
	require_ownership(relid);
	if (!has_select(relid, GetUserId()))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(relid));
	if (is_under_policies(relid, GetUserId()))
		refuse_policies(relid);
}
