/*
 * key_plan.c
 *    Finds equalities, bands and overlaps among the conjuncts of a join condition.
 *
 * What is found only has to be necessary, since each candidate pair is then tested with the whole
 * condition.  So a strict comparison counts as a loose one, a value may be rounded to a double,
 * and a conjunct of any other form is passed over.
 *
 * For example, in  l.k = r.k AND abs(l.a - r.a) <= 10  a left row has the interval [a - 10, a + 10]
 * and a right row [a, a]; partners have the same hash of k, and intervals that meet.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/geo_decls.h"
#include "utils/lsyscache.h"
#include "utils/rangetypes.h"

#include "kinds/join/key_plan.h"

#define BOTH_SIDES 3

/* A numeric too large for a double is placed at infinity, so no offset may bring it back. */
#define LARGEST_OFFSET 1e290

/* Bit 0 if it reads the left table, and bit 1 if it reads the right. */
static int
sides_read(Expr *expression)
{
	int sides = 0;

	foreach_ptr(Var, var, pull_var_clause((Node *) expression, 0))
		sides |= 1 << (var->varno - 1);
	return sides;
}

static Oid
base_type(Expr *expression)
{
	return getBaseType(exprType((Node *) expression));
}

static bool
is_number(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID || type == FLOAT4OID ||
		   type == FLOAT8OID || type == NUMERICOID;
}

static bool
is_time(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

bool
has_scalar_place(Oid type)
{
	return is_number(type) || is_time(type);
}

/* A user's range type may have an order of its own. */
static bool
is_builtin_range(Oid type)
{
	return type < FirstGenbkiObjectId && type_is_range(type);
}

/* Keeps the type's order, in which NaN is greatest. */
static double
scalar_place(Datum value, Oid type)
{
	double place;

	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
		case DATEOID:
			return DatumGetInt32(value);
		case FLOAT4OID:
			place = DatumGetFloat4(value);
			break;
		case FLOAT8OID:
			place = DatumGetFloat8(value);
			break;
		case NUMERICOID:
			place = DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
			break;
		default:
			return (double) DatumGetInt64(value);
	}
	return isnan(place) ? INFINITY : place;
}

/* An empty range is contained in every other, so it is taken to cover everything. */
static void
range_extent(RangeType *range, double *low, double *high)
{
	TypeCacheEntry *cache = lookup_type_cache(RangeTypeGetOid(range), TYPECACHE_RANGE_INFO);
	Oid type = cache->rngelemtype->type_id;
	RangeBound lower;
	RangeBound upper;
	bool empty;

	range_deserialize(cache, range, &lower, &upper, &empty);
	*low = empty || lower.infinite ? -INFINITY : scalar_place(lower.val, type);
	*high = empty || upper.infinite ? INFINITY : scalar_place(upper.val, type);
}

void
value_extent(Datum value, Oid type, double *low, double *high)
{
	if (has_scalar_place(type))
		*low = *high = scalar_place(value, type);
	else if (type == BOXOID)
	{
		/* fmax and fmin turn a NaN into no bound. */
		*low = fmax(DatumGetBoxP(value)->low.x - 2 * EPSILON, -INFINITY);
		*high = fmin(DatumGetBoxP(value)->high.x + 2 * EPSILON, INFINITY);
	}
	else
		range_extent(DatumGetRangeTypeP(value), low, high);
}

/* DBL_MIN is for a numeric too small for a double. */
double
interval_end_slack(const KeyIntervalEnd *end, double place)
{
	if (!isfinite(place))
		return 0;
	return end->rounding * fabs(place) + end->rounding * fabs(end->offset) + DBL_MIN;
}

/* Whether it applies the built-in binary operator of that name. */
static bool
is_operator(Expr *expression, const char *name)
{
	OpExpr *call = (OpExpr *) expression;

	return IsA(expression, OpExpr) && list_length(call->args) == 2 &&
		   call->opno < FirstGenbkiObjectId && strcmp(get_opname(call->opno), name) == 0;
}

static Expr *
operand(Expr *call, int index)
{
	return list_nth(((OpExpr *) call)->args, index);
}

static bool
offset_constant(Expr *expression, double *value)
{
	Const *constant = (Const *) expression;

	if (!IsA(expression, Const) || constant->constisnull || !is_number(constant->consttype))
		return false;
	*value = scalar_place(constant->constvalue, constant->consttype);
	return fabs(*value) <= LARGEST_OFFSET;
}

static double
rounding_of(Oid type)
{
	return 8 * (type == FLOAT4OID ? FLT_EPSILON : DBL_EPSILON);
}

/* A number plus or minus a constant becomes that number with an offset, which an index can find. */
static KeyIntervalEnd
interval_end(Expr *expression)
{
	Oid type = base_type(expression);
	bool plus = is_operator(expression, "+");
	double offset;

	if (is_number(type) && (plus || is_operator(expression, "-")) &&
		is_number(base_type(operand(expression, 0))) &&
		offset_constant(operand(expression, 1), &offset))
		return (KeyIntervalEnd){operand(expression, 0), base_type(operand(expression, 0)),
								plus ? offset : -offset, rounding_of(type)};
	return (KeyIntervalEnd){expression, type, 0, rounding_of(FLOAT8OID)};
}

/* Notes that the low end, of that side, is at most the high end, of the other; the first wins. */
static void
add_order(KeyPlan *plan, int side, KeyIntervalEnd low, KeyIntervalEnd high)
{
	if (plan->low[side].expression != NULL)
		return;
	plan->low[side] = low;
	plan->high[1 - side] = high;
}

/* The side of a binary operator's first operand if the second is of the other side, else -1. */
static int
first_operand_side(Expr *call)
{
	int first;

	if (!IsA(call, OpExpr) || list_length(((OpExpr *) call)->args) != 2)
		return -1;
	first = sides_read(operand(call, 0));
	if (first == 0 || first == BOTH_SIDES || (first ^ sides_read(operand(call, 1))) != BOTH_SIDES)
		return -1;
	return first - 1;
}

/* The server hashes a name by its bytes, even under a collation that equates different ones. */
static bool
hash_suits(Oid function, Oid collation)
{
	return function != F_HASHNAME || !OidIsValid(collation) ||
		   get_collation_isdeterministic(collation);
}

static bool
add_equality(KeyPlan *plan, OpExpr *call, int side)
{
	KeyEquality *equality = palloc(sizeof(KeyEquality));

	if (!op_strict(call->opno) || !op_hashjoinable(call->opno, exprType(linitial(call->args))) ||
		!get_op_hash_functions(call->opno, &equality->hash_functions[side],
							   &equality->hash_functions[1 - side]) ||
		!hash_suits(equality->hash_functions[0], call->inputcollid) ||
		!hash_suits(equality->hash_functions[1], call->inputcollid))
		return false;
	equality->sides[side] = linitial(call->args);
	equality->sides[1 - side] = lsecond(call->args);
	equality->opno = call->opno;
	equality->collation = call->inputcollid;
	plan->equalities = lappend(plan->equalities, equality);
	return true;
}

static bool
implies_overlap(Expr *call, Oid first, Oid second)
{
	if (first == BOXOID && second == BOXOID)
		return is_operator(call, "&&");
	if (first == second)
		return is_builtin_range(first) &&
			   (is_operator(call, "&&") || is_operator(call, "@>") || is_operator(call, "<@"));
	if (is_operator(call, "@>"))
		return is_builtin_range(first) && get_range_subtype(first) == second;
	return is_operator(call, "<@") && is_builtin_range(second) &&
		   get_range_subtype(second) == first;
}

static void
add_comparison(KeyPlan *plan, Expr *call, int side)
{
	Oid first = base_type(operand(call, 0));
	Oid second = base_type(operand(call, 1));
	bool ordered = (is_number(first) && is_number(second)) || (is_time(first) && first == second);
	bool overlap = implies_overlap(call, first, second);

	if (overlap || (ordered && (is_operator(call, "<") || is_operator(call, "<="))))
		add_order(plan, side, interval_end(operand(call, 0)), interval_end(operand(call, 1)));
	if (overlap || (ordered && (is_operator(call, ">") || is_operator(call, ">="))))
		add_order(plan, 1 - side, interval_end(operand(call, 1)), interval_end(operand(call, 0)));
}

/* The argument of the built-in abs(), or NULL. */
static Expr *
abs_argument(Expr *expression)
{
	FuncExpr *call = (FuncExpr *) expression;

	if (!IsA(expression, FuncExpr) || call->funcid >= FirstGenbkiObjectId ||
		strcmp(get_func_name(call->funcid), "abs") != 0)
		return NULL;
	return linitial(call->args);
}

/* abs(x - y) <= width, where x and y are of different sides. */
static void
add_band(KeyPlan *plan, Expr *call)
{
	Expr *difference;
	KeyIntervalEnd ends[2];
	double width;
	int side;

	if (!(is_operator(call, "<") || is_operator(call, "<=")) ||
		!offset_constant(operand(call, 1), &width))
		return;
	difference = abs_argument(operand(call, 0));
	if (difference == NULL || !is_operator(difference, "-") ||
		(side = first_operand_side(difference)) < 0)
		return;

	for (int i = 0; i < 2; i++)
		ends[i] = (KeyIntervalEnd){operand(difference, i), base_type(operand(difference, i)), 0,
								   rounding_of(base_type(difference))};
	if (!(is_number(ends[0].type) && is_number(ends[1].type)) &&
		!(ends[0].type == DATEOID && ends[1].type == DATEOID))
		return;

	ends[0].offset = -width;
	add_order(plan, side, ends[0], ends[1]);
	ends[0].offset = width;
	add_order(plan, 1 - side, ends[1], ends[0]);
}

static void
add_conjunct(KeyPlan *plan, Expr *conjunct)
{
	int sides = sides_read(conjunct);
	int side = first_operand_side(conjunct);

	if (sides != BOTH_SIDES)
	{
		side = sides >> 1;
		plan->filters[side] = lappend(plan->filters[side], conjunct);
	}
	else if (side < 0)
		add_band(plan, conjunct);
	else if (!add_equality(plan, (OpExpr *) conjunct, side))
		add_comparison(plan, conjunct, side);
}

KeyPlan *
key_plan_create(const Expr *condition)
{
	KeyPlan *plan = palloc0(sizeof(KeyPlan));

	plan->condition = expression_planner((Expr *) copyObjectImpl(condition));
	foreach_ptr(Expr, conjunct, make_ands_implicit(plan->condition))
		add_conjunct(plan, conjunct);
	return plan;
}
