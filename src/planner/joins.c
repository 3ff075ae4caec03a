/*
 * joins.c
 *    Corrects the rows of inner joins, and makes their paths again.
 *
 * A synopsis knows about two tables, and gives a factor by which the stock size of their join is
 * wrong.  The server sizes a larger join once, from the first two inputs that make it.  Those have
 * their own factors in them already, so the join takes the factors of the pairs that it brings
 * together.  Each pair then counts once, whatever the order of joining.
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"

#include "planner/joins.h"
#include "planner/pairs.h"
#include "planner/scans.h"
#include "planner/synopses.h"

typedef struct PairFactor
{
	Relids scans;
	double factor;
} PairFactor;

static double
ask_pair_factor(PlannerLevel *level, RelOptInfo *scans[2], Relids relids,
				const JoinPathExtraData *extra)
{
	RelOptInfo stock = {.type = T_RelOptInfo, .reloptkind = RELOPT_JOINREL, .relids = relids};
	ScanPair pair = scan_pair(scans[0], scans[1], NIL);
	PlannerEstimate estimate;

	foreach_ptr(RestrictInfo, clause, extra->restrictlist)
		if (bms_equal(clause->clause_relids, relids))
			pair.clauses = lappend(pair.clauses, clause);
	set_joinrel_size_estimates(level->root, &stock, scans[0], scans[1], &pair.join, pair.clauses);
	pair.stock = stock.rows;
	if (!estimate_pair_rows(level, &pair, &estimate))
		return 1;

	report_estimate(level, &estimate, relids);
	return rows_to_use(&estimate) / estimate.stock;
}

/*
 * NULL unless the clause joins two scans that may have synopses.  The factor goes in the level's
 * context, because the genetic optimizer frees its joins between tries.
 */
static PairFactor *
pair_factor(PlannerLevel *level, const RestrictInfo *clause, const JoinPathExtraData *extra)
{
	RelOptInfo *scans[2];
	int member = -1;
	MemoryContext caller;
	PairFactor *pair;

	foreach_ptr(PairFactor, known, level->pair_factors)
		if (bms_equal(known->scans, clause->clause_relids))
			return known;
	if (bms_num_members(clause->clause_relids) != 2)
		return NULL;
	for (int i = 0; i < 2; i++)
	{
		member = bms_next_member(clause->clause_relids, member);
		scans[i] = level->root->simple_rel_array[member];
		if (scans[i] == NULL || !may_have_synopses(level->root, scans[i]))
			return NULL;
	}

	caller = MemoryContextSwitchTo(level->context);
	pair = palloc(sizeof(PairFactor));
	pair->scans = bms_copy(clause->clause_relids);
	pair->factor = ask_pair_factor(level, scans, pair->scans, extra);
	level->pair_factors = lappend(level->pair_factors, pair);
	MemoryContextSwitchTo(caller);
	return pair;
}

static double
join_factor(PlannerLevel *level, const JoinPathExtraData *extra)
{
	List *counted = NIL;
	double factor = 1;

	foreach_ptr(RestrictInfo, clause, extra->restrictlist)
	{
		PairFactor *pair = pair_factor(level, clause, extra);

		if (pair != NULL && !list_member_ptr(counted, pair))
		{
			counted = lappend(counted, pair);
			factor *= pair->factor;
		}
	}
	return factor;
}

/* A join is the last in the list from when it is made until after the first call for it. */
static bool
is_first_call(PlannerLevel *level, RelOptInfo *join)
{
	if (join == level->last_join || join != llast(level->root->join_rel_list))
		return false;
	level->last_join = join;
	return true;
}

void
correct_join(PlannerLevel *level, RelOptInfo *join, RelOptInfo *outer, RelOptInfo *inner,
			 JoinType type, JoinPathExtraData *extra)
{
	List *paths = join->pathlist;
	List *partial_paths = join->partial_pathlist;
	double factor;

	if (!is_first_call(level, join) || type != JOIN_INNER ||
		extra->sjinfo->jointype != JOIN_INNER || join->reloptkind != RELOPT_JOINREL ||
		join->fdwroutine != NULL)
		return;
	factor = join_factor(level, extra);
	if (factor == 1)
		return;

	join->rows = clamp_row_est(join->rows * factor);
	foreach_ptr(ParamPathInfo, info, join->ppilist)
		info->ppi_rows = clamp_row_est(info->ppi_rows * factor);

	join->pathlist = join->partial_pathlist = NIL;
	level->remaking_join = true;
	add_paths_to_joinrel(level->root, join, outer, inner, type, extra->sjinfo, extra->restrictlist);
	level->remaking_join = false;
	keep_custom_paths(join, paths, partial_paths);
}
