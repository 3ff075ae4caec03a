/*
 * evaluate.c
 *    Chooses how to evaluate an expression over a sample, and runs the server's executor on it.
 *
 * There are three ways, all with the results that SQL would give.  Vector code takes what it can of
 * a predicate's ANDed clauses.  The expression interpreter takes the rest, for the rows that are
 * left.  An expression with a subquery is planned and run as a query over those rows.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "executor/tstoreReceiver.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "query/evaluate.h"
#include "query/ranks.h"
#include "query/vector.h"

/* One expression over the selected rows. */
typedef struct Evaluation
{
	RowSet *set;
	ParamListInfo parameters;
	bool *selected;
	double *numbers; /* NULL for a predicate */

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
	if (evaluation->numbers == NULL)
		evaluation->selected[row] = !isnull && DatumGetBool(result);
	else if (isnull)
		evaluation->selected[row] = false;
	else
		evaluation->numbers[row] = DatumGetFloat8(result);
}

static ExprContext *
expression_context(ParamListInfo parameters)
{
	ExprContext *context = CreateStandaloneExprContext();

	context->ecxt_param_list_info = parameters;
	return context;
}

static void
interpret(Evaluation *evaluation, Expr *expression)
{
	ExprState *program = ExecInitExpr(expression, NULL);
	ExprContext *context = expression_context(evaluation->parameters);

	prepare_slot(evaluation, (Expression){.simple = expression});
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
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("a subquery of an estimate cannot lock or change rows"),
						errhint("Leave out FOR UPDATE and FOR SHARE.")));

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

bool *
select_by_vectors(RowSet *set, List **clauses, ParamListInfo parameters)
{
	bool *selected = memset(palloc(padded_count(set)), true, padded_count(set));
	ExprContext *context = expression_context(parameters);
	List *rest = NIL;
	ListCell *cell;

	set->queries++;
	foreach(cell, *clauses)
		if (!vector_filter(set, lfirst(cell), context, selected))
			rest = lappend(rest, lfirst(cell));
	FreeExprContext(context, true);

	elog(DEBUG1, "synopsis: vector code took %d of %d clauses",
		 list_length(*clauses) - list_length(rest), list_length(*clauses));
	*clauses = rest;
	return selected;
}

void
select_by_executor(RowSet *set, List *clauses, ParamListInfo parameters, bool *selected)
{
	Evaluation evaluation = {set, parameters, selected};

	if (clauses != NIL)
		interpret(&evaluation, make_ands_explicit(clauses));
}

bool *
select_rows(RowSet *set, Expression predicate, ParamListInfo parameters)
{
	List *clauses = make_ands_implicit(predicate.simple);
	Evaluation evaluation = {set, parameters, select_by_vectors(set, &clauses, parameters)};

	if (predicate.query != NULL)
		execute(&evaluation, predicate.query);
	else
		select_by_executor(set, clauses, parameters, evaluation.selected);
	return evaluation.selected;
}

/* The column that the expression is, as it stands or cast to float8 by *cast; or NULL. */
static Var *
numeric_column(Expr *expression, PGFunction *cast)
{
	static const struct
	{
		Oid id;
		PGFunction function;
	} casts[] = {{F_FLOAT8_INT2, i2tod},
				 {F_FLOAT8_INT4, i4tod},
				 {F_FLOAT8_INT8, i8tod},
				 {F_FLOAT8_FLOAT4, ftod},
				 {F_FLOAT8_NUMERIC, numeric_float8}};

	*cast = NULL;
	if (IsA(expression, FuncExpr))
		for (size_t i = 0; i < lengthof(casts); i++)
			if (casts[i].id == ((FuncExpr *) expression)->funcid)
				*cast = casts[i].function;
	if (*cast != NULL)
		expression = linitial(((FuncExpr *) expression)->args);
	return IsA(expression, Var) ? (Var *) expression : NULL;
}

int
expression_column(Expression expression)
{
	PGFunction cast;
	Var *column = expression.simple == NULL ? NULL : numeric_column(expression.simple, &cast);

	return column == NULL ? -1 : column->varattno - 1;
}

/* A numeric beyond the range of a float8 may not fail a query that does not select its row. */
static bool
all_fit_float8(const RowSet *set, const RowSetColumn *numerics)
{
	Datum largest = DirectFunctionCall1(float8_numeric, Float8GetDatum(1e300));
	Datum smallest = DirectFunctionCall1(float8_numeric, Float8GetDatum(1e-300));
	Datum zero = DirectFunctionCall1(int4_numeric, Int32GetDatum(0));

	for (int i = 0; i < set->count; i++)
		if (!numerics->nulls[i])
		{
			Datum size = DirectFunctionCall1(numeric_abs, numerics->values[i]);

			if (DatumGetBool(DirectFunctionCall2(numeric_gt, size, largest)) ||
				(DatumGetBool(DirectFunctionCall2(numeric_lt, size, smallest)) &&
				 DatumGetBool(DirectFunctionCall2(numeric_ne, size, zero))))
				return false;
		}
	return true;
}

/* The whole column as float8, kept for later queries; NULL if the executor must cast it. */
static const double *
column_numbers(RowSet *set, int column, PGFunction cast, bool *selected)
{
	RowSetColumn *decoded = row_set_column(set, column);

	if (decoded->numbers == NULL && cast == numeric_float8 && !all_fit_float8(set, decoded))
		return NULL;
	if (decoded->numbers == NULL)
	{
		Size bytes = set->count * sizeof(double);
		double *numbers = palloc0(bytes);

		for (int i = 0; i < set->count; i++)
			if (!decoded->nulls[i])
				numbers[i] =
					DatumGetFloat8(cast == NULL ? decoded->values[i]
												: DirectFunctionCall1(cast, decoded->values[i]));
		decoded->numbers = memcpy(MemoryContextAlloc(set->context, bytes), numbers, bytes);
	}
	for (int i = 0; i < set->count; i++)
		selected[i] &= !decoded->nulls[i];
	return decoded->numbers;
}

const double *
evaluate_numbers(RowSet *set, Expression expression, ParamListInfo parameters, bool *selected)
{
	Evaluation evaluation = {set, parameters, selected};
	PGFunction cast;
	Var *column = expression.simple == NULL ? NULL : numeric_column(expression.simple, &cast);
	const double *numbers =
		column == NULL ? NULL : column_numbers(set, column->varattno - 1, cast, selected);

	if (numbers != NULL)
		return numbers;

	evaluation.numbers = palloc0(set->count * sizeof(double));
	if (expression.query != NULL)
		execute(&evaluation, expression.query);
	else
		interpret(&evaluation, expression.simple);
	return evaluation.numbers;
}
