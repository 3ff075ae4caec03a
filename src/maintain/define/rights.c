/*
 * rights.c
 *    Whose rights the code that a synopsis can reach must run with.
 *
 * Usually the synopsis, its tables and its functions have one owner, and everything runs as that
 * role.  A superuser, though, may own a synopsis of a plain role's table, and that role can change
 * its functions and indexes at will.  So code runs as the table's owner, as an index's does,
 * wherever it belongs to a role with fewer rights than the synopsis's owner, or may call some that
 * does.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "maintain/define/rights.h"

/*
 * What an expression calls.  A domain stands for its constraints, and an operator for its negator
 * and commutator too, which the planner may call in its place.
 */
typedef struct Code
{
	List *functions;
	List *operators;
	List *domains;
	bool formats_values; /* with no function of its own to show for it */
} Code;

static bool
add_function(Oid function, void *code)
{
	((Code *) code)->functions = list_append_unique_oid(((Code *) code)->functions, function);
	return false;
}

/* A domain's constraints include those of the domains that it is over. */
static void
add_domains(Oid type, Code *code)
{
	for (; get_typtype(type) == TYPTYPE_DOMAIN;
		 type = GetSysCacheOid1(TYPEOID, Anum_pg_type_typbasetype, ObjectIdGetDatum(type)))
		code->domains = list_append_unique_oid(code->domains, type);
}

static bool
collect_code(Node *node, Code *code)
{
	if (node == NULL)
		return false;
	(void) check_functions_in_node(node, add_function, code);
	if (IsA(node, OpExpr) || IsA(node, DistinctExpr) || IsA(node, NullIfExpr))
		code->operators = list_append_unique_oid(code->operators, ((OpExpr *) node)->opno);
	else if (IsA(node, ScalarArrayOpExpr))
		code->operators =
			list_append_unique_oid(code->operators, ((ScalarArrayOpExpr *) node)->opno);
	else if (IsA(node, RowCompareExpr))
		code->operators = list_concat_unique_oid(code->operators, ((RowCompareExpr *) node)->opnos);
	else if (IsA(node, CoerceToDomain))
		add_domains(exprType(node), code);
	else if (IsA(node, CoerceViaIO) || IsA(node, XmlExpr))
		code->formats_values = true;
	return expression_tree_walker(node, collect_code, code);
}

static Code
code_in(Node *expression)
{
	Code code = {NIL, NIL, NIL, false};

	(void) collect_code(expression, &code);
	return code;
}

List *
functions_in(Node *expression)
{
	return code_in(expression).functions;
}

List *
operators_in(Node *expression)
{
	return code_in(expression).operators;
}

/* Whether only roles that have a role's rights already can change the code. */
static bool
is_trusted_by(const Code *code, Oid role)
{
	foreach_oid(function, code->functions)
		if (!has_privs_of_role(function_owner(function), role))
			return false;
	foreach_oid(opno, code->operators)
		if (!has_privs_of_role(
				GetSysCacheOid1(OPEROID, Anum_pg_operator_oprowner, ObjectIdGetDatum(opno)), role))
			return false;
	foreach_oid(domain, code->domains)
		if (!has_privs_of_role(type_owner(domain), role))
			return false;
	return true;
}

/*
 * Some of the server's functions that are not immutable run any SQL that they are given.  One that
 * is, satisfies_hash_partition, evaluates the partition key of any table.
 */
static bool
is_built_in_function(Oid function)
{
	return function < FirstNormalObjectId && function != F_SATISFIES_HASH_PARTITION &&
		   function_language(function) == INTERNALlanguageId &&
		   func_volatile(function) == PROVOLATILE_IMMUTABLE;
}

bool
is_built_in_code(Node *expression)
{
	Code code = code_in(expression);

	foreach_oid(function, code.functions)
		if (!is_built_in_function(function))
			return false;
	foreach_oid(opno, code.operators)
		if (opno >= FirstNormalObjectId)
			return false;
	return code.domains == NIL;
}

static bool
has_interpreted(const Code *code)
{
	foreach_oid(function, code->functions)
		if (is_interpreted(function))
			return true;
	return code->domains != NIL;
}

bool
calls_interpreted_code(Node *expression)
{
	Code code = code_in(expression);

	return has_interpreted(&code);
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

bool
inputs_has_compiled_types(const Inputs *inputs)
{
	return !inputs_has_type(inputs, has_interpreted_support, NULL);
}

/* Of a join's two table owners, the one that the code belongs to is preferred. */
static Oid
role_to_run(const Inputs *inputs, const Code *code, Oid owner)
{
	Oid role = owner;

	if (is_trusted_by(code, owner) && !has_interpreted(code))
		return owner;
	for (int side = 0; side < Min(inputs->nsources, MAX_SOURCES); side++)
	{
		Oid table_owner = relation_owner(inputs->relid[side]);

		if (OidIsValid(table_owner) && has_privs_of_role(owner, table_owner) &&
			!has_privs_of_role(table_owner, owner) &&
			(role == owner || is_trusted_by(code, table_owner)))
			role = table_owner;
	}
	return role;
}

Rights
inputs_rights(const Inputs *inputs, Oid owner)
{
	Node *expressions = inputs_expressions(inputs);
	Code code = code_in(expressions);
	bool built_in = is_built_in_code(expressions);

	return (Rights){.role = role_to_run(inputs, &code, owner),
					.ignores_settings = built_in && inputs_has_compiled_types(inputs),
					.pins_formats = !built_in || code.formats_values ||
									list_member_oid(code.functions, F_QUOTE_IDENT)};
}

/* Simplifying an expression calls the functions whose arguments are constant. */
bool
is_immutable_for(const Inputs *inputs, Oid owner, Node *expression)
{
	Inputs alone = {.nsources = inputs->nsources,
					.relid = {inputs->relid[0], inputs->relid[1]},
					.condition = (Expr *) expression};
	Gate gate;

	gate_enter(&gate, inputs_rights(&alone, owner));
	expression = (Node *) expression_planner((Expr *) expression);
	gate_leave(&gate);
	return !contain_mutable_functions(expression);
}

static bool
trusts_tables(List *tables, Oid role)
{
	foreach_oid(table, tables)
		if (!has_privs_of_role(relation_owner(table), role))
			return false;
	return true;
}

static bool
may_execute(const Code *code, Oid role)
{
	foreach_oid(function, code->functions)
		if (!may_call_function(function, role))
			return false;
	return true;
}

/*
 * A query evaluates parts of its tables' indexes, statistics, constraints and partition keys, which
 * are their owners' code, beside the synopsis's own.  Its role must be a gain to neither.  For a
 * partition that includes the keys of the tables above it.
 */
Oid
inputs_query_role(const Inputs *inputs, int side, Oid gate_role)
{
	List *tables = table_descendants(inputs->relid[side]);
	Oid table_owner = relation_owner(inputs->relid[side]);
	Code code = code_in(inputs_expressions(inputs));

	if (get_rel_relispartition(inputs->relid[side]))
		tables = list_concat(tables, table_ancestors_until_detached(inputs->relid[side]));
	if (trusts_tables(tables, gate_role))
		return gate_role;
	return OidIsValid(table_owner) && has_privs_of_role(gate_role, table_owner) &&
				   trusts_tables(tables, table_owner) && may_execute(&code, table_owner)
			   ? table_owner
			   : InvalidOid;
}

static List *
add_hashes(List *hashes, int cache, List *objects)
{
	foreach_oid(object, objects)
		if (object >= FirstNormalObjectId)
			hashes =
				lappend_int(hashes, (int) GetSysCacheHashValue1(cache, ObjectIdGetDatum(object)));
	return hashes;
}

List *
inputs_code_hashes(const Inputs *inputs)
{
	Code code = code_in(inputs_expressions(inputs));
	List *hashes = add_hashes(NIL, PROCOID, code.functions);

	return add_hashes(add_hashes(hashes, OPEROID, code.operators), TYPEOID, code.domains);
}
