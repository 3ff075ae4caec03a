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

#include "planner/level.h"
#include "planner/synopses.h"

typedef struct PairFactor
{
	Relids scans;
	double factor;
} PairFactor;

/* The two scans that a clause joins, if both may have synopses. */
static bool
joined_scans(PlannerInfo *root, const RestrictInfo *clause, RelOptInfo *scans[2])
{
	int member = -1;

	if (bms_num_members(clause->clause_relids) != 2)
		return false;
	for (int i = 0; i < 2; i++)
	{
		member = bms_next_member(clause->clause_relids, member);
		scans[i] = root->simple_rel_array[member];
		if (scans[i] == NULL || !may_have_synopses(root, scans[i]))
			return false;
	}
	return true;
}

ScanPair
scan_pair(RelOptInfo *a, RelOptInfo *b, List *clauses)
{
	return (ScanPair){.scans = {a, b},
					  .clauses = clauses,
					  .filters = list_concat_copy(a->baserestrictinfo, b->baserestrictinfo),
					  .filtered = a->rows * b->rows,
					  .join = {.type = T_SpecialJoinInfo,
							   .jointype = JOIN_INNER,
							   .min_lefthand = a->relids,
							   .min_righthand = b->relids,
							   .syn_lefthand = a->relids,
							   .syn_righthand = b->relids}};
}

static double
ask_pair_factor(Level *level, RelOptInfo *scans[2], Relids relids, const JoinPathExtraData *extra)
{
	RelOptInfo stock = {.type = T_RelOptInfo, .reloptkind = RELOPT_JOINREL, .relids = relids};
	ScanPair pair = scan_pair(scans[0], scans[1], NIL);
	Finding finding;

	foreach_ptr(RestrictInfo, clause, extra->restrictlist)
		if (bms_equal(clause->clause_relids, relids))
			pair.clauses = lappend(pair.clauses, clause);
	set_joinrel_size_estimates(level->root, &stock, scans[0], scans[1], &pair.join, pair.clauses);
	pair.stock = stock.rows;
	if (!find_joined_rows(level, &pair, &finding))
		return 1;

	report_finding(level, &finding, relids);
	return rows_to_use(&finding) / finding.stock;
}

/* The genetic optimizer frees its joins between tries, and the factors must outlast them. */
static PairFactor *
pair_factor(Level *level, const RestrictInfo *clause, const JoinPathExtraData *extra)
{
	RelOptInfo *scans[2];
	MemoryContext caller;
	PairFactor *pair;

	foreach_ptr(PairFactor, other, level->pair_factors)
		if (bms_equal(other->scans, clause->clause_relids))
			return other;
	if (!joined_scans(level->root, clause, scans))
		return NULL;

	caller = MemoryContextSwitchTo(level->context);
	pair = palloc(sizeof(PairFactor));
	pair->scans = bms_copy(clause->clause_relids);
	pair->factor = ask_pair_factor(level, scans, pair->scans, extra);
	level->pair_factors = lappend(level->pair_factors, pair);
	MemoryContextSwitchTo(caller);
	return pair;
}

static double
join_factor(Level *level, const JoinPathExtraData *extra)
{
	List *counted = NIL;
	double factor = 1;
	ListCell *cell;

	foreach(cell, extra->restrictlist)
	{
		PairFactor *pair = pair_factor(level, lfirst(cell), extra);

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
is_first_call(Level *level, RelOptInfo *join)
{
	if (join == level->last_join || join != llast(level->root->join_rel_list))
		return false;
	level->last_join = join;
	return true;
}

void
correct_join(Level *level, RelOptInfo *join, RelOptInfo *outer, RelOptInfo *inner, JoinType type,
			 JoinPathExtraData *extra)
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
	foreach_ptr(ParamPathInfo, param_path_info, join->ppilist)
		param_path_info->ppi_rows = clamp_row_est(param_path_info->ppi_rows * factor);

	join->pathlist = join->partial_pathlist = NIL;
	add_paths_to_joinrel(level->root, join, outer, inner, type, extra->sjinfo, extra->restrictlist);
	keep_custom_paths(join, paths, partial_paths);
}
