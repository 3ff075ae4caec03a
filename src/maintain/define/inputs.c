/*
 * inputs.c
 *    What can be told from the expressions of a synopsis's fields.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/sysattr.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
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
recipe_add_field(Recipe *recipe, int side, List *expressions, bool is_record)
{
	if (is_record)
		recipe->records[side] =
			bms_add_member(recipe->records[side], list_length(recipe->fields[side]));
	recipe->fields[side] = lappend(recipe->fields[side], expressions);
}

static TupleDesc
describe_field(Oid relid, List *expressions)
{
	TupleDesc desc = CreateTemplateTupleDesc(list_length(expressions));
	ListCell *cell;

	foreach(cell, expressions)
	{
		Node *expression = lfirst(cell);
		AttrNumber column = foreach_current_index(cell) + 1;
		const char *name = IsA(expression, Var)
							   ? get_attname(relid, ((Var *) expression)->varattno, false)
							   : psprintf("f%d", column);

		TupleDescInitEntry(desc, column, name, exprType(expression), exprTypmod(expression), 0);
		TupleDescInitEntryCollation(desc, column, exprCollation(expression));
	}
	return desc;
}

void
recipe_describe_row(const Recipe *recipe, int side, Row *row)
{
	*row = (Row){.nfields = list_length(recipe->fields[side]), .side = side};
	row->fields = palloc(row->nfields * sizeof(Field));
	for (int i = 0; i < row->nfields; i++)
	{
		field_init(&row->fields[i],
				   describe_field(recipe->relid[side], list_nth(recipe->fields[side], i)),
				   bms_is_member(i, recipe->records[side]));
		row->fields[i].from_definition = true;
	}
}

void
recipe_bind(const Recipe *recipe, State *state, Rights rights)
{
	Gate gate;

	gate_enter(&gate, rights);
	for (int side = 0; side < recipe->nsources; side++)
	{
		Row row;

		recipe_describe_row(recipe, side, &row);
		state->kind->bind(state, &row);
	}
	gate_leave(&gate);
}

static bool
has_column(List *expressions, AttrNumber number)
{
	ListCell *cell;

	foreach(cell, expressions)
		if (IsA(lfirst(cell), Var) && lfirst_node(Var, cell)->varattno == number)
			return true;
	return false;
}

bool
recipe_field_is_unique(const Recipe *recipe, int side, int field, Snapshot as_of)
{
	ListCell *cell;

	foreach(cell,
			keys_cover_table(recipe->relid[side]) ? unique_keys(recipe->relid[side], as_of) : NIL)
	{
		const UniqueKey *key = lfirst(cell);
		bool within = !key->has_nulls;

		for (int i = 0; within && i < key->ncolumns; i++)
			within = has_column(list_nth(recipe->fields[side], field), key->columns[i]);
		if (within)
			return true;
	}
	return false;
}

Node *
recipe_expressions(const Recipe *recipe)
{
	return (Node *) list_make3(recipe->fields[0], recipe->fields[1], recipe->condition);
}

List *
recipe_columns(const Recipe *recipe, int side)
{
	Bitmapset *used = NULL;
	List *columns = NIL;

	pull_varattnos(recipe_expressions(recipe), side + 1, &used);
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
recipe_has_type(const Recipe *recipe, TypeTest test, void *argument)
{
	TypeSearch search = {test, argument};

	return has_type_walker(recipe_expressions(recipe), &search);
}

static bool
is_wanted(Oid type, void *wanted)
{
	return type == *(Oid *) wanted;
}

bool
recipe_uses_type(const Recipe *recipe, Oid type)
{
	return recipe_has_type(recipe, is_wanted, &type);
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
recipe_is_parallel_safe(const Recipe *recipe)
{
	return !parallel_hazard_walker(recipe_expressions(recipe), NULL);
}

char *
recipe_expression_sql(const Recipe *recipe, Expr *expression)
{
	PlannedStmt *statement = makeNode(PlannedStmt);
	List *aliases = NIL;
	Gate gate;
	char *sql;

	for (int side = 0; side < recipe->nsources; side++)
	{
		RangeTblEntry *table = makeNode(RangeTblEntry);

		table->rtekind = RTE_RELATION;
		table->relid = recipe->relid[side];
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
