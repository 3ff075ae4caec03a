/*
 * condition.c
 *    Compiles a join condition and its key plan, to run on stored rows without a query.
 *
 * The left row is the executor's outer tuple and the right row its inner one.  Each has only the
 * columns that the condition reads.
 */
#include "postgres.h"

#include <math.h>

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/memutils.h"

#include "base/hash.h"
#include "kinds/join/condition.h"

typedef struct HashedPart
{
	ExprState *value;
	FmgrInfo function;
	Oid collation;
} HashedPart;

typedef struct ConditionSide
{
	TupleTableSlot *slot;
	Field columns;         /* for its codecs */
	MemoryContext decoded; /* the values of a stored row */
	ExprState *filter;
	HashedPart *hashed;
	ExprState *low;
	ExprState *high; /* low itself, if they have one expression */
} ConditionSide;

struct JoinCondition
{
	KeyPlan *plan;
	ExprContext *econtext;
	ExprState *whole;
	ConditionSide sides[2];
};

int
condition_column(Sources *sources, const Var *var)
{
	foreach_ptr(const Var, column,
				(List *) list_nth(sources->fields[var->varno - 1], FIELD_CONDITION))
		if (IsA(column, Var) && column->varattno == var->varattno)
			return foreach_current_index(column);
	ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg("join condition reads a column that its synopsis does not record"),
			errdetail("The synopsis's definition has been changed."),
			errhint("Drop the synopsis and create it again."));
}

static Node *
point_at_slots(Node *node, void *sources)
{
	Var *var;

	if (node == NULL)
		return NULL;
	if (!IsA(node, Var))
		return expression_tree_mutator(node, point_at_slots, sources);

	var = copyObjectImpl(node);
	var->varattno = condition_column(sources, var) + 1;
	var->varno = var->varno == 1 ? OUTER_VAR : INNER_VAR;
	return (Node *) var;
}

static ExprState *
compile(Sources *sources, Expr *expression)
{
	return ExecInitExpr((Expr *) point_at_slots((Node *) expression, sources), NULL);
}

static ExprState *
compile_conjuncts(Sources *sources, List *conjuncts)
{
	return ExecInitQual((List *) point_at_slots((Node *) conjuncts, sources), NULL);
}

static void
begin_side(JoinCondition *condition, Sources *sources, int index)
{
	const KeyPlan *plan = condition->plan;
	ConditionSide *side = &condition->sides[index];
	TupleDesc desc = ExecTypeFromExprList(list_nth(sources->fields[index], FIELD_CONDITION));

	side->slot = MakeSingleTupleTableSlot(desc, &TTSOpsVirtual);
	ExecStoreAllNullTuple(side->slot);
	field_init(&side->columns, desc, true);
	side->decoded =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis join row", ALLOCSET_SMALL_SIZES);
	side->filter = compile_conjuncts(sources, plan->filters[index]);

	side->hashed = palloc(list_length(plan->equalities) * sizeof(HashedPart));
	foreach_ptr(const KeyEquality, equality, plan->equalities)
	{
		HashedPart *part = &side->hashed[foreach_current_index(equality)];

		part->value = compile(sources, equality->sides[index]);
		part->collation = equality->collation;
		fmgr_info(equality->hash_functions[index], &part->function);
	}

	side->low = compile(sources, plan->low[index].expression);
	side->high = equal(plan->low[index].expression, plan->high[index].expression)
					 ? side->low
					 : compile(sources, plan->high[index].expression);
}

JoinCondition *
condition_begin(Sources *sources)
{
	JoinCondition *condition = palloc0(sizeof(JoinCondition));

	condition->plan = key_plan_create(sources->condition);
	condition->whole = compile_conjuncts(sources, list_make1(condition->plan->condition));
	begin_side(condition, sources, 0);
	begin_side(condition, sources, 1);
	condition->econtext = CreateStandaloneExprContext();
	condition->econtext->ecxt_outertuple = condition->sides[0].slot;
	condition->econtext->ecxt_innertuple = condition->sides[1].slot;
	return condition;
}

void
condition_end(JoinCondition *condition)
{
	FreeExprContext(condition->econtext, true);
}

const KeyPlan *
condition_plan(const JoinCondition *condition)
{
	return condition->plan;
}

void
condition_set_row(JoinCondition *condition, Row *row)
{
	TupleTableSlot *slot = condition->sides[row->side].slot;
	const Field *field = row_field(row, FIELD_CONDITION);

	for (int i = 0; i < field->ncolumns; i++)
	{
		slot->tts_values[i] = field->values[i];
		slot->tts_isnull[i] = field->nulls[i];
	}
}

void
condition_set_stored(JoinCondition *condition, const JoinRow *row)
{
	ConditionSide *side = &condition->sides[row->side];
	Reader in = reader_over(row->bytes + row->kept_length, row->length - row->kept_length);
	MemoryContext caller = MemoryContextSwitchTo(side->decoded);

	MemoryContextReset(side->decoded);
	for (int i = 0; i < side->columns.ncolumns; i++)
		side->slot->tts_values[i] =
			codec_read(field_codec(&side->columns, i), &in, &side->slot->tts_isnull[i]);
	MemoryContextSwitchTo(caller);
}

Datum
condition_value(JoinCondition *condition, int side, int column, bool *isnull)
{
	*isnull = condition->sides[side].slot->tts_isnull[column];
	return condition->sides[side].slot->tts_values[column];
}

static bool
hash_equalities(JoinCondition *condition, ConditionSide *side, uint64 *hash)
{
	*hash = 0;
	for (int i = 0; i < list_length(condition->plan->equalities); i++)
	{
		HashedPart *part = &side->hashed[i];
		bool isnull;
		Datum value = ExecEvalExpr(part->value, condition->econtext, &isnull);

		if (isnull)
			return false;
		*hash = hash_mix(
			*hash + DatumGetUInt32(FunctionCall1Coll(&part->function, part->collation, value)));
	}
	return true;
}

/* No expression covers everything.  False for a NULL, which fails the comparison. */
static bool
evaluate_extent(JoinCondition *condition, ExprState *expression, Oid type, double *low,
				double *high)
{
	bool isnull = false;

	*low = -INFINITY;
	*high = INFINITY;
	if (expression != NULL)
	{
		Datum value = ExecEvalExpr(expression, condition->econtext, &isnull);

		if (!isnull)
			value_extent(value, type, low, high);
	}
	return !isnull;
}

static bool
find_interval(JoinCondition *condition, int index, JoinKey *key)
{
	const ConditionSide *side = &condition->sides[index];
	const KeyIntervalEnd *low = &condition->plan->low[index];
	const KeyIntervalEnd *high = &condition->plan->high[index];
	double unused;

	if (!evaluate_extent(condition, side->low, low->type, &key->low, &key->high))
		return false;
	if (side->high != side->low &&
		!evaluate_extent(condition, side->high, high->type, &unused, &key->high))
		return false;
	key->low += low->offset - interval_end_slack(low, key->low);
	key->high += high->offset + interval_end_slack(high, key->high);
	return true;
}

bool
condition_key(JoinCondition *condition, int side, JoinKey *key)
{
	MemoryContext caller = MemoryContextSwitchTo(condition->econtext->ecxt_per_tuple_memory);
	bool may_join = ExecQual(condition->sides[side].filter, condition->econtext) &&
					hash_equalities(condition, &condition->sides[side], &key->hash) &&
					find_interval(condition, side, key);

	MemoryContextSwitchTo(caller);
	ResetExprContext(condition->econtext);
	return may_join;
}

bool
condition_holds(JoinCondition *condition)
{
	return ExecQualAndReset(condition->whole, condition->econtext);
}
