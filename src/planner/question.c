/*
 * question.c
 *    What scans and joins have in common: asking the synopses, and weighing their answer.
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "planner/question.h"
#include "planner/synopses.h"
#include "state/state.h"
#include "stats/proportion.h"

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

/* Whether it needs a value that is not known yet: a generic plan's parameter, or a cursor. */
static bool
has_external_parameter(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	if (IsA(node, CurrentOfExpr))
		return true;
	if (IsA(node, Param))
		return ((Param *) node)->paramkind == PARAM_EXTERN;
	return expression_tree_walker(node, has_external_parameter, unused);
}

bool
ask_synopses(PlannerQuestion *question, void (*answer)(void *question))
{
	PlannerEstimate *estimate = question->estimate;
	ScanPair *pair = question->pair;
	List *joining = NIL;
	List *filters = NIL;

	Assert((question->rel == NULL) != (pair == NULL));
	foreach_ptr(RestrictInfo, clause, question->clauses)
		if (has_external_parameter((Node *) clause->clause, NULL))
			return false;

	*estimate = (PlannerEstimate){.source_rows = -1};
	question->covered = palloc0(list_length(question->clauses) * sizeof(bool));
	estimate->failure = run_guarded(answer, question);
	if (estimate->failure != NULL || !OidIsValid(estimate->synopses[0]))
		return OidIsValid(estimate->synopses[0]);

	foreach_ptr(RestrictInfo, clause, question->clauses)
	{
		if (question->covered[foreach_current_index(clause)])
			continue;
		if (pair != NULL && foreach_current_index(clause) < list_length(pair->clauses))
			joining = lappend(joining, clause);
		else
			filters = lappend(filters, clause);
	}
	estimate->rows = estimate_scaled(
		estimate->rows,
		clauselist_selectivity(question->root, joining, 0, JOIN_INNER, pair ? &pair->join : NULL) *
			clauselist_selectivity(question->root, filters, 0, JOIN_INNER, NULL));
	return true;
}

State *
consult_synopsis(PlannerQuestion *question, Definition *definition)
{
	State *state;

	question->estimate->synopses[0] = definition->view;
	state = planning_state(definition);
	if (question->rel != NULL &&
		definition->parsed.inputs.relid[0] == scanned_table(question->root, question->rel))
		question->estimate->source_rows = (double) state->rows;
	return state;
}

Estimate
count_translated(const ClauseTranslation *translation, State *state)
{
	RowSet *set = state_row_set(state);
	bool unfiltered = translation->evaluable == NIL;
	Selection selection = {.unfiltered = unfiltered, .everything = unfiltered, .column = -1};
	int count = set->count;
	Estimate share = {0};
	double hits;

	if (set->type != NULL)
		selection.selected = select_translated(translation, set, &count);
	if (count == set->count)
		return state->kind->estimate(state, &selection);

	/* A uniform sample is in random order, so its first rows are one too. */
	hits = count_selected(selection.selected, count);
	share.value = hits / count;
	proportion_bounds(hits, count, &share.low, &share.high);
	return estimate_scaled(share, (double) state->rows);
}

void
answer_by_sample(PlannerQuestion *question, const ClauseTranslation *sample)
{
	question->estimate->rows =
		count_translated(sample, consult_synopsis(question, sample->definition));
	foreach_ptr(RestrictInfo, clause, question->clauses)
		question->covered[foreach_current_index(clause)] = !list_member_ptr(sample->rest, clause);
}

double
rows_to_use(const PlannerEstimate *estimate)
{
	const Estimate *rows = &estimate->rows;

	if (estimate->failure != NULL || rows->no_value || !isfinite(rows->value))
		return estimate->stock;
	/* The server's own estimate is overruled already, so there is no plan to keep. */
	if (estimate->stock_is_derived && rows->high <= WELL_KNOWN * rows->value)
		return clamp_row_est(rows->value);
	if (estimate->stock >= fmin(rows->low, rows->value * (1 - TOLERANCE)) &&
		estimate->stock <= fmax(rows->high, rows->value * (1 + TOLERANCE)))
		return estimate->stock;

	/* An estimate of 1 invites nested loops, so no match counts as about one sampled row. */
	return clamp_row_est(rows->value > 0 ? rows->value : rows->high / 4);
}
