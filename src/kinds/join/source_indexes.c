/*
 * source_indexes.c
 *    For 'rjs': finds the unique key that a join is on, and names the index that it lacks.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "base/indexes.h"
#include "kinds/join/join.h"
#include "kinds/join/source_query.h"

static Expr *
without_relabeling(Expr *expression)
{
	return IsA(expression, RelabelType) ? ((RelabelType *) expression)->arg : expression;
}

/* Whether the join compares this column of the key, by the key's own idea of equality. */
static bool
joins_on_column(const KeyPlan *plan, int side, const UniqueKey *key, int column)
{
	foreach_ptr(const KeyEquality, equality, plan->equalities)
	{
		const Var *var = (Var *) without_relabeling(equality->sides[side]);
		Oid collation = equality->collation;

		if (IsA(var, Var) && var->varattno == key->columns[column] &&
			op_in_opfamily(equality->opno, key->families[column]) &&
			(!OidIsValid(collation) || collation == key->collations[column] ||
			 get_collation_isdeterministic(collation)))
			return true;
	}
	return false;
}

/* Whether the other side has a key that gives each row of this one at most one partner. */
static bool
can_drive(const Sources *sources, const KeyPlan *plan, int side)
{
	Oid other = sources->relid[1 - side];

	foreach_ptr(const UniqueKey, key, unique_keys(other, sources->keys_as_of))
	{
		int joined = 0;

		while (joined < key->ncolumns && joins_on_column(plan, 1 - side, key, joined))
			joined++;
		if (joined == key->ncolumns)
			return keys_cover_table(other);
	}
	return false;
}

static int
first_driver(const Sources *sources, const KeyPlan *plan)
{
	for (int side = 0; side < 2; side++)
		if (can_drive(sources, plan, side))
			return side;
	return NO_SIDE;
}

/*
 * Without its key the sample is still all the pairs under its threshold, and so is right again if
 * the key returns.  But a driving row may then have any number of pairs, which the bounds deny.
 */
const char *
rjs_adapt(State *base, const Sources *sources)
{
	JoinState *empty = (JoinState *) base;
	const KeyPlan *plan;

	if (empty->driver == NO_SIDE)
		return NULL;
	plan = key_plan_create(sources->condition);
	if (can_drive(sources, plan, empty->driver))
		return NULL;
	empty->driver = first_driver(sources, plan);
	return "The columns that it joins on are no longer a key of their table.";
}

static void
append_index_column(StringInfo columns, Sources *sources, int side, Expr *expression)
{
	Oid relid = sources->relid[side];
	Node *column = copyObjectImpl(without_relabeling(expression));
	char *sql;

	ChangeVarNodes(column, side + 1, 1, 0);
	sql = deparse_expression(column, deparse_context_for(get_rel_name(relid), relid), false, false);
	appendStringInfo(columns, IsA(column, Var) ? "%s%s" : "%s(%s)", columns->len > 0 ? ", " : "",
					 sql);
}

/* A statement that makes an index on what the condition compares, or NULL. */
static char *
suggested_index(Sources *sources, const KeyPlan *plan, int side)
{
	const KeyIntervalEnd *end =
		plan->low[side].expression != NULL ? &plan->low[side] : &plan->high[side];
	bool needs_gist = end->expression != NULL && (end->type == BOXOID || type_is_range(end->type));
	StringInfoData columns;

	initStringInfo(&columns);
	foreach_ptr(KeyEquality, equality, plan->equalities)
		append_index_column(&columns, sources, side, equality->sides[side]);
	if (end->expression != NULL && !(needs_gist && plan->equalities != NIL))
		append_index_column(&columns, sources, side, end->expression);

	if (columns.len == 0)
		return NULL;
	return psprintf("CREATE INDEX ON %s %s(%s)", sources->table_sql(sources, side),
					needs_gist && plan->equalities == NIL ? "USING gist " : "", columns.data);
}

/* Raises a NOTICE if no index of this side finds the partners of a row of the other. */
static void
notice_lacking_index(Sources *sources, JoinCondition *condition, int side)
{
	const char *table = get_rel_name(sources->relid[side]);
	const char *statement;

	if (source_query_partners(sources, side, condition) != NULL)
		return;
	if (!OidIsValid(sources->query_role(sources, side)))
	{
		ereport(
			NOTICE, errmsg("the join sample will not use the indexes of \"%s\"", table),
			errdetail(
				"No role can safely run both the join condition and the code of that table's owners."),
			errhint("Give the table, its partitions and the condition's functions one owner."));
		return;
	}
	statement = suggested_index(sources, condition_plan(condition), side);
	ereport(NOTICE, errmsg("no index on \"%s\" serves the join condition", table),
			errdetail("After rows are added to the %s table, \"%s\", the next read or fold scans "
					  "\"%s\".",
					  side == 0 ? "right" : "left", get_rel_name(sources->relid[1 - side]), table),
			statement != NULL
				? errhint("Consider %s.", statement)
				: errhint("If none can, consider method 'ajs' or 'nsj', which never read the "
						  "tables again."));
}

State *
rjs_choose_driver(State *empty, Sources *sources, void *argument)
{
	JoinCondition *condition = condition_begin(sources);

	((JoinState *) empty)->driver = first_driver(sources, condition_plan(condition));
	notice_lacking_index(sources, condition, 0);
	notice_lacking_index(sources, condition, 1);
	condition_end(condition);
	return empty;
}
