/*
 * refusals.c
 *    Errors for DDL that would make a synopsis that cannot be used.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "utils/lsyscache.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "maintain/ddl/refusals.h"
#include "maintain/define/access.h"
#include "maintain/define/bare_store.h"
#include "maintain/define/triggers.h"

/* A store has no guard while it is being restored, and a dump must load whatever it holds. */
static bool
is_guarded_store(Oid relid)
{
	return is_store(relid) && guard_trigger(relid) != NULL;
}

static void
refuse_on_store(Oid store, const char *what)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot add %s to \"%s\", which is the store of a synopsis", what,
				   get_rel_name(store)),
			errdetail("A store carries no index, trigger, constraint, rule or policy of a user's."),
			errhint("Leave the store as it is, and use the synopsis through its view."));
}

/* An index that is not plain here is refused when the command ends. */
void
refuse_index_on_store(const IndexStmt *command)
{
	static const char *const key[] = {"seq", "id"};
	Oid relid = RangeVarGetRelid(command->relation, NoLock, true);
	bool is_key = command->whereClause == NULL && command->indexIncludingParams == NIL &&
				  list_length(command->indexParams) == lengthof(key) &&
				  strcmp(command->accessMethod, "btree") == 0;

	for (int i = 0; is_key && i < (int) lengthof(key); i++)
	{
		const IndexElem *column = list_nth_node(IndexElem, command->indexParams, i);

		is_key = column->name != NULL && strcmp(column->name, key[i]) == 0 &&
				 column->opclass == NIL && column->ordering != SORTBY_DESC &&
				 column->nulls_ordering != SORTBY_NULLS_FIRST;
	}
	if (!is_key && is_guarded_store(relid) && owns_relation(relid, GetUserId()))
		refuse_on_store(relid, "an index");
}

void
refuse_if_on_store(Oid catalog, Oid object)
{
	foreach_ptr(FormData_pg_depend, dependency, dependencies_of(catalog, object))
	{
		char *addition =
			dependency->refclassid == RelationRelationId && is_guarded_store(dependency->refobjid)
				? addition_by(dependency)
				: NULL;

		if (addition != NULL)
			refuse_on_store(dependency->refobjid, addition);
	}
}

void
refuse_required_column(Oid relid, AttrNumber column)
{
	char *addition = is_guarded_store(relid) ? addition_in_column(relid, column) : NULL;

	if (addition != NULL)
		refuse_on_store(relid, addition);
}

void
refuse_untyped_store(Oid relid)
{
	if (is_store(relid) || get_rel_relkind(relid) != RELKIND_RELATION ||
		guard_trigger(relid) == NULL)
		return;
	foreach_ptr(ParsedDefinition, parsed, definitions_with_store(relid))
		if (relation_owner(parsed->definition) == relation_owner(relid))
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("cannot change the type of \"%s\", which is the store of a synopsis",
						   get_rel_name(relid)),
					errhint("Leave the store as it is, and use the synopsis through its view."));
}

/* A stranger's view that names the same object is in no one's way. */
static void
refuse_second(Oid view, Oid other, Oid shared)
{
	if (other != view && (relation_owner(other) == relation_owner(view) ||
						  owns_relation(shared, relation_owner(other))))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("\"%s\" would share \"%s\" with \"%s\"", get_rel_name(view),
					   get_rel_name(shared), get_rel_name(other)),
				errdetail("A synopsis has a definition, a store and triggers of its own."),
				errhint("Make a synopsis with a function such as synopsis.create_sample()."));
}

void
check_new_definition(const ParsedDefinition *parsed)
{
	const Inputs *inputs = &parsed->inputs;

	for (int side = 0; side < inputs->nsources; side++)
		require_ownership(inputs->relid[side]);
	require_ownership(parsed->store);
	foreach_ptr(ParsedDefinition, other, definitions_with_store(parsed->store))
		refuse_second(parsed->definition, other->definition, parsed->store);
	for (int side = 0; side < inputs->nsources; side++)
		foreach_ptr(ParsedDefinition, other, definitions_with_id(inputs->relid[side], parsed->id))
			refuse_second(parsed->definition, other->definition, inputs->relid[side]);
}

void
check_new_view(Oid view, Oid definition)
{
	require_ownership(definition);
	foreach_oid(other, views_of_definition(definition))
		refuse_second(view, other, definition);
}
