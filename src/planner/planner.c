/*
 * planner.c
 *    The hooks that correct scans and joins.
 *
 * The path hooks run after a relation has been sized and costed.  So where a synopsis changes the
 * size, the paths are made again, and every cost follows from the server's own formulas.  Hooks
 * that were installed earlier run afterwards, and see the corrected rows.
 */
#include "postgres.h"

#include "optimizer/paths.h"

#include "planner/joins.h"
#include "planner/planner.h"
#include "planner/scans.h"

static set_rel_pathlist_hook_type next_scan_hook;
static set_join_pathlist_hook_type next_join_hook;

static void
scan_paths_made(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry)
{
	PlannerLevel *level = level_of(root);

	if (level != NULL)
		correct_scan(level, rel);
	if (next_scan_hook != NULL)
		next_scan_hook(root, rel, index, entry);
}

static void
join_paths_made(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer, RelOptInfo *inner,
				JoinType type, JoinPathExtraData *extra)
{
	PlannerLevel *level = level_of(root);

	if (level != NULL && level->remaking_join)
		return;
	if (level != NULL)
		correct_join(level, join, outer, inner, type, extra);
	if (next_join_hook != NULL)
		next_join_hook(root, join, outer, inner, type, extra);
}

void
planner_init(void)
{
	levels_init();
	next_scan_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = scan_paths_made;
	next_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = join_paths_made;
}
