/*
 * executor.c
 *    Runs the server's executor on an expression, for the selected rows of a sample.
 *
 * Most expressions need only the expression interpreter.  One with a subquery is planned and run as
 * a query over the rows.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "executor/tstoreReceiver.h"
#include "miscadmin.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "query/executor.h"

/* One expression over the selected rows. */
typedef struct Evaluation
{
	RowSet *set;
	ParamListInfo parameters;
	bool *selected;
	ResultKeeper keep;
	void *argument;

	/* A row, in which only the columns that the expression uses are filled in. */
	TupleTableSlot *slot;
	int nused;
	int *used;
} Evaluation;

static void
prepare_slot(Evaluation *evaluation, Expression expression)
{
	TupleDesc desc = row_type_desc(evaluation->set->type);

	evaluation->used = palloc(desc->natts * sizeof(int));
	for (int i = 0; i < desc->natts; i++)
		if (expression_uses(expression, i))
		{
			row_set_column(evaluation->set, i);
			evaluation->used[evaluation->nused++] = i;
		}
	evaluation->slot = ExecStoreAllNullTuple(MakeSingleTupleTableSlot(desc, &TTSOpsVirtual));
}

static inline void
load_row(Evaluation *evaluation, int row)
{
	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < evaluation->nused; i++)
	{
		int column = evaluation->used[i];

		evaluation->slot->tts_values[column] = evaluation->set->columns[column].values[row];
		evaluation->slot->tts_isnull[column] = evaluation->set->columns[column].nulls[row];
	}
}

static inline void
keep_result(Evaluation *evaluation, int row, Datum result, bool isnull)
{
	evaluation->selected[row] = !isnull && evaluation->keep(row, result, evaluation->argument);
}

static void
interpret(Evaluation *evaluation, Expr *expression)
{
	ExprState *program = ExecInitExpr(expression, NULL);
	ExprContext *context = CreateStandaloneExprContext();

	prepare_slot(evaluation, (Expression){.simple = expression});
	context->ecxt_param_list_info = evaluation->parameters;
	context->ecxt_scantuple = evaluation->slot;
	for (int i = 0; i < evaluation->set->count; i++)
		if (evaluation->selected[i])
		{
			Datum result;
			bool isnull;

			load_row(evaluation, i);
			result = ExecEvalExprSwitchContext(program, context, &isnull);
			keep_result(evaluation, i, result, isnull);
			ResetExprContext(context);
		}
	FreeExprContext(context, true);
}

static Tuplestorestate *
run_query(Query *query, ParamListInfo parameters, QueryEnvironment *environment)
{
	static const char *const text = "a subquery of a synopsis estimate";
	Tuplestorestate *results = tuplestore_begin_heap(false, false, work_mem);
	DestReceiver *receiver = CreateDestReceiver(DestTuplestore);
	PlannedStmt *plan =
		pg_plan_query(linitial_node(Query, QueryRewrite(query)), text, 0, parameters);
	QueryDesc *execution;

	if (!CommandIsReadOnly(plan))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a subquery of an estimate cannot lock or change rows"),
				errhint("Leave out FOR UPDATE and FOR SHARE."));

	SetTuplestoreDestReceiverParams(receiver, results, CurrentMemoryContext, false, NULL, NULL);
	execution = CreateQueryDesc(plan, text, GetActiveSnapshot(), InvalidSnapshot, receiver,
								parameters, environment, 0);
	ExecutorStart(execution, 0);
	compat_executor_run(execution);
	ExecutorFinish(execution);
	ExecutorEnd(execution);
	FreeQueryDesc(execution);
	return results;
}

/* The query only projects, so its results come in the order of the rows that it is given. */
static void
execute(Evaluation *evaluation, Query *query)
{
	Tuplestorestate *rows = tuplestore_begin_heap(false, false, work_mem);
	TupleTableSlot *result =
		MakeSingleTupleTableSlot(ExecTypeFromTL(query->targetList), &TTSOpsMinimalTuple);
	Tuplestorestate *results;

	prepare_slot(evaluation, (Expression){.query = query});
	for (int i = 0; i < evaluation->set->count; i++)
		if (evaluation->selected[i])
		{
			load_row(evaluation, i);
			tuplestore_puttupleslot(rows, evaluation->slot);
		}

	results = run_query(query, evaluation->parameters,
						sample_environment(evaluation->slot->tts_tupleDescriptor, rows));
	for (int i = 0; i < evaluation->set->count; i++)
		if (evaluation->selected[i])
		{
			Datum value;
			bool isnull;

			if (!tuplestore_gettupleslot(results, true, false, result))
				elog(ERROR, "query over a sample returned too few rows");
			value = slot_getattr(result, 1, &isnull);
			keep_result(evaluation, i, value, isnull);
		}
	tuplestore_end(results);
	tuplestore_end(rows);
}

void
evaluate_rows(RowSet *set, Expression expression, ParamListInfo parameters, bool *selected,
			  ResultKeeper keep, void *argument)
{
	Evaluation evaluation = {set, parameters, selected, keep, argument};

	if (expression.query != NULL)
		execute(&evaluation, expression.query);
	else
		interpret(&evaluation, expression.simple);
}

static bool
is_true(int row, Datum value, void *unused)
{
	return DatumGetBool(value);
}

void
keep_true_rows(RowSet *set, Expression predicate, ParamListInfo parameters, bool *selected)
{
	evaluate_rows(set, predicate, parameters, selected, is_true, NULL);
}
