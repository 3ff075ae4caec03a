/*
 * clauses.c
 *    Rewrites a query's clauses over the kept columns of a synopsis, and finds their matches.
 *
 * Cost: vector code takes microseconds.  What it leaves to the executor is evaluated for no more
 * rows of a uniform sample than EXECUTOR_BUDGET pays for, and for a join sample all or none.
 */
#include "postgres.h"

#include "catalog/partition.h"
#include "catalog/pg_partitioned_table.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
#include "utils/syscache.h"

#include "kinds/sample/sample_estimate.h"
#include "maintain/define/rights.h"
#include "planner/clauses.h"
#include "planner/synopses.h"
#include "query/evaluate.h"

/* In operators: 50,000 rows of a few operators each, or 2,000 of a function of the default cost. */
#define EXECUTOR_BUDGET 200000

/* Samples and join samples have a row's identity first, and then its kept columns. */
#define KEPT_FIELD 1

/* A join has its left side's columns first. */
int
kept_position(const ClauseTranslation *translation, const Var *column)
{
	const Inputs *inputs = &translation->definition->parsed.inputs;
	int position = 0;

	for (int side = 0; side < inputs->nsources && translation->scans[side] != NULL; side++)
	{
		const RelOptInfo *scan = translation->scans[side];
		Oid table = scanned_table(translation->root, scan);
		int wanted = column->varno == (int) scan->relid ? column->varattno : 0;

		if (wanted > 0 && table != inputs->relid[side])
			wanted = get_attnum(inputs->relid[side], get_attname(table, column->varattno, false));
		foreach_ptr(Var, var, (List *) list_nth(inputs->fields[side], KEPT_FIELD))
		{
			position++;
			if (wanted > 0 && IsA(var, Var) && var->varattno == wanted)
				return position;
		}
	}
	return 0;
}

/*
 * Renumbers the columns in place.  Returns true if it meets what only the query's executor knows,
 * which with no translation includes any column.
 */
static bool
renumber_or_refuse(Node *node, ClauseTranslation *translation)
{
	if (node == NULL)
		return false;
	switch (nodeTag(node))
	{
		case T_Var:
		{
			Var *column = (Var *) node;

			if (translation == NULL)
				return true;
			column->varattno = (AttrNumber) kept_position(translation, column);
			column->varno = 1;
			return column->varattno == 0 || column->varlevelsup > 0;
		}
		case T_Aggref:
		case T_AlternativeSubPlan:
		case T_CurrentOfExpr:
		case T_GroupingFunc:
		case T_Param:
		case T_PlaceHolderVar:
		case T_SubPlan:
			return true;
		default:
			return expression_tree_walker(node, renumber_or_refuse, translation);
	}
}

bool
translate_expression(ClauseTranslation *translation, Expr *expression)
{
	Node *copy = copyObjectImpl(expression);

	if (contain_volatile_functions(copy) || renumber_or_refuse(copy, translation))
		return false;
	fix_opfuncids(copy);
	translation->evaluable = lappend(translation->evaluable, copy);
	return true;
}

Const *
evaluated_constant(Node *expression)
{
	if (contain_volatile_functions(expression) || renumber_or_refuse(expression, NULL))
		return NULL;
	return castNode(Const, evaluate_expr(copyObjectImpl(expression), exprType(expression),
										 exprTypmod(expression), exprCollation(expression)));
}

void
translate_clauses(ClauseTranslation *translation, List *clauses)
{
	foreach_ptr(RestrictInfo, clause, clauses)
		if (!clause->pseudoconstant && !translate_expression(translation, clause->clause))
			translation->rest = lappend(translation->rest, clause);
}

/* A partition's bounds are evaluated as the caller, so their keys may call nothing of a user's. */
static bool
has_built_in_keys(Oid partition)
{
	bool built_in = true;

	foreach_oid(ancestor, get_partition_ancestors(partition))
	{
		HeapTuple tuple = SearchSysCache1(PARTRELID, ObjectIdGetDatum(ancestor));
		bool isnull;
		Datum keys;

		if (!HeapTupleIsValid(tuple))
			return false;
		keys = SysCacheGetAttr(PARTRELID, tuple, Anum_pg_partitioned_table_partexprs, &isnull);
		built_in &= isnull || is_built_in_code(stringToNode(TextDatumGetCString(keys)));
		ReleaseSysCache(tuple);
	}
	return built_in;
}

/* A sample of an ancestor serves a partition if it keeps the columns that bound the partition. */
static bool
translate_partition_bounds(ClauseTranslation *translation)
{
	RelOptInfo *rel = translation->scans[0];
	Oid table = scanned_table(translation->root, rel);
	Node *bounds;

	if (table == translation->definition->parsed.inputs.relid[0])
		return true;
	if (!get_rel_relispartition(table) || !has_built_in_keys(table))
		return false;
	bounds = (Node *) get_partition_qual_relid(table);
	if (bounds == NULL)
		return true;
	bounds = as_planned(translation->definition, bounds, rel->relid, 0);
	foreach_ptr(Expr, bound, make_ands_implicit((Expr *) bounds))
		if (!translate_expression(translation, bound))
			return false;
	return true;
}

/* Of join samples that cover as much, 'ajs' comes last: filters on the join key bias it. */
bool
is_better_sample(const ClauseTranslation *sample, const ClauseTranslation *best)
{
	const State *model;

	if (best->definition == NULL)
		return true;
	if (list_length(sample->rest) != list_length(best->rest))
		return list_length(sample->rest) < list_length(best->rest);
	model = definition_model(best->definition);
	if (model->kind->code == KIND_JOIN)
		return strcmp(model->kind->method(model), "ajs") == 0;
	return sample_size(definition_model(sample->definition)) > sample_size(model);
}

ClauseTranslation
best_sample(PlannerInfo *root, RelOptInfo *rel, List *clauses)
{
	ClauseTranslation best = {0};

	foreach_ptr(Definition, definition, usable_synopses(root, rel, KIND_SAMPLE))
	{
		ClauseTranslation sample = {root, definition, {rel}};

		if (!translate_partition_bounds(&sample))
			continue;
		translate_clauses(&sample, clauses);
		if (is_better_sample(&sample, &best))
			best = sample;
	}
	return best;
}

/* Clears the true flags after the first wanted, and returns how many rows come before those. */
static int
keep_first_selected(bool *selected, int count, double wanted)
{
	int end = 0;

	for (int kept = 0; end < count && (kept + 1 <= wanted || !selected[end]); end++)
		kept += selected[end];
	memset(selected + end, false, count - end);
	return end;
}

const bool *
select_translated(const ClauseTranslation *translation, RowSet *set, int *count)
{
	List *rest = translation->evaluable;
	bool *selected = select_by_vectors(set, &rest, NULL);
	double budget = EXECUTOR_BUDGET * cpu_operator_cost / Max(translation->repeats, 1);
	QualCost cost;

	cost_qual_eval(&cost, rest, translation->root);
	*count = set->count;
	if (cost.per_tuple > 0)
		*count = keep_first_selected(selected, set->count, Max(budget / cost.per_tuple, 1));
	if (*count < set->count && translation->scans[1] != NULL)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("the filters cost too much to evaluate while planning"));
	select_by_executor(set, rest, NULL, selected);
	return selected;
}
