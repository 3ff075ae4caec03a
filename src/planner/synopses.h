/*
 * synopses.h
 *    The synopses that the planner may use for a scan.
 */
#ifndef SYNOPSIS_SYNOPSES_H
#define SYNOPSIS_SYNOPSES_H

#include "nodes/pathnodes.h"

#include "maintain/define/definition.h"
#include "state/kind.h"

/*
 * The guard: runs work so that it can neither fail the query nor wait for a lock.  Returns NULL, or
 * the message of the error that stopped it.  What the work allocates in the current context is
 * freed, so it returns its results through its argument.
 */
extern const char *run_guarded(void (*work)(void *argument), void *argument);
extern bool guard_is_active;

/* A quick test that cannot fail; false for most tables that have none. */
extern bool may_have_synopses(PlannerInfo *root, RelOptInfo *rel);

/*
 * The Definitions of one kind that count the scan's rows, on its table or one that it is a
 * partition of, and whose sources the current role may read whole.  Call it under the guard.
 */
extern List *usable_synopses(PlannerInfo *root, RelOptInfo *rel, KindCode kind);

/* The state of one of those.  Raises an error if it is stale. */
extern State *planning_state(Definition *definition);

/* An expression of a definition's side, as the planner would have it over a scan of that source. */
extern Node *as_planned(const Definition *definition, Node *expression, Index left_scan,
						Index right_scan);

static inline Oid
scanned_table(PlannerInfo *root, const RelOptInfo *rel)
{
	return root->simple_rte_array[rel->relid]->relid;
}

#endif
