/*
 * findings.c
 *    When a synopsis overrules the stock estimate, and the function that shows it.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "optimizer/optimizer.h"
#include "tcop/tcopprot.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "base/arguments.h"
#include "base/lone_expression.h"
#include "planner/level.h"

/* No plan should change over a smaller difference, however sure the synopsis is of it. */
#define TOLERANCE 0.05

/* A synopsis whose upper bound is within this factor of its estimate knows the rows well. */
#define WELL_KNOWN 1.5

Estimate
estimate_scaled(Estimate estimate, double factor)
{
	estimate.value *= factor;
	estimate.low *= factor;
	estimate.high *= factor;
	return estimate;
}

double
rows_to_use(const Finding *finding)
{
	const Estimate *rows = &finding->rows;

	if (finding->failure != NULL || rows->no_value || !isfinite(rows->value))
		return finding->stock;
	/* The server's own estimate is overruled already, so there is no plan to keep. */
	if (finding->stock_is_derived && rows->high <= WELL_KNOWN * rows->value)
		return clamp_row_est(rows->value);
	if (finding->stock >= fmin(rows->low, rows->value * (1 - TOLERANCE)) &&
		finding->stock <= fmax(rows->high, rows->value * (1 + TOLERANCE)))
		return finding->stock;

	/* With no match, about what one sampled row stands for: an estimate of 1 invites nested loops.
	 */
	return clamp_row_est(rows->value > 0 ? rows->value : rows->high / 4);
}

void
report_finding(Level *level, const Finding *finding, Relids relids)
{
	StringInfoData names;
	ReportLine *line;

	if (level->report == NULL)
		return;

	initStringInfo(&names);
	for (int scan = -1; (scan = bms_next_member(relids, scan)) >= 0;)
		appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "",
						 level->root->simple_rte_array[scan]->eref->aliasname);
	line = palloc(sizeof(ReportLine));
	*line = (ReportLine){names.data, *finding, rows_to_use(finding)};
	*level->report = lappend(*level->report, line);
}

static const char *
outcome(const ReportLine *line)
{
	if (line->finding.failure != NULL)
		return psprintf("failed: %s", line->finding.failure);
	return line->used == line->finding.stock ? "kept" : "corrected";
}

static void
put_line(ReturnSetInfo *result, const ReportLine *line)
{
	const Finding *finding = &line->finding;
	bool failed = finding->failure != NULL;
	Datum views[] = {ObjectIdGetDatum(finding->synopses[0]),
					 ObjectIdGetDatum(finding->synopses[1])};
	int nviews = OidIsValid(finding->synopses[0]) + OidIsValid(finding->synopses[1]);
	Datum values[] = {CStringGetTextDatum(line->relations),
					  Float8GetDatum(finding->stock),
					  Float8GetDatum(line->used),
					  Float8GetDatum(floor(finding->rows.low)),
					  Float8GetDatum(ceil(finding->rows.high)),
					  PointerGetDatum(construct_array(views, nviews, REGCLASSOID, sizeof(Oid), true,
													  TYPALIGN_INT)),
					  CStringGetTextDatum(outcome(line))};
	bool nulls[] = {false, false, false, failed, failed, false, false};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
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
	ListCell *query;
	ListCell *line;

	InitMaterializedSRF(fcinfo, 0);
	lone_expression_begin(&cursor);
	queries = analyse_one_query(text);
	lone_expression_end(&cursor);

	foreach(query, queries)
		foreach(line, report_on_planning(lfirst(query), text))
			put_line((ReturnSetInfo *) fcinfo->resultinfo, lfirst(line));
	return 0;
}
