/*
 * scans.c
 *    Corrects the rows of scans, and makes their paths again.
 *
 * All scans of a query level are sized at the first call, because the paths of one depend on the
 * rows of the others.  A partitioned table is estimated whole, where the sample is at its most
 * precise, and its rows are then shared out among its partitions.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "base/compat.h"
#include "planner/filters.h"
#include "planner/indexes.h"
#include "planner/scans.h"
#include "planner/synopses.h"

/* With more partitions than this, the sample is not asked about each. */
#define MAX_ASKED_PARTITIONS 64

static bool
is_appended(PlannerInfo *root, const RelOptInfo *rel)
{
	return root->simple_rte_array[rel->relid]->inh;
}

/* The partitions or UNION ALL branches directly under it that pruning has left. */
static List *
live_children(PlannerInfo *root, const RelOptInfo *parent)
{
	List *children = NIL;

	foreach_ptr(AppendRelInfo, link, root->append_rel_list)
	{
		RelOptInfo *child = root->simple_rel_array[link->child_relid];

		if (link->parent_relid == parent->relid && child != NULL && !is_dummy_rel(child))
			children = lappend(children, child);
	}
	return children;
}

/* No synopsis improves on a lookup by a unique key, and such queries are planned most often. */
static bool
is_key_lookup(PlannerInfo *root, RelOptInfo *rel)
{
	if (!is_appended(root, rel))
		return rel->rows <= 1 && relation_has_unique_index_for(root, rel, NIL, NIL, NIL);
	foreach_ptr(RelOptInfo, child, live_children(root, rel))
		if (!is_key_lookup(root, child))
			return false;
	return true;
}

/* doubt is about how many rows the estimate may be off by; ask, whether to consult synopses. */
static void assign_rows(PlannerLevel *level, RelOptInfo *rel, double rows, double doubt, bool ask);

/*
 * Each partition's share follows its own matches in the sample.  Besides those, as many rows as the
 * estimate is in doubt by are spread as the stock estimates are, so that none is left with nothing.
 */
static void
share_among_children(PlannerLevel *level, RelOptInfo *parent, double rows, double doubt, bool ask)
{
	List *children = live_children(level->root, parent);
	double *shares = palloc(list_length(children) * sizeof(double));
	double total = 0;

	ask &= list_length(children) <= MAX_ASKED_PARTITIONS;
	foreach_ptr(RelOptInfo, child, children)
	{
		double stock_share = child->rows / parent->rows;
		double share = stock_share * rows;
		PlannerEstimate estimate;

		if (ask && estimate_scan_rows(level->root, child, child->baserestrictinfo, &estimate) &&
			estimate.failure == NULL && !estimate.rows.no_value)
			share = estimate.rows.value + stock_share * doubt;
		total += shares[foreach_current_index(child)] = share;
	}
	foreach_ptr(RelOptInfo, child, children)
	{
		double share = shares[foreach_current_index(child)] / total;

		assign_rows(level, child, rows * share, doubt * share, ask);
	}
}

static void
assign_rows(PlannerLevel *level, RelOptInfo *rel, double rows, double doubt, bool ask)
{
	rows = clamp_row_est(rows);
	if (is_appended(level->root, rel))
		share_among_children(level, rel, rows, Max(doubt, 1), ask);
	else if (ask)
		correct_index_costs(rel);
	rel->rows = rows;
	rel->tuples = Max(rel->tuples, rows);
	level->corrected = bms_add_member(level->corrected, (int) rel->relid);
}

static void
apply_estimate(PlannerLevel *level, RelOptInfo *rel, PlannerEstimate *estimate)
{
	estimate->stock = rel->rows;
	report_estimate(level, estimate, rel->relids);
	if (rows_to_use(estimate) == rel->rows)
		return;

	if (estimate->source_rows >= 0 && !is_appended(level->root, rel))
		rel->tuples = estimate->source_rows;
	assign_rows(level, rel, rows_to_use(estimate),
				Min(estimate->rows.high - estimate->rows.low, rows_to_use(estimate)) / 4, true);
}

static void
size_scan(PlannerLevel *level, RelOptInfo *rel)
{
	PlannerEstimate estimate;

	if (may_have_synopses(level->root, rel))
	{
		if (is_key_lookup(level->root, rel))
			return;
		if (estimate_scan_rows(level->root, rel, rel->baserestrictinfo, &estimate))
		{
			apply_estimate(level, rel, &estimate);
			return;
		}
	}
	if (is_appended(level->root, rel))
		foreach_ptr(RelOptInfo, child, live_children(level->root, rel))
		{
			double stock = child->rows;

			size_scan(level, child);
			rel->rows += child->rows - stock;
			rel->tuples = Max(rel->tuples, rel->rows);
		}
}

/*
 * Sizes the scan as the inner side of nested loops, and returns whether a join's synopsis had a
 * say. The server derives these rows from the table's statistics, and only caps them by the scan's.
 */
static bool
resize_probes(PlannerLevel *level, RelOptInfo *rel, bool corrected)
{
	bool probed = false;

	foreach_ptr(ParamPathInfo, info, rel->ppilist)
	{
		double rows = probe_rows(level, rel, rel->baserestrictinfo, rel->rows, info->ppi_clauses);

		probed |= rows >= 0;
		if (rows < 0 && corrected)
			rows = rel->rows * clauselist_selectivity(level->root, info->ppi_clauses,
													  (int) rel->relid, JOIN_INNER, NULL);
		if (rows >= 0)
			info->ppi_rows = clamp_row_est(Min(rows, rel->rows));
	}
	return probed;
}

static void
remake_paths(PlannerInfo *root, RelOptInfo *rel)
{
	List *paths = rel->pathlist;
	List *partial_paths = rel->partial_pathlist;
	int workers = compute_parallel_worker(rel, rel->pages, -1, max_parallel_workers_per_gather);

	rel->pathlist = rel->partial_pathlist = NIL;
	if (compat_tidscan_paths(root, rel))
		return;
	add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
	if (rel->consider_parallel && bms_is_empty(rel->lateral_relids) && workers > 0)
		add_partial_path(rel, create_seqscan_path(root, rel, NULL, workers));
	create_index_paths(root, rel);
	keep_custom_paths(rel, paths, partial_paths);
}

void
keep_custom_paths(RelOptInfo *rel, List *paths, List *partial_paths)
{
	foreach_ptr(Path, path, paths)
		if (IsA(path, CustomPath))
			add_path(rel, path);
	foreach_ptr(Path, path, partial_paths)
		if (IsA(path, CustomPath))
			add_partial_path(rel, path);
}

void
correct_scan(PlannerLevel *level, RelOptInfo *rel)
{
	const RangeTblEntry *entry = level->root->simple_rte_array[rel->relid];
	bool corrected;

	for (int i = 1; !level->scans_sized && i < level->root->simple_rel_array_size; i++)
	{
		RelOptInfo *scan = level->root->simple_rel_array[i];

		if (scan != NULL && scan->reloptkind == RELOPT_BASEREL && !is_dummy_rel(scan))
			size_scan(level, scan);
	}
	level->scans_sized = true;

	/* An appended table's paths are made from its children's, which are corrected by then. */
	if (entry->rtekind != RTE_RELATION || entry->inh || entry->relkind != RELKIND_RELATION ||
		is_dummy_rel(rel))
		return;
	corrected = bms_is_member((int) rel->relid, level->corrected);
	if (!corrected && (rel->ppilist == NIL || !may_have_synopses(level->root, rel)))
		return;

	if (resize_probes(level, rel, corrected))
		correct_index_costs(rel);
	else if (!corrected)
		return;
	remake_paths(level->root, rel);
}
