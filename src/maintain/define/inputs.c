/*
 * inputs.c
 *    What can be told from the expressions of a synopsis's fields.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/sysattr.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/plannodes.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "base/gate.h"
#include "base/indexes.h"
#include "maintain/define/inputs.h"

void
inputs_add_field(Inputs *inputs, int side, List *expressions, bool is_record)
{
	if (is_record)
		inputs->records[side] =
			bms_add_member(inputs->records[side], list_length(inputs->fields[side]));
	inputs->fields[side] = lappend(inputs->fields[side], expressions);
}

static TupleDesc
describe_field(Oid relid, List *expressions)
{
	TupleDesc desc = CreateTemplateTupleDesc(list_length(expressions));

	foreach_ptr(Node, expression, expressions)
	{
		AttrNumber column = foreach_current_index(expression) + 1;
		const char *name = IsA(expression, Var)
							   ? get_attname(relid, ((Var *) expression)->varattno, false)
							   : psprintf("f%d", column);

		TupleDescInitEntry(desc, column, name, exprType(expression), exprTypmod(expression), 0);
		TupleDescInitEntryCollation(desc, column, exprCollation(expression));
	}
	return desc;
}

void
inputs_describe_row(const Inputs *inputs, int side, Row *row)
{
	*row = (Row){.nfields = list_length(inputs->fields[side]), .side = side};
	row->fields = palloc(row->nfields * sizeof(Field));
	for (int i = 0; i < row->nfields; i++)
	{
		field_init(&row->fields[i],
				   describe_field(inputs->relid[side], list_nth(inputs->fields[side], i)),
				   bms_is_member(i, inputs->records[side]));
		row->fields[i].from_definition = true;
	}
}

void
inputs_bind(const Inputs *inputs, State *state, Rights rights)
{
	Gate gate;

	gate_enter(&gate, rights);
	for (int side = 0; side < inputs->nsources; side++)
	{
		Row row;

		inputs_describe_row(inputs, side, &row);
		state->kind->bind(state, &row);
	}
	gate_leave(&gate);
}

static bool
has_column(List *expressions, AttrNumber number)
{
	foreach_ptr(Var, var, expressions)
		if (IsA(var, Var) && var->varattno == number)
			return true;
	return false;
}

bool
inputs_field_is_unique(const Inputs *inputs, int side, int field, Snapshot as_of)
{
	foreach_ptr(const UniqueKey, key,
				keys_cover_table(inputs->relid[side]) ? unique_keys(inputs->relid[side], as_of)
													  : NIL)
	{
		bool within = !key->has_nulls;

		for (int i = 0; within && i < key->ncolumns; i++)
			within = has_column(list_nth(inputs->fields[side], field), key->columns[i]);
		if (within)
			return true;
	}
	return false;
}

Node *
inputs_expressions(const Inputs *inputs)
{
	return (Node *) list_make3(inputs->fields[0], inputs->fields[1], inputs->condition);
}

List *
inputs_columns(const Inputs *inputs, int side)
{
	Bitmapset *used = NULL;
	List *columns = NIL;

	pull_varattnos(inputs_expressions(inputs), side + 1, &used);
	for (int i = bms_next_member(used, -1); i >= 0; i = bms_next_member(used, i))
		columns = lappend_int(columns, i + FirstLowInvalidHeapAttributeNumber);
	return columns;
}

typedef struct TypeSearch
{
	TypeTest test;
	void *argument;
} TypeSearch;

static bool
has_type_walker(Node *node, TypeSearch *search)
{
	if (node == NULL)
		return false;
	if (!IsA(node, List) && !IsA(node, CaseWhen) &&
		OidIsValid(find_type_part(exprType(node), search->test, search->argument)))
		return true;
	return expression_tree_walker(node, has_type_walker, search);
}

bool
inputs_has_type(const Inputs *inputs, TypeTest test, void *argument)
{
	TypeSearch search = {test, argument};

	return has_type_walker(inputs_expressions(inputs), &search);
}

static bool
is_wanted(Oid type, void *wanted)
{
	return type == *(Oid *) wanted;
}

bool
inputs_uses_type(const Inputs *inputs, Oid type)
{
	return inputs_has_type(inputs, is_wanted, &type);
}

static bool
is_parallel_unsafe(Oid function, void *unused)
{
	return func_parallel(function) != PROPARALLEL_SAFE;
}

/* A domain's constraints may call anything. */
static bool
parallel_hazard_walker(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	if (IsA(node, CoerceToDomain) || check_functions_in_node(node, is_parallel_unsafe, NULL))
		return true;
	return expression_tree_walker(node, parallel_hazard_walker, NULL);
}

bool
inputs_is_parallel_safe(const Inputs *inputs)
{
	return !parallel_hazard_walker(inputs_expressions(inputs), NULL);
}

char *
inputs_expression_sql(const Inputs *inputs, Expr *expression)
{
	PlannedStmt *statement = makeNode(PlannedStmt);
	List *aliases = NIL;
	Gate gate;
	char *sql;

	for (int side = 0; side < inputs->nsources; side++)
	{
		RangeTblEntry *table = makeNode(RangeTblEntry);

		table->rtekind = RTE_RELATION;
		table->relid = inputs->relid[side];
		table->relkind = RELKIND_RELATION;
		table->rellockmode = AccessShareLock;
		table->alias = table->eref = makeAlias(side == 0 ? "l" : "r", NIL);
		statement->rtable = lappend(statement->rtable, table);
		aliases = lappend(aliases, table->alias->aliasname);
	}

	/* Constants must read back as they are, whatever the session's styles. */
	gate_lock_path(&gate);
	gate_set("datestyle", "ISO");
	gate_set("intervalstyle", "postgres");
	gate_set("extra_float_digits", "3");
	sql = deparse_expression((Node *) expression, deparse_context_for_plan_tree(statement, aliases),
							 true, true);
	gate_leave(&gate);
	return sql;
}
