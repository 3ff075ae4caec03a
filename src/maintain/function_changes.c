/*
 * function_changes.c
 *    Whether a change to a function changes what a synopsis's expressions give.
 *
 * The server records what a function calls only if its body is standard SQL.  Any other body is
 * searched for names instead.  It runs under a locked search path unless it sets its own, so a name
 * reaches a user's function only with its schema, or through that setting.  A name in a comment
 * counts too, which costs a needless refresh at worst.  One that the body puts together is missed.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_language.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "parser/scansup.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "base/hash.h"
#include "maintain/catalog.h"
#include "maintain/function_changes.h"
#include "maintain/rights.h"

/* A column of pg_proc that is text, a node tree or an array; NULL if it is null. */
static struct varlena *
function_column(HeapTuple function, AttrNumber column)
{
	bool isnull;
	Datum value = SysCacheGetAttr(PROCOID, function, column, &isnull);

	return isnull ? NULL : PG_DETOAST_DATUM(value);
}

static uint64
hash_value(const struct varlena *value, uint64 seed)
{
	return value == NULL ? hash_mix(seed)
						 : hash_seeded(VARDATA(value), VARSIZE(value) - VARHDRSZ, seed);
}

/* A stored tree may say where each node stood in its statement, and reading it forgets that. */
static uint64
hash_tree(const text *tree, uint64 seed)
{
	return hash_value(
		tree == NULL ? NULL : cstring_to_text(nodeToString(stringToNode(text_to_cstring(tree)))),
		seed);
}

static bool
is_compiled(HeapTuple function)
{
	Oid language = ((Form_pg_proc) GETSTRUCT(function))->prolang;

	return language == INTERNALlanguageId || language == ClanguageId;
}

/* A compiled function's library is left out: an extension's update renames it, and means no change.
 */
uint32
function_fingerprint(Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;
	uint64 hash;

	if (tuple == NULL)
		return 0;
	form = (Form_pg_proc) GETSTRUCT(tuple);
	hash = hash_word(form->prolang, form->proisstrict + 2 * form->prosecdef +
										4 * (form->provolatile == PROVOLATILE_IMMUTABLE));
	hash = hash_value(function_column(tuple, Anum_pg_proc_prosrc), hash);
	hash = hash_value(function_column(tuple, Anum_pg_proc_proconfig), hash);
	hash = hash_tree(function_column(tuple, Anum_pg_proc_prosqlbody), hash);
	hash = hash_tree(function_column(tuple, Anum_pg_proc_proargdefaults), hash);
	return (uint32) hash | 1;
}

static bool
is_name_character(char c)
{
	return isalnum((unsigned char) c) || c == '_' || c == '$' || IS_HIGHBIT_SET(c);
}

/* The identifier that starts at *text, which is moved past it; or NULL. */
static char *
read_name(const char **text)
{
	const char *start = *text;
	const char *end = start;

	if (*start == '"' && (end = strchr(start + 1, '"')) != NULL)
	{
		*text = end + 1;
		return pnstrdup(start + 1, Min(end - start - 1, NAMEDATALEN - 1));
	}
	for (end = start; is_name_character(*end) && (end > start || *end != '$'); end++)
		continue;
	*text = end;
	return end == start ? NULL : downcase_truncate_identifier(start, (int) (end - start), false);
}

static List *
add_functions_named(List *functions, const char *name, List *schemas)
{
	CatCList *candidates = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name));

	for (int i = 0; i < candidates->n_members; i++)
	{
		Form_pg_proc candidate = (Form_pg_proc) GETSTRUCT(&candidates->members[i]->tuple);

		if (list_member_oid(schemas, candidate->pronamespace))
			functions = list_append_unique_oid(functions, candidate->oid);
	}
	ReleaseSysCacheList(candidates);
	return functions;
}

/* Every name in a text, in order, with NULL for a dot. */
static List *
names_in(const char *text)
{
	List *names = NIL;

	while (*text != '\0')
	{
		char *name = read_name(&text);

		CHECK_FOR_INTERRUPTS();
		if (name != NULL || *text++ == '.')
			names = lappend(names, name);
	}
	return names;
}

/* The schemas that a function's settings name, and that its search path may therefore have. */
static List *
schemas_in_settings(HeapTuple function)
{
	ArrayType *settings = (ArrayType *) function_column(function, Anum_pg_proc_proconfig);
	List *schemas = NIL;
	Datum *elements;
	int count = 0;
	ListCell *cell;

	if (settings != NULL)
		deconstruct_array(settings, TEXTOID, -1, false, TYPALIGN_INT, &elements, NULL, &count);
	for (int i = 0; i < count; i++)
		foreach(cell, names_in(TextDatumGetCString(elements[i])))
			if (lfirst(cell) != NULL)
				schemas = lappend_oid(schemas, get_namespace_oid(lfirst(cell), true));
	return schemas;
}

static List *
add_named_in_body(List *functions, HeapTuple function)
{
	List *names = names_in(text_to_cstring(function_column(function, Anum_pg_proc_prosrc)));
	List *path = schemas_in_settings(function);

	for (int i = 0; i < list_length(names); i++)
	{
		const char *schema =
			i >= 2 && list_nth(names, i - 1) == NULL ? list_nth(names, i - 2) : NULL;
		List *schemas = schema != NULL ? list_make1_oid(get_namespace_oid(schema, true)) : path;

		if (list_nth(names, i) != NULL && schemas != NIL)
			functions = add_functions_named(functions, list_nth(names, i), schemas);
	}
	return functions;
}

static List *
add_callees(List *functions, Oid function)
{
	HeapTuple tuple = function < FirstNormalObjectId
						  ? NULL
						  : SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	ListCell *cell;

	if (tuple == NULL || is_compiled(tuple))
		return functions;
	foreach(cell, dependencies_of(ProcedureRelationId, function))
	{
		Form_pg_depend dependency = lfirst(cell);

		if (dependency->refclassid == ProcedureRelationId)
			functions = list_append_unique_oid(functions, dependency->refobjid);
		else if (dependency->refclassid == OperatorRelationId)
			functions = list_append_unique_oid(functions, get_opcode(dependency->refobjid));
	}
	return add_named_in_body(functions, tuple);
}

List *
reachable_functions(const Recipe *recipe)
{
	List *reached = functions_in(recipe_expressions(recipe));

	for (int i = 0; i < list_length(reached); i++)
		reached = add_callees(reached, list_nth_oid(reached, i));
	return reached;
}

/* A plan that has inlined one function does not depend on another that it reduced to a constant. */
void
invalidate_plans_calling(List *functions)
{
	Relation catalog = table_open(ProcedureRelationId, AccessShareLock);
	ListCell *cell;

	foreach(cell, functions)
	{
		HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(lfirst_oid(cell)));

		if (tuple != NULL && !is_compiled(tuple))
			CacheInvalidateHeapTuple(catalog, tuple, NULL);
	}
	table_close(catalog, AccessShareLock);
}
