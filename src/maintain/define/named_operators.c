/*
 * named_operators.c
 *    Rewrites an expression so that its printed form means the same under any search path.
 *
 * A definition is a view, which is printed and parsed again by its creation and by every restore,
 * with only pg_catalog on the path.  A printed operator names its schema, but CASE x WHEN, NULLIF,
 * IS DISTINCT FROM and row comparisons have no place for that.  A citext comparison would silently
 * become one of text.  So where these use an operator from another schema, they become searched
 * CASE expressions that call it by name.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/transam.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "maintain/define/named_operators.h"

static bool
needs_name(Oid operator)
{
	return GetSysCacheOid1(OPEROID, Anum_pg_operator_oprnamespace, ObjectIdGetDatum(operator)) !=
		   PG_CATALOG_NAMESPACE;
}

static Expr *
call_operator(Oid operator, Expr * left, Expr *right, Oid collation)
{
	OpExpr *call = (OpExpr *) make_opclause(operator, BOOLOID, false, copyObjectImpl(left),
											copyObjectImpl(right), InvalidOid, collation);

	set_opfuncid(call);
	return (Expr *) call;
}

static Expr *
if_then_else(Expr *condition, Expr *result, Expr *otherwise)
{
	CaseWhen *when = makeNode(CaseWhen);
	CaseExpr *choice = makeNode(CaseExpr);

	when->expr = condition;
	when->result = result;
	when->location = choice->location = -1;
	choice->casetype = exprType((Node *) otherwise);
	choice->casecollid = exprCollation((Node *) otherwise);
	choice->args = list_make1(when);
	choice->defresult = otherwise;
	return (Expr *) choice;
}

static List *
null_tests(const OpExpr *comparison)
{
	List *tests = NIL;

	foreach_ptr(Expr, operand, comparison->args)
	{
		NullTest *test = makeNode(NullTest);

		test->arg = copyObjectImpl(operand);
		test->nulltesttype = IS_NULL;
		test->location = -1;
		tests = lappend(tests, test);
	}
	return tests;
}

static Expr *
comparison_in(const OpExpr *construct)
{
	return call_operator(construct->opno, linitial(construct->args), lsecond(construct->args),
						 construct->inputcollid);
}

static Expr *
spell_distinct(const DistinctExpr *test)
{
	return if_then_else(make_orclause(null_tests(test)),
						make_notclause(make_andclause(null_tests(test))),
						make_notclause(comparison_in(test)));
}

/* NULLIF does not call its operator with a NULL, which matters if that is not strict. */
static Expr *
spell_nullif(const NullIfExpr *call)
{
	Expr *value = linitial(call->args);
	Expr *is_equal = if_then_else(make_orclause(null_tests(call)),
								  (Expr *) makeBoolConst(false, false), comparison_in(call));

	return if_then_else(is_equal,
						(Expr *) makeNullConst(exprType((Node *) value), exprTypmod((Node *) value),
											   exprCollation((Node *) value)),
						value);
}

/* The first pair that is not equal decides, and a NULL there makes the result NULL. */
static Expr *
spell_row_comparison(const RowCompareExpr *test, int pair)
{
	Oid operator= list_nth_oid(test->opnos, pair);
	Oid collation = list_nth_oid(test->inputcollids, pair);
	Expr *left = list_nth(test->largs, pair);
	Expr *right = list_nth(test->rargs, pair);
	Expr *decision = call_operator(operator, left, right, collation);
	Oid types[2];
	Oid equality;

	if (pair == list_length(test->opnos) - 1)
		return decision;
	op_input_types(operator, & types[0], &types[1]);
	equality = get_opfamily_member(list_nth_oid(test->opfamilies, pair), types[0], types[1],
								   BTEqualStrategyNumber);
	if (!OidIsValid(equality))
		elog(ERROR, "operator %u has no equality in its family", operator);
	return if_then_else(call_operator(equality, left, right, collation),
						spell_row_comparison(test, pair + 1), decision);
}

/* An array's coercion has a placeholder of its own, for the element. */
static Node *
with_case_value(Node *node, Expr *value)
{
	ArrayCoerceExpr *coercion;

	if (node == NULL)
		return NULL;
	if (IsA(node, CaseTestExpr))
		return copyObjectImpl(value);
	if (!IsA(node, ArrayCoerceExpr))
		return expression_tree_mutator(node, with_case_value, value);
	coercion = copyObjectImpl(node);
	coercion->arg = (Expr *) with_case_value((Node *) coercion->arg, value);
	return (Node *) coercion;
}

static OpExpr *
comparison_of(const CaseWhen *when)
{
	Node *test = strip_implicit_coercions((Node *) when->expr);

	/* A user's cast of its result to boolean has become a call by now. */
	return castNode(OpExpr, IsA(test, FuncExpr)
								? strip_implicit_coercions(linitial(((FuncExpr *) test)->args))
								: test);
}

static void
spell_case(CaseExpr *choice)
{
	bool unnamed = false;

	foreach_ptr(CaseWhen, when, choice->args)
		unnamed |= needs_name(comparison_of(when)->opno);
	if (!unnamed)
		return;
	foreach_ptr(CaseWhen, when, choice->args)
	{
		List *operands = comparison_of(when)->args;

		linitial(operands) = with_case_value(linitial(operands), choice->arg);
	}
	choice->arg = NULL;
}

static bool
any_needs_name(List *operators)
{
	foreach_oid(opno, operators)
		if (needs_name(opno))
			return true;
	return false;
}

/* A printed cast would call whatever function the cast has at the restore. */
static bool
is_users_cast(const FuncExpr *call)
{
	return call->funcid >= FirstNormalObjectId && list_length(call->args) == 1 &&
		   (call->funcformat == COERCE_EXPLICIT_CAST || call->funcformat == COERCE_IMPLICIT_CAST) &&
		   get_func_rettype(call->funcid) == call->funcresulttype &&
		   !IsA(strip_implicit_coercions(linitial(call->args)), CaseTestExpr);
}

static Node *
name_operators(Node *node, void *unused)
{
	if (node == NULL)
		return NULL;
	node = expression_tree_mutator(node, name_operators, NULL);
	if (IsA(node, CaseExpr) && ((CaseExpr *) node)->arg != NULL)
		spell_case((CaseExpr *) node);
	else if (IsA(node, FuncExpr) && is_users_cast((FuncExpr *) node))
		((FuncExpr *) node)->funcformat = COERCE_EXPLICIT_CALL;
	else if (IsA(node, DistinctExpr) && needs_name(((DistinctExpr *) node)->opno))
		return (Node *) spell_distinct((DistinctExpr *) node);
	else if (IsA(node, NullIfExpr) && needs_name(((NullIfExpr *) node)->opno))
		return (Node *) spell_nullif((NullIfExpr *) node);
	else if (IsA(node, RowCompareExpr) && any_needs_name(((RowCompareExpr *) node)->opnos))
		return (Node *) spell_row_comparison((RowCompareExpr *) node, 0);
	return node;
}

Node *
with_named_operators(Node *expression)
{
	return name_operators(expression, NULL);
}
