/*
 * vector.c
 *    Evaluates comparisons of columns with constants over arrays of ranks, or of keys (direct.c).
 *
 * It takes =, <>, <, <=, >, >=, IN, NOT IN, IS [NOT] NULL and boolean columns, under AND and OR,
 * for any type with a default B-tree operator class.  A constant is anything that is the same for
 * every row, such as $1 or now() - interval '1 day'.  The planner has pushed each NOT down to the
 * leaves, so "true" and "not true" are the only two results that matter.
 *
 * The inner loops have a fixed length and no branch, so that compilers turn them into SIMD code.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "catalog/pg_proc.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "query/direct.h"
#include "query/ranks.h"
#include "query/vector.h"

typedef struct Filter
{
	RowSet *set;
	Size padded;
	ExprContext *context;
} Filter;

/* A column on the left of a B-tree operator, or of the negator of its equality. */
typedef struct Comparison
{
	const ColumnRanks *ranks;
	Oid column_type;
	Oid constant_type;
	int strategy;
	bool negated;
	FmgrInfo compare;
	Oid collation;
} Comparison;

/* The ranks from first up to, but not including, end. */
typedef struct RankRange
{
	uint32 first;
	uint32 end;
} RankRange;

static bool filter_by(const Filter *filter, Expr *clause, uint8 *flags);

static pg_noinline void
keep_range(uint8 *restrict flags, const uint32 *restrict ranks, Size count, RankRange range,
		   uint8 outside)
{
	uint32 width = range.end - range.first;

	for (Size block = 0; block < count; block += VECTOR_BLOCK)
		for (int i = 0; i < VECTOR_BLOCK; i++)
			flags[block + i] &= (ranks[block + i] - range.first < width) ^ outside;
}

static pg_noinline void
add_flags(uint8 *restrict flags, const uint8 *restrict more, Size count)
{
	for (Size block = 0; block < count; block += VECTOR_BLOCK)
		for (int i = 0; i < VECTOR_BLOCK; i++)
			flags[block + i] |= more[block + i];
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

static Datum
constant_value(const Filter *filter, Expr *expression, bool *isnull)
{
	if (IsA(expression, Const))
	{
		*isnull = ((Const *) expression)->constisnull;
		return ((Const *) expression)->constvalue;
	}
	return ExecEvalExpr(ExecInitExpr(expression, NULL), filter->context, isnull);
}

static bool
prepare_comparison(const Filter *filter, int column, Oid operator_id, Oid collation,
				   Comparison *comparison)
{
	Form_pg_attribute attribute = TupleDescAttr(row_type_desc(filter->set->type), column);
	TypeCacheEntry *type =
		lookup_type_cache(attribute->atttypid, TYPECACHE_BTREE_OPFAMILY | TYPECACHE_LT_OPR);
	Oid left;
	Oid right;
	Oid function;

	if (!OidIsValid(type->lt_opr) || collation != attribute->attcollation)
		return false;
	comparison->negated = !op_in_opfamily(operator_id, type->btree_opf);
	if (comparison->negated)
	{
		operator_id = get_negator(operator_id);
		if (get_op_opfamily_strategy(operator_id, type->btree_opf) != BTEqualStrategyNumber)
			return false;
	}
	get_op_opfamily_properties(operator_id, type->btree_opf, false, &comparison->strategy, &left,
							   &right);
	function = get_opfamily_proc(type->btree_opf, left, right, BTORDER_PROC);

	/* Local times are out of order, as instants, where the clocks go forward. */
	if (left != type->btree_opintype || !OidIsValid(function) ||
		(left == TIMESTAMPOID && right == TIMESTAMPTZOID))
		return false;

	fmgr_info(function, &comparison->compare);
	comparison->collation = collation;
	comparison->column_type = left;
	comparison->constant_type = right;
	return true;
}

static bool
find_ranks(const Filter *filter, int column, Comparison *comparison)
{
	comparison->ranks = column_ranks(filter->set, column);
	return comparison->ranks != NULL;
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
	int strategy = comparison->strategy;
	RankRange range = {1, comparison->ranks->distinct + 1};

	if (strategy >= BTEqualStrategyNumber)
		range.first = first_rank_above(comparison, constant, strategy != BTGreaterStrategyNumber);
	if (strategy <= BTEqualStrategyNumber)
		range.end = first_rank_above(comparison, constant, strategy == BTLessStrategyNumber);
	return range;
}

static bool
filter_by_operator(const Filter *filter, OpExpr *clause, uint8 *flags)
{
	Comparison comparison;
	bool commuted;
	bool direct;
	int column;
	Expr *other;
	Datum constant;
	bool isnull;

	if (list_length(clause->args) != 2)
		return false;
	commuted = plain_column(linitial(clause->args)) < 0;
	column = plain_column(list_nth(clause->args, commuted));
	other = list_nth(clause->args, !commuted);
	if (column < 0 || !is_constant(other) ||
		!prepare_comparison(filter, column, commuted ? get_commutator(clause->opno) : clause->opno,
							clause->inputcollid, &comparison))
		return false;

	direct = compares_directly(comparison.column_type, comparison.constant_type);
	if (!direct && !find_ranks(filter, column, &comparison))
		return false;

	constant = constant_value(filter, other, &isnull);
	if (isnull)
	{
		memset(flags, 0, filter->padded);
		return true;
	}
	if (direct)
	{
		DirectTest test = {comparison.column_type, comparison.strategy, comparison.negated,
						   comparison.constant_type, constant};

		keep_directly(filter->set, column, &test, flags);
		return true;
	}
	keep_range(flags, comparison.ranks->of_row, filter->padded,
			   matching_ranks(&comparison, constant), comparison.negated);
	if (comparison.negated)
		keep_range(flags, comparison.ranks->of_row, filter->padded, (RankRange){0, 1}, true);
	return true;
}

/* For each rank, whether its value is IN the array, or for a negated comparison NOT IN it. */
static uint8 *
ranks_in_list(Comparison *comparison, ArrayType *array)
{
	Size nranks = comparison->ranks->distinct + 1;
	uint8 *passes = memset(palloc(nranks), comparison->negated, nranks);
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
				passes[rank] = !comparison->negated;
		}
		else if (comparison->negated)
			memset(passes, 0, nranks);
		passes[0] = 0; /* even NULL is NOT IN an empty list */
	}
	return passes;
}

static bool
filter_by_list(const Filter *filter, ScalarArrayOpExpr *clause, uint8 *flags)
{
	int column = plain_column(linitial(clause->args));
	Comparison comparison;
	const uint8 *passes;
	Datum array;
	bool isnull;

	if (column < 0 || !is_constant(lsecond(clause->args)) ||
		!prepare_comparison(filter, column, clause->opno, clause->inputcollid, &comparison) ||
		comparison.strategy != BTEqualStrategyNumber || clause->useOr == comparison.negated ||
		!find_ranks(filter, column, &comparison))
		return false;

	array = constant_value(filter, lsecond(clause->args), &isnull);
	if (isnull)
	{
		memset(flags, 0, filter->padded);
		return true;
	}
	passes = ranks_in_list(&comparison, DatumGetArrayTypeP(array));
	for (Size i = 0; i < filter->padded; i++)
		flags[i] &= passes[comparison.ranks->of_row[i]];
	return true;
}

static bool
filter_by_null_test(const Filter *filter, NullTest *clause, uint8 *flags)
{
	int column = plain_column(clause->arg);
	bool wanted = clause->nulltesttype == IS_NULL;
	const bool *nulls;

	if (column < 0 || clause->argisrow)
		return false;
	nulls = row_set_column(filter->set, column)->nulls;
	for (int i = 0; i < filter->set->count; i++)
		flags[i] &= nulls[i] == wanted;
	return true;
}

static bool
filter_by_boolean(const Filter *filter, Expr *expression, bool wanted, uint8 *flags)
{
	int column = plain_column(expression);
	const RowSetColumn *decoded;

	if (column < 0)
		return false;
	decoded = row_set_column(filter->set, column);
	for (int i = 0; i < filter->set->count; i++)
		flags[i] &= !decoded->nulls[i] & (DatumGetBool(decoded->values[i]) == wanted);
	return true;
}

/* Every arm is tried even after one fails, so that all their columns get ranks at the same time. */
static bool
filter_by_arms(const Filter *filter, BoolExpr *clause, uint8 *flags)
{
	uint8 *result = palloc0(filter->padded);
	uint8 *arm = palloc(filter->padded);
	bool done = true;
	ListCell *cell;

	if (clause->boolop == AND_EXPR)
		memcpy(result, flags, filter->padded);
	foreach(cell, clause->args)
		if (clause->boolop == AND_EXPR)
			done &= filter_by(filter, lfirst(cell), result);
		else
		{
			done &= filter_by(filter, lfirst(cell), memcpy(arm, flags, filter->padded));
			add_flags(result, arm, filter->padded);
		}

	if (done)
		memcpy(flags, result, filter->padded);
	pfree(result);
	pfree(arm);
	return done;
}

static bool
filter_by(const Filter *filter, Expr *clause, uint8 *flags)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (nodeTag(clause))
	{
		case T_OpExpr:
			return filter_by_operator(filter, (OpExpr *) clause, flags);
		case T_ScalarArrayOpExpr:
			return filter_by_list(filter, (ScalarArrayOpExpr *) clause, flags);
		case T_NullTest:
			return filter_by_null_test(filter, (NullTest *) clause, flags);
		case T_BoolExpr:
			if (is_notclause(clause))
				return filter_by_boolean(filter, get_notclausearg(clause), false, flags);
			return filter_by_arms(filter, (BoolExpr *) clause, flags);
		default:
			return filter_by_boolean(filter, clause, true, flags);
	}
}

bool
vector_filter(RowSet *set, Expr *clause, ExprContext *context, bool *selected)
{
	Filter filter = {set, padded_count(set), context};

	return filter_by(&filter, clause, (uint8 *) selected);
}
