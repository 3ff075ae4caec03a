/*
 * bare_store.c
 *    Finds what a user has added to a store.
 *
 * Pieces are written below SQL, so an index on a store would miss them, and a trigger, constraint,
 * rule or policy would not apply.  Nothing here evaluates such an object, or even parses it.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "catalog/dependency.h"
#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_policy.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_statistic_ext.h"
#include "catalog/pg_trigger.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/catalog.h"
#include "maintain/define/bare_store.h"
#include "maintain/define/triggers.h"
#include "maintain/locks.h"
#include "maintain/store.h"

/* From PostgreSQL 18 on, NOT NULL is a constraint too.  It is left to addition_in_column. */
static bool
is_users_constraint(Oid oid, Oid store)
{
	HeapTuple tuple = SearchSysCache1(CONSTROID, ObjectIdGetDatum(oid));
	Form_pg_constraint constraint;
	bool is_on_store;
	bool is_own;

	if (!HeapTupleIsValid(tuple))
		return false;
	constraint = (Form_pg_constraint) GETSTRUCT(tuple);
	is_on_store = constraint->conrelid == store || constraint->confrelid == store;
	is_own = constraint->contype == 'n' ||
			 (constraint->contype == CONSTRAINT_PRIMARY && is_store_key(constraint->conindid));
	ReleaseSysCache(tuple);
	return is_on_store && !is_own;
}

static bool
is_addition(const FormData_pg_depend *dependency)
{
	TriggerInfo *trigger;

	switch (dependency->classid)
	{
		case RelationRelationId:
			return get_rel_relkind(dependency->objid) == RELKIND_INDEX &&
				   dependency->deptype == DEPENDENCY_AUTO && !is_store_key(dependency->objid);
		case ConstraintRelationId:
			return is_users_constraint(dependency->objid, dependency->refobjid);
		case TriggerRelationId:
			trigger = trigger_read(dependency->objid);
			return trigger != NULL && trigger->relid == dependency->refobjid &&
				   trigger->job != JOB_GUARD;
		case RewriteRelationId:
		case PolicyRelationId:
		case StatisticExtRelationId:
			return dependency->deptype == DEPENDENCY_AUTO;
		default:
			return false;
	}
}

char *
addition_by(const FormData_pg_depend *dependency)
{
	ObjectAddress object = {dependency->classid, dependency->objid, 0};

	return is_addition(dependency) ? getObjectDescription(&object, true) : NULL;
}

char *
addition_in_column(Oid store, AttrNumber column)
{
	HeapTuple tuple = column > STORE_KEY_COLUMNS ? SearchSysCacheCopyAttNum(store, column) : NULL;
	Form_pg_attribute attribute = tuple == NULL ? NULL : (Form_pg_attribute) GETSTRUCT(tuple);

	return attribute != NULL && attribute->attnotnull
			   ? psprintf("NOT NULL on column %s", NameStr(attribute->attname))
			   : NULL;
}

char *
store_addition(Oid store)
{
	char *addition = NULL;

	foreach_ptr(FormData_pg_depend, dependency, dependencies_on(RelationRelationId, store))
		if (addition == NULL)
			addition = addition_by(dependency);
	for (AttrNumber column = 1; addition == NULL && column <= STORE_COLUMNS; column++)
		addition = addition_in_column(store, column);
	return addition;
}

/* The flag is set first, so that an invalidation during the search clears it. */
char *
definition_addition(Definition *definition)
{
	char *volatile addition = "";

	Assert(holds_lock(definition->parsed.store, AccessShareLock));
	if (definition->store_is_bare)
		return NULL;
	definition->store_is_bare = true;
	PG_TRY();
	{
		addition = store_addition(definition->parsed.store);
	}
	PG_FINALLY();
	{
		definition->store_is_bare &= addition == NULL;
	}
	PG_END_TRY();
	return addition;
}

void
refuse_addition(const Definition *definition, const char *addition)
{
	ereport(
		ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg("the store of synopsis \"%s\" carries %s", get_rel_name(definition->view), addition),
		errdetail("A store is written in a way that takes no account of it."),
		errhint("Drop %s.  The synopsis then needs no refresh.", addition));
}
