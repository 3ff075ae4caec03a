/*
 * probes.c
 *    Sizes a join on inequalities by trying a few sampled rows of one table on the other's sample.
 *
 * The server has no statistics for such a join, and takes a ninth of all pairs to lie within a
 * band. An underestimated filter often hides that, so correcting the filter alone would trade a
 * good nested loop for a plan fit for millions of rows.  A few probes are enough to rule those out.
 *
 * Cost: PROBES evaluations on the larger table's sample, spent only on joins that look large.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "planner/probes.h"
#include "planner/synopses.h"
#include "state/state.h"
#include "stats/uniform_sample.h"

#define PROBES 16
#define MIN_STOCK_ROWS 100000

/* A sampled row of the smaller table. */
typedef struct Driver
{
	ClauseTranslation sample;
	RowSet *set;
	int row;
} Driver;

/* Leaves a column that is not kept as it is, and the other sample then refuses the clause. */
static Node *
with_driver_values(Node *node, Driver *driver)
{
	const Var *column = (const Var *) node;
	const RowSetColumn *kept;
	int position;

	if (node == NULL)
		return NULL;
	if (!IsA(node, Var))
		return expression_tree_mutator(node, with_driver_values, driver);
	position = kept_position(&driver->sample, column);
	if (position == 0)
		return node;

	kept = row_set_column(driver->set, position - 1);
	return (Node *) makeConst(column->vartype, column->vartypmod, column->varcollid,
							  get_typlen(column->vartype), kept->values[driver->row],
							  kept->nulls[driver->row], get_typbyval(column->vartype));
}

/* The partners of the driver's row in the other table, or -1 if its sample cannot tell. */
static double
count_partners(Driver *driver, ClauseTranslation other, State *state, List *clauses)
{
	other.evaluable = list_copy(other.evaluable);
	other.repeats = PROBES;
	foreach_ptr(RestrictInfo, clause, clauses)
		if (!translate_expression(&other,
								  (Expr *) with_driver_values((Node *) clause->clause, driver)))
			return -1;
	return count_translated(&other, state).value;
}

/* Its definition is NULL unless the sample covers all the scan's filters. */
static ClauseTranslation
filtered_sample(PlannerInfo *root, const ScanPair *pair, RelOptInfo *scan)
{
	List *filters = NIL;
	ClauseTranslation sample;

	foreach_ptr(RestrictInfo, clause, pair->filters)
		if (bms_is_subset(clause->clause_relids, scan->relids))
			filters = lappend(filters, clause);
	sample = best_sample(root, scan, filters);
	return sample.rest == NIL ? sample : (ClauseTranslation){0};
}

bool
probe_samples(PlannerQuestion *question)
{
	const ScanPair *pair = question->pair;
	int smaller = pair->scans[1]->rows < pair->scans[0]->rows;
	double partners[PROBES];
	int nprobes = 0;
	Driver driver = {0};
	ClauseTranslation other;
	State *states[2];
	const bool *selected;
	int count;
	bool has_inequality = false;

	foreach_ptr(RestrictInfo, clause, pair->clauses)
		has_inequality |= clause->mergeopfamilies == NIL;
	if (!has_inequality || pair->stock < MIN_STOCK_ROWS)
		return false;
	driver.sample = filtered_sample(question->root, pair, pair->scans[smaller]);
	other = filtered_sample(question->root, pair, pair->scans[1 - smaller]);
	if (driver.sample.definition == NULL || other.definition == NULL)
		return false;

	states[0] = planning_state(driver.sample.definition);
	states[1] = planning_state(other.definition);
	driver.set = state_row_set(states[0]);
	selected = select_translated(&driver.sample, driver.set, &count);
	for (; driver.row < count && nprobes < PROBES; driver.row++)
		if (selected[driver.row])
		{
			partners[nprobes] = count_partners(&driver, other, states[1], pair->clauses);
			if (partners[nprobes++] < 0)
				return false;
		}
	if (nprobes < PROBES)
		return false;

	question->estimate->synopses[0] = driver.sample.definition->view;
	question->estimate->synopses[1] = other.definition->view;
	question->estimate->rows =
		estimate_scaled(uniform_mean(partners, nprobes),
						(double) states[0]->rows * count_selected(selected, count) / count);
	return true;
}
