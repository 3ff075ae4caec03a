/*
 * synopses.c
 *    Finds and reads a table's synopses, without failing the query or making it wait.
 *
 * A filter's functions see sampled rows, and EXPLAIN shows what came of them.  So a synopsis serves
 * only a role that could read all those rows from the table itself: privileges that come through a
 * view do not count.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "storage/proc.h"
#include "utils/syscache.h"

#include "base/subtransaction.h"
#include "maintain/define/lookup.h"
#include "maintain/define/trust.h"
#include "maintain/read/read.h"
#include "planner/synopses.h"

bool guard_is_active;

/*
 * The work runs in a subtransaction that is always rolled back.  That releases the locks that
 * reading a synopsis took, and undoes whatever a function in a filter did.  A lock that is not free
 * raises an error after a millisecond.  Only a cancellation, which includes statement_timeout,
 * reaches the caller.
 */
const char *
run_guarded(void (*work)(void *argument), void *argument)
{
	int lock_timeout = LockTimeout;
	ErrorData *volatile error = NULL;

	guard_is_active = true;
	LockTimeout = 1;
	PG_TRY();
	{
		error = try_and_roll_back(work, argument);
	}
	PG_FINALLY();
	{
		guard_is_active = false;
		LockTimeout = lock_timeout;
	}
	PG_END_TRY();
	return error == NULL ? NULL : error->message;
}

/* A synopsis counts a table with all its descendants, so the scan must read them too. */
bool
may_have_synopses(PlannerInfo *root, RelOptInfo *rel)
{
	RangeTblEntry *entry = root->simple_rte_array[rel->relid];
	HeapTuple tuple;
	Form_pg_class table;
	bool result;

	if (entry->rtekind != RTE_RELATION || entry->tablesample != NULL || entry->securityQuals != NIL)
		return false;
	tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(entry->relid));
	if (!HeapTupleIsValid(tuple))
		return false;
	table = (Form_pg_class) GETSTRUCT(tuple);
	result = table->relhassubclass ? entry->inh : table->relhastriggers;
	ReleaseSysCache(tuple);
	return result;
}

List *
usable_synopses(PlannerInfo *root, RelOptInfo *rel, KindCode kind)
{
	List *usable = NIL;

	Assert(guard_is_active);
	foreach_ptr(Definition, definition, synopses_of_table(scanned_table(root, rel)))
		if (OidIsValid(definition->view) && definition->owner_reads &&
			!OidIsValid(unreadable_source(&definition->parsed.inputs, GetUserId())) &&
			definition_model(definition)->kind->code == kind)
			usable = lappend(usable, definition);
	return usable;
}

State *
planning_state(Definition *definition)
{
	Reading reading;

	Assert(guard_is_active);
	if (!ConditionalLockRelationOid(definition->parsed.store, AccessShareLock))
		ereport(ERROR, errcode(ERRCODE_LOCK_NOT_AVAILABLE), errmsg("the synopsis is locked"));
	reading = read_synopsis(definition);
	if (reading.state == NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("the synopsis is stale: %s", reading.problem));
	return reading.state;
}

static bool
renumber_columns(Node *node, const Index *scans)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		((Var *) node)->varno = (int) scans[((Var *) node)->varno - 1];
	return expression_tree_walker(node, renumber_columns, unconstify(Index *, scans));
}

/* Simplifying the expression calls the owner's functions, so it is done inside the gate. */
Node *
as_planned(const Definition *definition, Node *expression, Index left_scan, Index right_scan)
{
	const Index scans[MAX_SOURCES] = {left_scan, right_scan};
	Node *copy = copyObjectImpl(expression);
	Gate gate;

	renumber_columns(copy, scans);
	gate_enter(&gate, definition->expression_rights);
	copy = eval_const_expressions(NULL, copy);
	gate_leave(&gate);
	return copy;
}
