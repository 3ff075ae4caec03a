/*
 * vector.c
 *    Evaluates comparisons of columns with constants over arrays of ranks or keys (ranks.c).
 *
 * It takes =, <>, <, <=, >, >=, IN, NOT IN, IS [NOT] NULL and boolean columns, under AND and OR,
 * for any type with a default B-tree operator class.  A constant is anything that is the same for
 * every row, such as $1 or now() - interval '1 day'.  The planner has pushed each NOT down to the
 * leaves, so "true" and "not true" are the only two results that matter.
 *
 * A constant such as 10 / $1 can raise an error.  It is computed only if some row reaches its
 * comparison, as the executor would.  A comparison whose column has no ranks yet is handed to the
 * executor by itself, for the same rows, so ranks change nothing but the speed.
 *
 * The inner loops have a fixed length and no branch, so that compilers turn them into SIMD code.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/compat.h"
#include "query/executor.h"
#include "query/ranks.h"
#include "query/vector.h"

typedef struct Filter
{
	RowSet *set;
	Size padded;
	ParamListInfo parameters;
} Filter;

/* A column on the left of a B-tree operator, or of the negator of its equality. */
typedef struct Comparison
{
	int column;
	Expr *constant; /* for IN, an array */
	const ColumnRanks *ranks;
	KeyTest test; /* the operator, and the value of the constant once that is computed */
	FmgrInfo compare;
	Oid collation;
} Comparison;

/* The ranks from first up to, but not including, end. */
typedef struct RankRange
{
	uint32 first;
	uint32 end;
} RankRange;

static void filter_by(const Filter *filter, Expr *clause, uint8 *flags);

static pg_noinline void
keep_range(uint8 *restrict flags, const uint32 *restrict ranks, Size count, RankRange range,
		   uint8 outside)
{
	uint32 width = range.end - range.first;

	Assert(count % VECTOR_BLOCK == 0);
	for (Size block = 0; block < count; block += VECTOR_BLOCK)
		for (int i = 0; i < VECTOR_BLOCK; i++)
			flags[block + i] &= (ranks[block + i] - range.first < width) ^ outside;
}

static pg_noinline void
remove_flags(uint8 *restrict flags, const uint8 *restrict unwanted, Size count)
{
	for (Size block = 0; block < count; block += VECTOR_BLOCK)
		for (int i = 0; i < VECTOR_BLOCK; i++)
			flags[block + i] &= ~unwanted[block + i];
}

/* The column that the expression is, or -1. */
static int
plain_column(Expr *expression)
{
	while (IsA(expression, RelabelType))
		expression = ((RelabelType *) expression)->arg;
	return IsA(expression, Var) ? ((Var *) expression)->varattno - 1 : -1;
}

static bool
is_constant(Expr *expression)
{
	return !contain_var_clause((Node *) expression) &&
		   !contain_volatile_functions((Node *) expression);
}

/* A leakproof function, such as the cast of an integer to numeric, fails on no value. */
static bool
constant_may_fail(Node *node, void *unused)
{
	if (node == NULL || IsA(node, Const) || IsA(node, Param))
		return false;
	if (IsA(node, RelabelType) || (IsA(node, ArrayExpr) && !((ArrayExpr *) node)->multidims) ||
		(IsA(node, FuncExpr) && get_func_leakproof(((FuncExpr *) node)->funcid)))
		return expression_tree_walker(node, constant_may_fail, unused);
	return true;
}

static Datum
constant_value(const Filter *filter, Expr *expression, bool *isnull)
{
	ExprContext *context;
	Datum value;

	if (IsA(expression, Const))
	{
		*isnull = ((Const *) expression)->constisnull;
		return ((Const *) expression)->constvalue;
	}
	context = CreateStandaloneExprContext();
	context->ecxt_param_list_info = filter->parameters;
	value = ExecEvalExpr(ExecInitExpr(expression, NULL), context, isnull);
	FreeExprContext(context, true);
	return value;
}

static bool
prepare_comparison(RowSet *set, Oid operator_id, Oid collation, Comparison *comparison)
{
	Form_pg_attribute attribute = TupleDescAttr(row_type_desc(set->type), comparison->column);
	TypeCacheEntry *type =
		lookup_type_cache(attribute->atttypid, TYPECACHE_BTREE_OPFAMILY | TYPECACHE_LT_OPR);
	Oid left;
	Oid right;
	Oid function;

	/* Comparing records fails if their columns differ, so it must not be tried on other rows. */
	if (!OidIsValid(type->lt_opr) || collation != attribute->attcollation ||
		type->btree_opintype == RECORDOID)
		return false;
	comparison->test.negated = !op_in_opfamily(operator_id, type->btree_opf);
	if (comparison->test.negated)
	{
		operator_id = get_negator(operator_id);
		if (get_op_opfamily_strategy(operator_id, type->btree_opf) != BTEqualStrategyNumber)
			return false;
	}
	get_op_opfamily_properties(operator_id, type->btree_opf, false, &comparison->test.strategy,
							   &left, &right);
	function = get_opfamily_proc(type->btree_opf, left, right, BTORDER_PROC);

	/* Local times are out of order, as instants, where the clocks go forward. */
	if (left != type->btree_opintype || !OidIsValid(function) ||
		(left == TIMESTAMPOID && right == TIMESTAMPTZOID))
		return false;

	fmgr_info(function, &comparison->compare);
	comparison->collation = collation;
	comparison->test.column_type = left;
	comparison->test.constant_type = right;
	return true;
}

/* The executor checks the privilege to call an operator, so it gets those that it would refuse. */
static bool
read_comparison(RowSet *set, Expr *clause, Comparison *comparison)
{
	OpExpr *single = IsA(clause, OpExpr) ? (OpExpr *) clause : NULL;
	ScalarArrayOpExpr *list = IsA(clause, ScalarArrayOpExpr) ? (ScalarArrayOpExpr *) clause : NULL;
	List *arguments = single != NULL ? single->args : list != NULL ? list->args : NIL;
	bool commuted;

	if (list_length(arguments) != 2)
		return false;
	commuted = single != NULL && plain_column(linitial(arguments)) < 0;
	comparison->column = plain_column(list_nth(arguments, commuted));
	comparison->constant = list_nth(arguments, !commuted);
	if (comparison->column < 0 || !is_constant(comparison->constant) ||
		!may_call_function(get_opcode(single != NULL ? single->opno : list->opno), GetUserId()))
		return false;

	if (single != NULL)
		return prepare_comparison(set, commuted ? get_commutator(single->opno) : single->opno,
								  single->inputcollid, comparison);
	return prepare_comparison(set, list->opno, list->inputcollid, comparison) &&
		   comparison->test.strategy == BTEqualStrategyNumber &&
		   list->useOr != comparison->test.negated;
}

/* The first rank whose value is above the constant, or with or_equal at least the constant. */
static uint32
first_rank_above(Comparison *comparison, Datum constant, bool or_equal)
{
	uint32 low = 1;
	uint32 high = comparison->ranks->distinct + 1;

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;
		int order = DatumGetInt32(FunctionCall2Coll(&comparison->compare, comparison->collation,
													comparison->ranks->values[middle], constant));

		if (order > 0 || (or_equal && order == 0))
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static RankRange
matching_ranks(Comparison *comparison, Datum constant)
{
	int strategy = comparison->test.strategy;
	RankRange range = {1, comparison->ranks->distinct + 1};

	if (strategy >= BTEqualStrategyNumber)
		range.first = first_rank_above(comparison, constant, strategy != BTGreaterStrategyNumber);
	if (strategy <= BTEqualStrategyNumber)
		range.end = first_rank_above(comparison, constant, strategy == BTLessStrategyNumber);
	return range;
}

/* For each rank, whether its value is IN the array, or for a negated comparison NOT IN it. */
static uint8 *
ranks_in_list(Comparison *comparison, ArrayType *array)
{
	Size nranks = comparison->ranks->distinct + 1;
	uint8 *passes = memset(palloc(nranks), comparison->test.negated, nranks);
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	Datum element;
	bool isnull;

	while (array_iterate(elements, &element, &isnull))
	{
		CHECK_FOR_INTERRUPTS();
		if (!isnull)
		{
			RankRange equal = matching_ranks(comparison, element);

			for (uint32 rank = equal.first; rank < equal.end; rank++)
				passes[rank] = !comparison->test.negated;
		}
		else if (comparison->test.negated)
			memset(passes, 0, nranks);
		passes[0] = 0; /* even NULL is NOT IN an empty list */
	}
	return passes;
}

static void
keep_by_ranks(const Filter *filter, Comparison *comparison, bool is_list, uint8 *flags)
{
	Datum constant = comparison->test.constant;
	const uint32 *ranks = comparison->ranks->of_row;

	if (is_list)
	{
		const uint8 *passes = ranks_in_list(comparison, DatumGetArrayTypeP(constant));

		for (Size i = 0; i < filter->padded; i++)
			flags[i] &= passes[ranks[i]];
		return;
	}
	keep_range(flags, ranks, filter->padded, matching_ranks(comparison, constant),
			   comparison->test.negated);
	if (comparison->test.negated)
		keep_range(flags, ranks, filter->padded, (RankRange){0, 1}, true);
}

static void
filter_by_comparison(const Filter *filter, Expr *clause, uint8 *flags)
{
	bool is_list = IsA(clause, ScalarArrayOpExpr);
	Comparison comparison = {0};
	bool by_keys = false;
	bool isnull;

	if (read_comparison(filter->set, clause, &comparison))
	{
		by_keys = !is_list &&
				  compares_by_keys(comparison.test.column_type, comparison.test.constant_type);
		if (!by_keys)
			comparison.ranks = column_ranks(filter->set, comparison.column);
	}
	if (!by_keys && comparison.ranks == NULL)
	{
		keep_true_rows(filter->set, (Expression){.simple = clause}, filter->parameters,
					   (bool *) flags);
		return;
	}

	comparison.test.constant = constant_value(filter, comparison.constant, &isnull);
	if (isnull)
		memset(flags, 0, filter->padded);
	else if (by_keys)
		keep_by_keys(filter->set, comparison.column, &comparison.test, flags);
	else
		keep_by_ranks(filter, &comparison, is_list, flags);
}

static void
filter_by_null_test(const Filter *filter, NullTest *clause, uint8 *flags)
{
	bool wanted = clause->nulltesttype == IS_NULL;
	const bool *nulls = row_set_column(filter->set, plain_column(clause->arg))->nulls;

	for (int i = 0; i < filter->set->count; i++)
		flags[i] &= nulls[i] == wanted;
}

static void
filter_by_boolean(const Filter *filter, Expr *column, bool wanted, uint8 *flags)
{
	const RowSetColumn *decoded = row_set_column(filter->set, plain_column(column));

	for (int i = 0; i < filter->set->count; i++)
		flags[i] &= !decoded->nulls[i] & (DatumGetBool(decoded->values[i]) == wanted);
}

/* Each arm sees only the rows that no earlier arm has passed. */
static void
filter_by_any(const Filter *filter, List *arms, uint8 *flags)
{
	uint8 *undecided = memcpy(palloc(filter->padded), flags, filter->padded);
	uint8 *passed = palloc(filter->padded);

	foreach_ptr(Expr, arm, arms)
	{
		filter_by(filter, arm, memcpy(passed, undecided, filter->padded));
		remove_flags(undecided, passed, filter->padded);
	}
	remove_flags(flags, undecided, filter->padded);
	pfree(undecided);
	pfree(passed);
}

static void
filter_by(const Filter *filter, Expr *clause, uint8 *flags)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (memchr(flags, true, filter->set->count) == NULL)
		return;

	if (is_andclause(clause))
		foreach_ptr(Expr, arm, ((BoolExpr *) clause)->args)
			filter_by(filter, arm, flags);
	else if (is_orclause(clause))
		filter_by_any(filter, ((BoolExpr *) clause)->args, flags);
	else if (is_notclause(clause))
		filter_by_boolean(filter, get_notclausearg(clause), false, flags);
	else if (IsA(clause, NullTest))
		filter_by_null_test(filter, (NullTest *) clause, flags);
	else if (plain_column(clause) >= 0)
		filter_by_boolean(filter, clause, true, flags);
	else
		filter_by_comparison(filter, clause, flags);
}

static VectorFit
fit_of_column(Expr *expression)
{
	return plain_column(expression) >= 0 ? VECTOR_CANNOT_FAIL : VECTOR_UNFIT;
}

VectorFit
vector_fit(RowSet *set, Expr *clause)
{
	Comparison comparison;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (is_andclause(clause) || is_orclause(clause))
	{
		VectorFit worst = VECTOR_CANNOT_FAIL;

		foreach_ptr(Expr, arm, ((BoolExpr *) clause)->args)
		{
			VectorFit fit = vector_fit(set, arm);

			worst = Min(worst, fit);
		}
		return worst;
	}
	if (is_notclause(clause))
		return fit_of_column(get_notclausearg(clause));
	if (IsA(clause, NullTest) && !((NullTest *) clause)->argisrow)
		return fit_of_column(((NullTest *) clause)->arg);
	if (!read_comparison(set, clause, &comparison))
		return fit_of_column(clause);
	return constant_may_fail((Node *) comparison.constant, NULL) ? VECTOR_MAY_FAIL
																 : VECTOR_CANNOT_FAIL;
}

void
vector_filter(RowSet *set, Expr *clause, ParamListInfo parameters, bool *selected)
{
	Filter filter = {set, padded_count(set), parameters};

	filter_by(&filter, clause, (uint8 *) selected);
}
