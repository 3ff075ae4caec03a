/*
 * rights.c
 *    Whose rights the code that a synopsis can reach must run with.
 *
 * Usually the synopsis, its tables and its functions have one owner, and everything runs as that
 * role.  A superuser, though, may own a synopsis of a plain role's table, and that role can change
 * its functions and indexes at will.  So code runs as the table's owner, as an index's does,
 * wherever it belongs to a role with fewer rights than the synopsis's owner.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "maintain/catalog.h"
#include "maintain/rights.h"

/* What an expression calls.  A domain stands for its constraints. */
typedef struct Code
{
	List *functions;
	List *domains;
} Code;

static bool
add_function(Oid function, void *code)
{
	((Code *) code)->functions = list_append_unique_oid(((Code *) code)->functions, function);
	return false;
}

static bool
collect_code(Node *node, Code *code)
{
	if (node == NULL)
		return false;
	(void) check_functions_in_node(node, add_function, code);
	if (IsA(node, CoerceToDomain))
		code->domains = list_append_unique_oid(code->domains, exprType(node));
	return expression_tree_walker(node, collect_code, code);
}

static Code
code_in(Node *expression)
{
	Code code = {NIL, NIL};

	(void) collect_code(expression, &code);
	return code;
}

/* Whether only roles that have a role's rights already can change the code. */
static bool
is_trusted_by(const Code *code, Oid role)
{
	ListCell *cell;

	foreach(cell, code->functions)
		if (!has_privs_of_role(function_owner(lfirst_oid(cell)), role))
			return false;
	foreach(cell, code->domains)
		if (!has_privs_of_role(type_owner(lfirst_oid(cell)), role))
			return false;
	return true;
}

static Oid
language_of(Oid function)
{
	return GetSysCacheOid1(PROCOID, Anum_pg_proc_prolang, ObjectIdGetDatum(function));
}

/* Some of the server's functions that are not immutable run any SQL that they are given. */
static bool
is_immutable(const Code *code)
{
	ListCell *cell;

	foreach(cell, code->functions)
		if (func_volatile(lfirst_oid(cell)) != PROVOLATILE_IMMUTABLE)
			return false;
	return true;
}

bool
is_built_in_code(Node *expression)
{
	Code code = code_in(expression);
	ListCell *cell;

	foreach(cell, code.functions)
		if (lfirst_oid(cell) >= FirstNormalObjectId ||
			language_of(lfirst_oid(cell)) != INTERNALlanguageId)
			return false;
	return code.domains == NIL && is_immutable(&code);
}

static bool
is_interpreted(Oid function)
{
	return OidIsValid(function) && language_of(function) != INTERNALlanguageId &&
		   language_of(function) != ClanguageId;
}

/* Storing, decoding and sorting values call these functions, with no expression that names them. */
static bool
has_interpreted_support(Oid type, void *unused)
{
	TypeCacheEntry *entry;

	if (type < FirstNormalObjectId)
		return false;
	entry = lookup_type_cache(type, TYPECACHE_CMP_PROC | TYPECACHE_RANGE_INFO);
	return is_interpreted(entry->cmp_proc) || is_interpreted(entry->rng_cmp_proc_finfo.fn_oid) ||
		   is_interpreted(entry->rng_canonical_finfo.fn_oid);
}

Rights
recipe_rights(const Recipe *recipe, Oid owner)
{
	Node *expressions = recipe_expressions(recipe);
	Code code = code_in(expressions);
	Oid table_owner = relation_owner(recipe->relid[0]);
	bool steps_down = OidIsValid(table_owner) && has_privs_of_role(owner, table_owner) &&
					  !is_trusted_by(&code, owner);

	return (Rights){.role = steps_down ? table_owner : owner,
					.ignores_settings = is_built_in_code(expressions) &&
										!recipe_has_type(recipe, has_interpreted_support, NULL)};
}

/*
 * The planner evaluates the constant parts of a table's indexes, statistics, constraints and
 * partition keys, which are its owner's code, and also those of the synopsis's expressions.  So it
 * runs as the table's owner, unless that would give the expressions rights that they lack.
 */
Oid
recipe_planning_role(const Recipe *recipe, int side, Oid gate_role)
{
	Oid table_owner = relation_owner(recipe->relid[side]);
	Code code;

	if (!OidIsValid(table_owner))
		return gate_role;
	if (has_privs_of_role(gate_role, table_owner))
		return table_owner;
	code = code_in(recipe_expressions(recipe));
	return is_immutable(&code) && is_trusted_by(&code, table_owner) ? table_owner : gate_role;
}

static List *
add_hashes(List *hashes, int cache, List *objects)
{
	ListCell *cell;

	foreach(cell, objects)
		if (lfirst_oid(cell) >= FirstNormalObjectId)
			hashes = lappend_int(
				hashes, (int) GetSysCacheHashValue1(cache, ObjectIdGetDatum(lfirst_oid(cell))));
	return hashes;
}

List *
recipe_code_hashes(const Recipe *recipe)
{
	Code code = code_in(recipe_expressions(recipe));

	return add_hashes(add_hashes(NIL, PROCOID, code.functions), TYPEOID, code.domains);
}
