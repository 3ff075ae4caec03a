/*
 * hooks.c
 *    The planner's hooks, and the setting that turns them on.
 *
 * The path hooks run after a relation has been sized and costed.  So where a synopsis changes the
 * size, the paths are made again, and every cost follows from the server's own formulas.  Hooks
 * that were installed earlier run afterwards, and see the corrected rows.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"

#include "base/gate.h"
#include "planner/guard.h"
#include "planner/planner.h"
#include "planner/level.h"

/* One call of the planner.  Calls nest when it evaluates a function that runs a query. */
typedef struct Planning
{
	bool enabled;
	MemoryContext context;
	List *levels;
	List **report;
	bool repeating; /* a join's paths are being made again */
} Planning;

static bool use_synopses;
static Planning *current;
static List **next_report; /* for the next call of the planner to fill */

static planner_hook_type next_planner;
static set_rel_pathlist_hook_type next_scan_hook;
static set_join_pathlist_hook_type next_join_hook;

/*
 * Under SERIALIZABLE a read of a store would take predicate locks, and make writers of different
 * rows conflict.  A parallel operation cannot start the guard's subtransaction.  Queries that a
 * synopsis runs on its sources, inside its gate, may not read it in turn.
 */
static bool
may_read_synopses(void)
{
	return !gate_is_entered() && !guard_is_active() && ActiveSnapshotSet() && !IsInParallelMode() &&
		   !IsolationIsSerializable();
}

static PlannedStmt *
plan_as_before(Query *query, const char *text, int options, ParamListInfo parameters)
{
	return (next_planner != NULL ? next_planner : standard_planner)(query, text, options,
																	parameters);
}

static PlannedStmt *
plan(Query *query, const char *text, int options, ParamListInfo parameters)
{
	Planning planning = {.enabled = (use_synopses || next_report != NULL) && may_read_synopses(),
						 .context = CurrentMemoryContext,
						 .report = next_report};
	Planning *outer = current;
	PlannedStmt *volatile result = NULL;

	next_report = NULL;
	if (!planning.enabled && outer == NULL)
		return plan_as_before(query, text, options, parameters);

	current = &planning;
	PG_TRY();
	{
		result = plan_as_before(query, text, options, parameters);
	}
	PG_FINALLY();
	{
		current = outer;
	}
	PG_END_TRY();
	return result;
}

List *
report_on_planning(Query *query, const char *text)
{
	List **lines = palloc0(sizeof(List *));

	next_report = lines;
	PG_TRY();
	{
		(void) pg_plan_query(query, text, CURSOR_OPT_PARALLEL_OK, NULL);
	}
	PG_FINALLY();
	{
		next_report = NULL;
	}
	PG_END_TRY();
	return *lines;
}

Level *
level_of(PlannerInfo *root)
{
	MemoryContext caller;
	Level *level;

	if (current == NULL || !current->enabled)
		return NULL;
	foreach_ptr(Level, other, current->levels)
		if (other->root == root)
			return other;

	caller = MemoryContextSwitchTo(current->context);
	level = palloc(sizeof(Level));
	*level = (Level){.root = root, .context = current->context, .report = current->report};
	current->levels = lcons(level, current->levels);
	MemoryContextSwitchTo(caller);
	return level;
}

static void
scan_paths_made(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry)
{
	Level *level = level_of(root);

	if (level != NULL)
		correct_scan(level, rel);
	if (next_scan_hook != NULL)
		next_scan_hook(root, rel, index, entry);
}

static void
join_paths_made(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer, RelOptInfo *inner,
				JoinType type, JoinPathExtraData *extra)
{
	Level *level = level_of(root);

	if (level != NULL)
	{
		if (current->repeating)
			return;
		current->repeating = true;
		correct_join(level, join, outer, inner, type, extra);
		current->repeating = false;
	}
	if (next_join_hook != NULL)
		next_join_hook(root, join, outer, inner, type, extra);
}

void
planner_init(void)
{
	DefineCustomBoolVariable("synopsis.planner",
							 "Corrects the planner's row estimates by synopses.", NULL,
							 &use_synopses, false, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);

	next_planner = planner_hook;
	planner_hook = plan;
	next_scan_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = scan_paths_made;
	next_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = join_paths_made;
}
