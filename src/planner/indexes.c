/*
 * indexes.c
 *    Costs the index scans of a corrected table.
 *
 * An index scan's cost depends on the rows that its own clauses select, not on the scan's result.
 * So each index gets a cost estimator that calls the access method's, and then asks the synopsis
 * about just those clauses.  For a probe in a nested loop it asks the synopsis of the join, since
 * the rows that drive the loop may have far more or fewer partners than the average row.
 */
#include "postgres.h"

#include "access/amapi.h"
#include "optimizer/optimizer.h"

#include "planner/filters.h"
#include "planner/indexes.h"
#include "planner/pairs.h"
#include "planner/synopses.h"

/* The rows of a scan that pass some clauses, or -1 where the stock number stands. */
typedef struct KnownRows
{
	RelOptInfo *rel;
	List *clauses;
	double rows;
} KnownRows;

/* An entry that is new has no rows yet, and *found is false. */
static KnownRows *
known_rows(PlannerLevel *level, RelOptInfo *rel, List *clauses, bool *found)
{
	MemoryContext caller;
	KnownRows *added;

	*found = true;
	foreach_ptr(KnownRows, known, level->known_rows)
		if (known->rel == rel && list_length(known->clauses) == list_length(clauses) &&
			list_difference_ptr(known->clauses, clauses) == NIL)
			return known;

	*found = false;
	caller = MemoryContextSwitchTo(level->context);
	added = palloc(sizeof(KnownRows));
	*added = (KnownRows){rel, list_copy(clauses), -1};
	level->known_rows = lappend(level->known_rows, added);
	MemoryContextSwitchTo(caller);
	return added;
}

static double
stock_rows(PlannerInfo *root, const RelOptInfo *rel, double rows, List *clauses)
{
	return rows * clauselist_selectivity(root, clauses, (int) rel->relid, JOIN_INNER, NULL);
}

/* The rows that pass the filters, where a synopsis rules out the stock number; or else -1. */
static double
filtered_rows(PlannerLevel *level, RelOptInfo *rel, List *filters)
{
	bool found;
	KnownRows *known = known_rows(level, rel, filters, &found);
	PlannerEstimate estimate;

	if (!found && filters != NIL && estimate_scan_rows(level->root, rel, filters, &estimate))
	{
		estimate.stock = clamp_row_est(stock_rows(level->root, rel, rel->tuples, filters));
		if (rows_to_use(&estimate) != estimate.stock)
			known->rows = rows_to_use(&estimate);
	}
	return known->rows;
}

/* The one other scan that the clauses use, if it may have synopses. */
static RelOptInfo *
other_scan(PlannerInfo *root, const RelOptInfo *rel, List *joining)
{
	Relids others = NULL;
	RelOptInfo *other;
	int relid;

	foreach_ptr(RestrictInfo, clause, joining)
		others = bms_add_members(others, clause->clause_relids);
	if (!bms_get_singleton_member(bms_del_member(others, (int) rel->relid), &relid))
		return NULL;
	other = root->simple_rel_array[relid];
	return other != NULL && other->rows > 0 && may_have_synopses(root, other) ? other : NULL;
}

/* A probe that finds one row at most, as by a unique key, is not worth asking about. */
double
probe_rows(PlannerLevel *level, RelOptInfo *rel, List *filters, double filtered, List *joining)
{
	RelOptInfo *other = other_scan(level->root, rel, joining);
	KnownRows *known;
	ScanPair pair;
	PlannerEstimate estimate;
	bool found;

	if (other == NULL || rel->reloptkind != RELOPT_BASEREL ||
		stock_rows(level->root, rel, rel->tuples, joining) < 1.5)
		return -1;
	known = known_rows(level, rel, list_concat_copy(filters, joining), &found);
	if (found)
		return known->rows;

	pair = scan_pair(other, rel, joining);
	pair.filters = list_concat_copy(other->baserestrictinfo, filters);
	pair.filtered = other->rows * filtered;
	pair.stock = other->rows * stock_rows(level->root, rel, filtered, joining);
	if (estimate_pair_rows(level, &pair, &estimate) && rows_to_use(&estimate) != estimate.stock)
		known->rows = rows_to_use(&estimate) / other->rows;
	return known->rows;
}

/* The entries that one scan of the index reads, or -1 where the stock number stands. */
static double
index_rows(PlannerLevel *level, const IndexPath *path)
{
	RelOptInfo *rel = path->indexinfo->rel;
	List *filters = NIL;
	List *joining = NIL;
	double filtered;
	double probed;

	if (path->indexinfo->indpred != NIL)
		return -1;
	foreach_ptr(IndexClause, clause, path->indexclauses)
		if (bms_equal(clause->rinfo->clause_relids, rel->relids))
			filters = lappend(filters, clause->rinfo);
		else
			joining = lappend(joining, clause->rinfo);

	filtered = filtered_rows(level, rel, filters);
	probed = probe_rows(
		level, rel, filters,
		filtered >= 0 ? filtered : stock_rows(level->root, rel, rel->tuples, filters), joining);
	if (probed >= 0 || filtered < 0)
		return probed;
	return stock_rows(level->root, rel, filtered, joining);
}

/* Adjusts the access method's cost by what the generic estimator charges for each entry. */
static void
estimate_index_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup, Cost *total,
					Selectivity *selectivity, double *correlation, double *pages)
{
	const IndexOptInfo *index = path->indexinfo;
	PlannerLevel *level = level_of(root);
	double rows = level == NULL ? -1 : index_rows(level, path);
	Selectivity corrected = Min(rows / Max(index->rel->tuples, 1), 1);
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
	foreach_ptr(IndexOptInfo, index, rel->indexlist)
		if (!index->hypothetical && index->amcostestimate != NULL &&
			(amcostestimate_function) index->amcostestimate ==
				GetIndexAmRoutineByAmId(index->relam, false)->amcostestimate)
			index->amcostestimate = estimate_index_cost;
}
