/*
 * source_query.c
 *    Queries on a join's sources, under the active snapshot.
 *
 * The query for a row's partners is the condition itself, with that row's columns as parameters.
 * An index cannot serve a band written as abs(l.a - r.a) <= 10, nor one side of a BETWEEN, so the
 * ends of the row's interval are added as plain comparisons, which it can.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_oper.h"
#include "parser/parse_relation.h"
#include "tcop/tcopprot.h"
#include "utils/fmgrprotos.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "base/gate.h"
#include "kinds/join/source_query.h"

#define QUERY_TEXT "a query of a join sample on its source"

struct SourceQuery
{
	DestReceiver receiver; /* first, to be cast back */
	Row row;
	Field fields[JOIN_FIELDS];

	Sources *sources;
	JoinCondition *condition;
	PlannedStmt *plan;

	/* Where the query runs as its table's owner, the visitor goes back to the synopsis's role. */
	Rights rights;
	Rights visitor_rights;

	ParamListInfo parameters; /* the other side's columns, then a least and a greatest value */
	MemoryContext row_context;
	Oid part_table; /* the table that row.part stands for */

	RowVisitor visit;
	void *argument;
	bool stopped;
};

/* The result has the table's OID, and then the columns of each field. */
static bool
receive_row(TupleTableSlot *slot, DestReceiver *receiver)
{
	SourceQuery *query = (SourceQuery *) receiver;
	MemoryContext caller = MemoryContextSwitchTo(query->row_context);
	int column = 1;
	Gate gate;

	slot_getallattrs(slot);
	if (DatumGetObjectId(slot->tts_values[0]) != query->part_table)
	{
		query->part_table = DatumGetObjectId(slot->tts_values[0]);
		query->row.part =
			query->sources->part_of(query->sources, query->row.side, query->part_table);
	}
	for (int i = 0; i < JOIN_FIELDS; i++)
	{
		query->fields[i].values = &slot->tts_values[column];
		query->fields[i].nulls = &slot->tts_isnull[column];
		column += query->fields[i].ncolumns;
	}

	gate_enter(&gate, query->visitor_rights);
	query->stopped = !query->visit(&query->row, query->argument);
	gate_leave(&gate);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(query->row_context);
	return !query->stopped;
}

static SourceQuery *
allocate_query(Sources *sources, int side)
{
	SourceQuery *query = palloc0(sizeof(SourceQuery));

	query->receiver = *None_Receiver;
	query->receiver.receiveSlot = receive_row;
	query->row = (Row){.nfields = JOIN_FIELDS, .fields = query->fields, .side = side};
	for (int i = 0; i < JOIN_FIELDS; i++)
	{
		field_init(&query->fields[i], ExecTypeFromExprList(list_nth(sources->fields[side], i)),
				   true);
		query->fields[i].loaded = true;
	}
	query->sources = sources;
	query->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis join scan", ALLOCSET_DEFAULT_SIZES);
	return query;
}

static Param *
make_parameter(SourceQuery *query, int index, Oid type, int32 typmod, Oid collation)
{
	Param *parameter = makeNode(Param);

	parameter->paramkind = PARAM_EXTERN;
	parameter->paramid = index + 1;
	parameter->paramtype = type;
	parameter->paramtypmod = typmod;
	parameter->paramcollid = collation;
	parameter->location = -1;
	query->parameters->params[index].ptype = type;
	return parameter;
}

/* Makes the queried side the only table, and the other side's columns parameters. */
static Node *
localize(Node *node, void *argument)
{
	SourceQuery *query = argument;
	Var *var = (Var *) node;

	if (node == NULL)
		return NULL;
	if (!IsA(node, Var))
		return expression_tree_mutator(node, localize, query);
	if (var->varno != query->row.side + 1)
		return (Node *) make_parameter(query, condition_column(query->sources, var), var->vartype,
									   var->vartypmod, var->varcollid);
	return (Node *) makeVar(1, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0);
}

/*
 * SELECT tableoid FROM a source.  It does not go through the rewriter, so no policy's code can
 * run; a synopsis whose owner is subject to one gets no further than to be refused.
 */
static Query *
query_over(const Sources *sources, int side)
{
	Relation table = table_open(sources->relid[side], AccessShareLock);
	ParseState *parse = make_parsestate(NULL);
	Var *table_oid = makeVar(1, TableOidAttributeNumber, OIDOID, -1, InvalidOid, 0);
	RangeTblRef *from = makeNode(RangeTblRef);
	Query *tree = makeNode(Query);

	from->rtindex =
		addRangeTableEntryForRelation(parse, table, AccessShareLock, NULL, true, true)->p_rtindex;
	table_close(table, NoLock);
	tree->commandType = CMD_SELECT;
	tree->canSetTag = true;
	tree->rtable = parse->p_rtable;
	compat_check_as_user(tree, parse, sources->owner);
	tree->jointree = makeFromExpr(list_make1(from), NULL);
	tree->targetList = list_make1(makeTargetEntry((Expr *) table_oid, 1, NULL, false));
	return tree;
}

static void
plan_query(SourceQuery *query, Node *restriction)
{
	Query *tree = query_over(query->sources, query->row.side);
	Gate gate;

	for (int i = 0; i < JOIN_FIELDS; i++)
		foreach_ptr(Node, column, (List *) list_nth(query->sources->fields[query->row.side], i))
			tree->targetList = lappend(
				tree->targetList, makeTargetEntry((Expr *) localize(column, query),
												  list_length(tree->targetList) + 1, NULL, false));

	/* The synopsis's own constants are worked out before the role changes. */
	tree->jointree->quals = eval_const_expressions(NULL, restriction);
	gate_enter(&gate, query->rights);
	query->plan = pg_plan_query(tree, QUERY_TEXT, 0, NULL);
	gate_leave(&gate);
	query->plan->jitFlags = 0;
}

/* The type in which an end of that type is compared with a double, if it can be. */
static Oid
limit_type(Oid type)
{
	if (type == INT2OID || type == INT4OID || type == INT8OID)
		return INT8OID;
	if (type == FLOAT4OID)
		return FLOAT8OID;
	return has_scalar_place(type) ? type : InvalidOid;
}

static List *
add_limit(List *conjuncts, SourceQuery *query, const KeyIntervalEnd *end, char *comparison,
		  int index)
{
	Oid type = limit_type(end->type);

	if (!OidIsValid(type))
		return conjuncts;
	return lappend(conjuncts,
				   make_op(make_parsestate(NULL),
						   list_make2(makeString("pg_catalog"), makeString(comparison)),
						   localize((Node *) end->expression, query),
						   (Node *) make_parameter(query, index, type, -1, InvalidOid), NULL, -1));
}

static bool
has_parameter(Node *node, void *unused)
{
	return node != NULL && (IsA(node, Param) || expression_tree_walker(node, has_parameter, NULL));
}

/* Whether every table in the plan is searched by a value of the other side's row. */
static bool
searches_indexes(Plan *plan)
{
	switch (nodeTag(plan))
	{
		case T_IndexScan:
			return has_parameter((Node *) ((IndexScan *) plan)->indexqual, NULL);
		case T_IndexOnlyScan:
			return has_parameter((Node *) ((IndexOnlyScan *) plan)->indexqual, NULL);
		case T_BitmapHeapScan:
			return has_parameter((Node *) ((BitmapHeapScan *) plan)->bitmapqualorig, NULL);
		case T_Result:
			return plan->lefttree == NULL || searches_indexes(plan->lefttree);
		case T_Append:
			foreach_ptr(Plan, child, ((Append *) plan)->appendplans)
				if (!searches_indexes(child))
					return false;
			return true;
		default:
			return false;
	}
}

SourceQuery *
source_query_partners(Sources *sources, int side, JoinCondition *condition)
{
	SourceQuery *query = allocate_query(sources, side);
	const KeyPlan *keys = condition_plan(condition);
	int ncolumns = list_length(list_nth(sources->fields[1 - side], FIELD_CONDITION));
	Oid role = sources->query_role(sources, side);
	List *conjuncts;
	int settings;

	if (!OidIsValid(role))
		return NULL;
	if (role != GetUserId())
	{
		query->rights.role = role;
		query->visitor_rights.role = GetUserId();
	}
	query->condition = condition;
	query->parameters = makeParamList(ncolumns + 2);
	memset(query->parameters->params, 0, (ncolumns + 2) * sizeof(ParamExternData));

	conjuncts = list_make1(localize((Node *) sources->condition, query));
	conjuncts = add_limit(conjuncts, query, &keys->high[side], ">=", ncolumns);
	conjuncts = add_limit(conjuncts, query, &keys->low[side], "<=", ncolumns + 1);

	/* The caller weighs this against a scan itself, from the true numbers of rows. */
	settings = NewGUCNestLevel();
	set_config_option("enable_seqscan", "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
					  false);
	plan_query(query, (Node *) make_ands_explicit(conjuncts));
	AtEOXact_GUC(true, settings);
	return searches_indexes(query->plan->planTree) ? query : NULL;
}

/*
 * An infinite place also holds the numerics too large for a double, and at the top NaN, which is
 * the greatest float or numeric.  The extreme integers are the infinite times.
 */
static Datum
limit_datum(double limit, Oid type, int direction)
{
	double widened = direction < 0 ? Min(limit, DBL_MAX / 2) : Max(limit, -DBL_MAX / 2);
	Datum number = Float8GetDatum(widened == INFINITY ? NAN : widened);

	if (type == FLOAT8OID)
		return number;
	if (type == NUMERICOID)
		return DirectFunctionCall1(float8_numeric, number);
	if (type == DATEOID)
		return Int32GetDatum((int32) Max(Min(limit, PG_INT32_MAX), PG_INT32_MIN));
	if (FLOAT8_FITS_IN_INT64(limit))
		return Int64GetDatum((int64) limit);
	return Int64GetDatum(limit > 0 ? PG_INT64_MAX : PG_INT64_MIN);
}

/*
 * The least (direction -1) or greatest (1) value with which the end still reaches the place.  The
 * margin also covers a numeric's rounding to 15 digits.
 */
static void
set_limit(ParamExternData *parameter, const KeyIntervalEnd *end, double place, int direction)
{
	double margin = 8 * interval_end_slack(end, place);

	if (OidIsValid(parameter->ptype))
		parameter->value =
			limit_datum(place - end->offset + direction * margin, parameter->ptype, direction);
}

static void
set_parameters(SourceQuery *query, const JoinKey *key)
{
	const KeyPlan *keys = condition_plan(query->condition);
	ParamExternData *parameters = query->parameters->params;
	int ncolumns = query->parameters->numParams - 2;
	int side = query->row.side;

	for (int i = 0; i < ncolumns; i++)
		parameters[i].value = condition_value(query->condition, 1 - side, i, &parameters[i].isnull);
	set_limit(&parameters[ncolumns], &keys->high[side], key->low, -1);
	set_limit(&parameters[ncolumns + 1], &keys->low[side], key->high, 1);
}

bool
source_query_run(SourceQuery *query, const JoinKey *key, RowVisitor visit, void *argument)
{
	QueryDesc *run;
	Gate gate;

	CHECK_FOR_INTERRUPTS();
	set_parameters(query, key);
	query->visit = visit;
	query->argument = argument;
	query->stopped = false;

	run = CreateQueryDesc(query->plan, QUERY_TEXT, GetActiveSnapshot(), InvalidSnapshot,
						  &query->receiver, query->parameters, NULL, 0);
	gate_enter(&gate, query->rights);
	ExecutorStart(run, 0);
	compat_executor_run(run);
	ExecutorFinish(run);
	ExecutorEnd(run);
	gate_leave(&gate);
	FreeQueryDesc(run);
	return !query->stopped;
}
