/*
 * indexes.c
 *    Costs the index scans of a corrected table.
 *
 * An index scan's cost depends on the rows that its own clauses select, not on the scan's result.
 * So each index gets a cost estimator that calls the access method's, and then asks the synopsis
 * about just those clauses.
 */
#include "postgres.h"

#include "access/amapi.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "planner/planning.h"

/* The selectivity of some of a scan's clauses; negative where the stock one stands. */
typedef struct ClauseShare
{
	RelOptInfo *rel;
	List *clauses;
	Selectivity selectivity;
} ClauseShare;

static Selectivity
ask_selectivity(PlannerInfo *root, RelOptInfo *rel, List *clauses)
{
	Finding finding;

	if (!find_filtered_rows(root, rel, clauses, &finding))
		return -1;
	finding.stock =
		clamp_row_est(rel->tuples * clauselist_selectivity(root, clauses, 0, JOIN_INNER, NULL));
	if (rows_to_use(&finding) == finding.stock)
		return -1;
	return Min(rows_to_use(&finding) / rel->tuples, 1);
}

static Selectivity
corrected_selectivity(Level *level, RelOptInfo *rel, List *clauses)
{
	MemoryContext caller;
	ClauseShare *known;
	ListCell *cell;

	foreach(cell, level->clause_shares)
	{
		known = lfirst(cell);
		if (known->rel == rel && list_length(known->clauses) == list_length(clauses) &&
			list_difference_ptr(known->clauses, clauses) == NIL)
			return known->selectivity;
	}

	caller = MemoryContextSwitchTo(level->context);
	known = palloc(sizeof(ClauseShare));
	*known = (ClauseShare){rel, list_copy(clauses), ask_selectivity(level->root, rel, clauses)};
	level->clause_shares = lappend(level->clause_shares, known);
	MemoryContextSwitchTo(caller);
	return known->selectivity;
}

/* Negative where the stock one stands.  Clauses that join keep theirs. */
static Selectivity
index_selectivity(Level *level, const IndexPath *path)
{
	RelOptInfo *rel = path->indexinfo->rel;
	List *own = NIL;
	List *joining = NIL;
	Selectivity selectivity;
	ListCell *cell;

	foreach(cell, path->indexclauses)
	{
		RestrictInfo *clause = lfirst_node(IndexClause, cell)->rinfo;

		if (bms_equal(clause->clause_relids, rel->relids))
			own = lappend(own, clause);
		else
			joining = lappend(joining, clause);
	}
	if (own == NIL || path->indexinfo->indpred != NIL)
		return -1;
	selectivity = corrected_selectivity(level, rel, own);
	if (selectivity < 0)
		return -1;
	return selectivity *
		   clauselist_selectivity(level->root, joining, (int) rel->relid, JOIN_INNER, NULL);
}

/* The entries that are read besides, or no longer, cost what the generic estimator charges. */
static void
estimate_index_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup, Cost *total,
					Selectivity *selectivity, double *correlation, double *pages)
{
	const IndexOptInfo *index = path->indexinfo;
	Level *level = level_of(root);
	Selectivity corrected = level == NULL ? -1 : index_selectivity(level, path);
	double more_pages;
	double more_entries;

	GetIndexAmRoutineByAmId(index->relam, false)
		->amcostestimate(root, path, loops, startup, total, selectivity, correlation, pages);
	if (corrected < 0)
		return;

	more_pages = Max((corrected - *selectivity) * index->pages, Min(1 - *pages, 0));
	more_entries = (corrected - *selectivity) * index->rel->tuples;
	*total += more_entries * (cpu_index_tuple_cost + cpu_operator_cost) +
			  more_pages * random_page_cost / Max(loops, 1);
	*total = Max(*total, *startup);
	*pages += more_pages;
	*selectivity = corrected;
}

/* An estimator that another extension has put in place stays. */
void
correct_index_costs(RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst_node(IndexOptInfo, cell);

		if (!index->hypothetical && index->amcostestimate != NULL &&
			(amcostestimate_function) index->amcostestimate ==
				GetIndexAmRoutineByAmId(index->relam, false)->amcostestimate)
			index->amcostestimate = estimate_index_cost;
	}
}
