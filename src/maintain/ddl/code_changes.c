/*
 * code_changes.c
 *    What synopses do when DDL changes something that their expressions use.
 *
 * A change waits for the builds that use its object before it lists the synopses, so that it
 * misses none.  An object that is new takes no lock, or a restore in one transaction would run out.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_ts_config.h"
#include "catalog/pg_ts_dict.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "maintain/ddl/code_changes.h"
#include "maintain/define/code_dependencies.h"
#include "maintain/define/function_changes.h"
#include "maintain/define/triggers.h"
#include "maintain/staleness.h"

/* A restore makes objects in an order of its own, and the store's guard after them. */
static List *
restored_definitions(void)
{
	List *definitions = all_definitions();
	ListCell *cell;

	foreach(cell, definitions)
		if (guard_trigger(((ParsedDefinition *) lfirst(cell))->store) == NULL)
			definitions = foreach_delete_current(definitions, cell);
	return definitions;
}

static CodeDependencies *
code_of(const ParsedDefinition *parsed)
{
	return code_dependencies(&parsed->inputs, relation_owner(parsed->definition));
}

static void
mark_stale_for_code(const ParsedDefinition *parsed, const CodeDependencies *code, const char *what)
{
	foreach_ptr(FunctionBody, body, code->bodies)
		invalidate_plans_calling(body->function);
	mark_stale(parsed->definition, psprintf("%s was changed.", what));
}

static void
mark_dependents_stale(Oid catalog, Oid object, List *(*definitions)(void), const char *what)
{
	lock_out_builds(catalog, object);
	foreach_ptr(ParsedDefinition, parsed, definitions())
	{
		CodeDependencies *code = code_of(parsed);

		if (code_uses(code, catalog, object))
			mark_stale_for_code(parsed, code, what);
	}
}

bool
has_named_code(Oid catalog)
{
	return catalog == ProcedureRelationId || catalog == OperatorRelationId ||
		   catalog == TypeRelationId || catalog == CollationRelationId ||
		   catalog == TSConfigRelationId || catalog == TSDictionaryRelationId ||
		   catalog == NamespaceRelationId;
}

ObjectName
object_name(Oid catalog, Oid object)
{
	int cache = get_object_catcache_oid(catalog);
	HeapTuple tuple = SearchSysCacheCopy1(cache, ObjectIdGetDatum(object));
	ObjectName where = {0};
	const char *name;
	const char *schema;
	Oid namespace;
	bool isnull;

	if (tuple == NULL)
		return where;
	name = NameStr(
		*DatumGetName(SysCacheGetAttr(cache, tuple, get_object_attnum_name(catalog), &isnull)));
	if (catalog == NamespaceRelationId)
	{
		namestrcpy(&where.schema, name);
		return where;
	}
	namespace = DatumGetObjectId(
		SysCacheGetAttr(cache, tuple, get_object_attnum_namespace(catalog), &isnull));
	schema = get_namespace_name(namespace);
	if (schema == NULL || (catalog == TypeRelationId && (OidIsValid(get_element_type(object)) ||
														 type_named(name, namespace) != object)))
		return where;
	namestrcpy(&where.schema, schema);
	namestrcpy(&where.name, name);
	return where;
}

static bool
exists(const ObjectName *where)
{
	return NameStr(where->schema)[0] != '\0';
}

static bool
mark_stale_if_looked_up(const ParsedDefinition *parsed, const CodeDependencies *code,
						const ObjectName *where)
{
	const char *schema = NameStr(where->schema);
	const char *name = NameStr(where->name)[0] == '\0' ? NULL : NameStr(where->name);

	if (!exists(where) || !code_looks_up(code, schema, name))
		return false;
	mark_stale_for_code(
		parsed, code,
		name == NULL ? psprintf("Schema %s", quote_identifier(schema))
					 : psprintf("The meaning of %s", quote_qualified_identifier(schema, name)));
	return true;
}

void
after_name_changed(Oid catalog, Oid object, const ObjectName *before)
{
	ObjectName now = object_name(catalog, object);

	/* A schema is empty when it comes and goes. */
	if (memcmp(before, &now, sizeof(ObjectName)) == 0 ||
		(catalog == NamespaceRelationId && exists(before) != exists(&now)))
		return;
	if (exists(before))
		lock_out_builds(catalog, object);
	foreach_ptr(ParsedDefinition, parsed, restored_definitions())
	{
		CodeDependencies *code = code_of(parsed);

		if (!mark_stale_if_looked_up(parsed, code, before))
			(void) mark_stale_if_looked_up(parsed, code, &now);
	}
}

void
after_type_altered(Oid type, bool values_changed)
{
	if (!SearchSysCacheExists1(TYPEOID, ObjectIdGetDatum(type)))
		return;
	if (values_changed)
		mark_dependents_stale(TypeRelationId, type, all_definitions,
							  psprintf("Type %s", format_type_be(type)));
	else
		foreach_ptr(ParsedDefinition, parsed, all_definitions())
			if (inputs_uses_type(&parsed->inputs, type))
				definition_changed(parsed->definition);
}

/* Values are stored without the names of their attributes, so only a quoted body can tell. */
void
after_attribute_renamed(Oid type)
{
	if (!OidIsValid(type))
		return;
	lock_out_builds(TypeRelationId, type);
	foreach_ptr(ParsedDefinition, parsed, all_definitions())
	{
		CodeDependencies *code = code_of(parsed);

		if (code_uses(code, TypeRelationId, type) && code_has_quoted_body(code))
			mark_stale_for_code(parsed, code, psprintf("Type %s", format_type_be(type)));
	}
}

/* The server checks the domain's columns, but not the values that expressions cast to it. */
void
after_domain_restricted(Oid domain)
{
	if (OidIsValid(domain))
		mark_dependents_stale(ConstraintRelationId, domain, restored_definitions,
							  psprintf("Domain %s", format_type_be(domain)));
}

/* Deployments often replace a function with itself, which changes nothing. */
void
after_function_altered(Oid function, uint32 fingerprint_before)
{
	uint32 fingerprint = function_fingerprint(function);

	if (fingerprint != 0 && fingerprint != fingerprint_before)
		mark_dependents_stale(ProcedureRelationId, function, all_definitions,
							  psprintf("Function %s", format_procedure_qualified(function)));
}

void
after_text_search_altered(Oid catalog, Oid object)
{
	ObjectName where = object_name(catalog, object);
	char *what = psprintf("Text search %s %s",
						  catalog == TSConfigRelationId ? "configuration" : "dictionary",
						  quote_qualified_identifier(NameStr(where.schema), NameStr(where.name)));

	mark_dependents_stale(catalog, object, restored_definitions, what);
	if (!isAnyTempNamespace(get_namespace_oid(NameStr(where.schema), true)))
		mark_dependents_stale(TSConfigRelationId, InvalidOid, restored_definitions, what);
}

Form_pg_cast
cast_read(Oid cast)
{
	Relation catalog = table_open(CastRelationId, AccessShareLock);
	HeapTuple tuple = get_catalog_object_by_oid(catalog, Anum_pg_cast_oid, cast);

	table_close(catalog, AccessShareLock);
	return tuple == NULL ? NULL : (Form_pg_cast) GETSTRUCT(tuple);
}

void
after_cast_changed(const FormData_pg_cast *cast, bool dropped)
{
	if (cast == NULL)
		return;
	if (dropped)
	{
		lock_out_builds(TypeRelationId, cast->castsource);
		lock_out_builds(TypeRelationId, cast->casttarget);
		lock_out_builds(ProcedureRelationId, cast->castfunc);
	}
	foreach_ptr(ParsedDefinition, parsed, restored_definitions())
	{
		CodeDependencies *code = code_of(parsed);

		if (code_has_types_of(code, cast) &&
			(code_has_quoted_body(code) ||
			 (dropped && code_uses(code, ProcedureRelationId, cast->castfunc))))
			mark_stale_for_code(
				parsed, code,
				psprintf("The cast from %s to %s",
						 format_type_extended(cast->castsource, -1, FORMAT_TYPE_ALLOW_INVALID),
						 format_type_extended(cast->casttarget, -1, FORMAT_TYPE_ALLOW_INVALID)));
	}
}
