/*
 * level.c
 *    One call of the planner: whether it uses synopses, its query levels, and its report.
 *
 * A call uses synopses if synopsis.planner is on, or if synopsis.planner_estimates made it.  That
 * function gets a line for each estimate, which says what the planner made of it.
 */
#include "postgres.h"

#include <math.h>

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "optimizer/planner.h"
#include "tcop/tcopprot.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"

#include "base/arguments.h"
#include "base/gate.h"
#include "base/lone_expression.h"
#include "planner/level.h"
#include "planner/synopses.h"

/* One call of the planner.  Calls nest when it evaluates a function that runs a query. */
typedef struct Planning
{
	MemoryContext context;
	ReturnSetInfo *report;
	List *levels;
} Planning;

static bool use_synopses;
static Planning *current;          /* NULL unless the innermost call uses synopses */
static ReturnSetInfo *next_report; /* for the next call to fill */
static planner_hook_type next_planner;

/*
 * Under SERIALIZABLE a read of a store would take predicate locks, and make writers of different
 * rows conflict.  A parallel operation cannot start the guard's subtransaction.  Queries that a
 * synopsis runs on its sources, inside its gate, may not read it in turn.
 */
static bool
may_read_synopses(void)
{
	return !gate_is_entered() && !guard_is_active && ActiveSnapshotSet() && !IsInParallelMode() &&
		   !IsolationIsSerializable();
}

static PlannedStmt *
plan(Query *query, const char *text, int options, ParamListInfo parameters)
{
	bool enabled = (use_synopses || next_report != NULL) && may_read_synopses();
	Planning planning = {.context = CurrentMemoryContext, .report = next_report};
	Planning *outer = current;
	PlannedStmt *volatile result = NULL;

	next_report = NULL;
	if (!enabled && outer == NULL)
		return next_planner(query, text, options, parameters);

	current = enabled ? &planning : NULL;
	PG_TRY();
	{
		result = next_planner(query, text, options, parameters);
	}
	PG_FINALLY();
	{
		current = outer;
	}
	PG_END_TRY();
	return result;
}

PlannerLevel *
level_of(PlannerInfo *root)
{
	MemoryContext caller;
	PlannerLevel *level;

	if (current == NULL)
		return NULL;
	foreach_ptr(PlannerLevel, known, current->levels)
		if (known->root == root)
			return known;

	caller = MemoryContextSwitchTo(current->context);
	level = palloc(sizeof(PlannerLevel));
	*level = (PlannerLevel){.root = root, .context = current->context, .report = current->report};
	current->levels = lcons(level, current->levels);
	MemoryContextSwitchTo(caller);
	return level;
}

void
levels_init(void)
{
	DefineCustomBoolVariable("synopsis.planner",
							 "Corrects the planner's row estimates by synopses.", NULL,
							 &use_synopses, false, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	next_planner = planner_hook != NULL ? planner_hook : standard_planner;
	planner_hook = plan;
}

static const char *
outcome(const PlannerEstimate *estimate)
{
	if (estimate->failure != NULL)
		return psprintf("failed: %s", estimate->failure);
	return rows_to_use(estimate) == estimate->stock ? "kept" : "corrected";
}

static void
put_line(ReturnSetInfo *result, const char *relations, const PlannerEstimate *estimate)
{
	bool failed = estimate->failure != NULL;
	Datum views[] = {ObjectIdGetDatum(estimate->synopses[0]),
					 ObjectIdGetDatum(estimate->synopses[1])};
	int nviews = OidIsValid(estimate->synopses[0]) + OidIsValid(estimate->synopses[1]);
	Datum values[] = {CStringGetTextDatum(relations),
					  Float8GetDatum(estimate->stock),
					  Float8GetDatum(rows_to_use(estimate)),
					  Float8GetDatum(floor(estimate->rows.low)),
					  Float8GetDatum(ceil(estimate->rows.high)),
					  PointerGetDatum(construct_array(views, nviews, REGCLASSOID, sizeof(Oid), true,
													  TYPALIGN_INT)),
					  CStringGetTextDatum(outcome(estimate))};
	bool nulls[] = {false, false, false, failed, failed, false, false};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

void
report_estimate(const PlannerLevel *level, const PlannerEstimate *estimate, Relids relids)
{
	StringInfoData names;

	if (level->report == NULL)
		return;

	initStringInfo(&names);
	for (int scan = -1; (scan = bms_next_member(relids, scan)) >= 0;)
		appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "",
						 level->root->simple_rte_array[scan]->eref->aliasname);
	put_line(level->report, names.data, estimate);
}

static List *
analyse_one_query(const char *text)
{
	List *statements = pg_parse_query(text);
	List *queries = NIL;

	if (list_length(statements) == 1)
		queries = pg_analyze_and_rewrite_fixedparams(linitial(statements), text, NULL, 0, NULL);
	if (list_length(statements) != 1 ||
		(queries != NIL && linitial_node(Query, queries)->commandType == CMD_UTILITY))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("query must be one SELECT, INSERT, UPDATE, DELETE or MERGE"),
				errhint("Leave out EXPLAIN. The query is planned, and not run."));
	return queries;
}

PG_FUNCTION_INFO_V1(synopsis_planner_estimates);
Datum
synopsis_planner_estimates(PG_FUNCTION_ARGS)
{
	char *text = text_argument(fcinfo, 0, "query");
	LoneExpression cursor = {.text = text, .what = "query"};
	List *queries;

	InitMaterializedSRF(fcinfo, 0);
	lone_expression_begin(&cursor);
	queries = analyse_one_query(text);
	lone_expression_end(&cursor);

	PG_TRY();
	{
		foreach_ptr(Query, query, queries)
		{
			next_report = (ReturnSetInfo *) fcinfo->resultinfo;
			(void) pg_plan_query(query, text, CURSOR_OPT_PARALLEL_OK, NULL);
		}
	}
	PG_FINALLY();
	{
		next_report = NULL;
	}
	PG_END_TRY();
	return 0;
}
