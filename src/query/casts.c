/*
 * casts.c
 *    Keeps casts that a reader did not write from running with the reader's rights.
 *
 * Whoever owns a type can give it an implicit cast, which estimate_sum(s, 'column') would then
 * call.  Such a call is wrapped, so that it runs as the role that owns the cast's function.  The
 * reader must gain nothing by that either.  So the reader has that role's rights already, or else
 * the role owns the synopsis and the function sees only values that the synopsis keeps.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "base/gate.h"
#include "base/type_parts.h"
#include "query/casts.h"

typedef struct Confinement
{
	Oid owner;
	List *kept_types;
	int depth; /* of subqueries */
	bool changed;
} Confinement;

static bool
is_kept_column(Node *node, int depth)
{
	if (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	return IsA(node, Var) && (int) ((Var *) node)->varlevelsup == depth;
}

/*
 * Whether the reader brought the value, and with it the cast.  Kept values also reach a cast
 * through CASE, arrays and subqueries, so of a kept type only a constant or parameter surely is so.
 */
static bool
is_readers_value(Node *value, const Confinement *confinement)
{
	Oid type = getBaseType(exprType(value));

	if (IsA(value, Const) || (IsA(value, Param) && ((Param *) value)->paramkind == PARAM_EXTERN))
		return true;
	foreach_oid(kept, confinement->kept_types)
		if (type_contains(kept, type))
			return false;
	return !contain_vars_of_level(value, confinement->depth);
}

static void
refuse_cast(const FuncExpr *cast, Oid author)
{
	ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("an implicit cast from %s to %s would run with your rights",
				   format_type_be(exprType(linitial(cast->args))),
				   format_type_be(cast->funcresulttype)),
			errdetail("Its function belongs to role \"%s\".", GetUserNameFromId(author, false)),
			errhint("If you trust that role, write the cast explicitly."));
}

static Const *
oid_constant(Oid type, Oid value)
{
	return makeConst(type, -1, InvalidOid, type == OIDOID ? sizeof(Oid) : sizeof(Datum),
					 ObjectIdGetDatum(value), false, true);
}

static void
confine_cast(FuncExpr *cast, Confinement *confinement)
{
	Node *value = linitial(cast->args);
	Oid author = function_owner(cast->funcid);
	Oid wrapper = extension_objects().cast_function;

	if (has_privs_of_role(author, GetUserId()) ||
		(!has_privs_of_role(GetUserId(), author) && is_readers_value(value, confinement)))
		return;
	if (!OidIsValid(wrapper) ||
		!(has_privs_of_role(GetUserId(), author) ||
		  (author == confinement->owner && is_kept_column(value, confinement->depth))))
		refuse_cast(cast, author);

	if (!may_call_function(cast->funcid, GetUserId()))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(cast->funcid));
	cast->args = list_concat(
		list_make2(oid_constant(INTERNALOID, author), oid_constant(OIDOID, cast->funcid)),
		cast->args);
	cast->funcid = wrapper;
	confinement->changed = true;
}

static bool
confine_in(Node *node, Confinement *confinement)
{
	Confinement inner = *confinement;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
	{
		inner.depth++;
		(void) query_tree_walker((Query *) node, confine_in, &inner, 0);
	}
	else
		(void) expression_tree_walker(node, confine_in, &inner);
	if (IsA(node, FuncExpr) && ((FuncExpr *) node)->funcformat == COERCE_IMPLICIT_CAST)
		confine_cast((FuncExpr *) node, &inner);
	confinement->changed |= inner.changed;
	return false;
}

bool
confine_casts(Query *query, Oid owner)
{
	Confinement confinement = {.owner = owner,
							   .kept_types = linitial_node(RangeTblEntry, query->rtable)->coltypes};

	(void) confine_in((Node *) query->targetList, &confinement);
	return confinement.changed;
}

/* The cast's own call, which its function may ask about the types of its arguments. */
static FmgrInfo *
wrapped_function(FunctionCallInfo fcinfo)
{
	FmgrInfo *wrapper = fcinfo->flinfo;

	if (wrapper->fn_extra == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(wrapper->fn_mcxt);
		FmgrInfo *function = palloc(sizeof(FmgrInfo));
		FuncExpr *call = copyObjectImpl(castNode(FuncExpr, wrapper->fn_expr));

		call->funcid = PG_GETARG_OID(1);
		call->args = list_copy_tail(call->args, 2);
		fmgr_info(call->funcid, function);
		fmgr_info_set_expr((Node *) call, function);
		wrapper->fn_extra = function;
		MemoryContextSwitchTo(caller);
	}
	return wrapper->fn_extra;
}

/* owners_cast(role, function, arguments...).  SQL can give no "internal" value but NULL. */
PG_FUNCTION_INFO_V1(synopsis_owners_cast);
Datum
synopsis_owners_cast(PG_FUNCTION_ARGS)
{
	LOCAL_FCINFO(call, FUNC_MAX_ARGS);
	FmgrInfo *function;
	Datum result;
	Gate gate;

	if (PG_ARGISNULL(0))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("synopsis.owners_cast() cannot be called from SQL"));
	function = wrapped_function(fcinfo);
	if (function->fn_strict && PG_ARGISNULL(2))
		PG_RETURN_NULL();

	InitFunctionCallInfoData(*call, function, PG_NARGS() - 2, PG_GET_COLLATION(), NULL, NULL);
	memcpy(call->args, &fcinfo->args[2], call->nargs * sizeof(NullableDatum));
	gate_enter(&gate, (Rights){.role = PG_GETARG_OID(0)});
	result = FunctionCallInvoke(call);
	gate_leave(&gate);
	fcinfo->isnull = call->isnull;
	return result;
}
