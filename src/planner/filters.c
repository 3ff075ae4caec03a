/*
 * filters.c
 *    How many rows of a table pass some clauses, by its uniform sample or temporal synopsis.
 *
 * The synopsis that covers most clauses answers, and the others keep their stock selectivity.  On a
 * tie a temporal synopsis wins, as its bounds are tighter and certain, and then the larger sample.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "kinds/temporal/temporal_estimate.h"
#include "planner/filters.h"
#include "planner/synopses.h"

/* A clause that a temporal synopsis answers. */
typedef struct Overlap
{
	Definition *definition;
	int clause;
	Const *value;
} Overlap;

/* The period is a range, or else the starts and ends that a range constructor is called with. */
static bool
is_period(Node *expression, List *period)
{
	FuncExpr *call = (FuncExpr *) expression;

	if (list_length(period) == 1)
		return equal(expression, linitial(period));
	return IsA(call, FuncExpr) && type_is_range(call->funcresulttype) &&
		   list_length(call->args) >= 2 && equal(linitial(call->args), linitial(period)) &&
		   equal(lsecond(call->args), lsecond(period)) &&
		   strcmp(get_func_name(call->funcid), format_type_be(call->funcresulttype)) == 0 &&
		   (list_length(call->args) == 2 ||
			equal(lthird(call->args), makeConst(TEXTOID, -1, get_typcollation(TEXTOID), -1,
												CStringGetTextDatum("[)"), false, false)));
}

/* The other operand of "period && range" or "period @> time", either way round; or NULL. */
static Node *
overlap_operand(Expr *clause, List *period)
{
	OpExpr *test = (OpExpr *) clause;
	Oid function;

	if (!IsA(test, OpExpr) || list_length(test->args) != 2)
		return NULL;
	function = get_opcode(test->opno);
	if ((function == F_RANGE_OVERLAPS || function == F_RANGE_CONTAINS_ELEM) &&
		is_period(linitial(test->args), period))
		return lsecond(test->args);
	if ((function == F_RANGE_OVERLAPS || function == F_ELEM_CONTAINED_BY_RANGE) &&
		is_period(lsecond(test->args), period))
		return linitial(test->args);
	return NULL;
}

static Overlap
find_overlap(const PlannerQuestion *question)
{
	foreach_ptr(Definition, definition,
				usable_synopses(question->root, question->rel, KIND_TEMPORAL))
	{
		const Inputs *inputs = &definition->parsed.inputs;
		List *period;

		if (inputs->relid[0] != scanned_table(question->root, question->rel))
			continue;
		period = (List *) as_planned(definition, list_nth(inputs->fields[0], TEMPORAL_PERIOD_FIELD),
									 question->rel->relid, 0);
		foreach_ptr(RestrictInfo, clause, question->clauses)
		{
			Node *operand = overlap_operand(clause->clause, period);
			Const *value = operand == NULL ? NULL : evaluated_constant(operand);

			if (value != NULL && !value->constisnull)
				return (Overlap){definition, foreach_current_index(clause), value};
		}
	}
	return (Overlap){0};
}

static void
answer_by_overlap(PlannerQuestion *question, const Overlap *overlap)
{
	State *state = consult_synopsis(question, overlap->definition);
	const Const *value = overlap->value;
	Estimate *rows = &question->estimate->rows;

	if (!temporal_overlap_rows(state, value->constvalue, value->consttype, rows))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the synopsis does not take type %s", format_type_be(value->consttype)));
	rows->high += (double) temporal_skipped_rows(state);
	question->covered[overlap->clause] = true;
}

static void
answer(void *argument)
{
	PlannerQuestion *question = argument;
	ClauseTranslation sample = best_sample(question->root, question->rel, question->clauses);
	Overlap overlap = find_overlap(question);

	if (overlap.definition != NULL &&
		(sample.definition == NULL ||
		 list_length(question->clauses) - list_length(sample.rest) <= 1))
		answer_by_overlap(question, &overlap);
	else if (sample.definition != NULL)
		answer_by_sample(question, &sample);
}

bool
estimate_scan_rows(PlannerInfo *root, RelOptInfo *rel, List *clauses, PlannerEstimate *estimate)
{
	PlannerQuestion question = {.root = root, .rel = rel, .clauses = clauses, .estimate = estimate};

	return may_have_synopses(root, rel) && ask_synopses(&question, answer);
}
