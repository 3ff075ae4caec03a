/*
 * definition_views.c
 *    The two views of a maintained synopsis, written as SQL and read back from the catalog.
 *
 * The definition view lists each expression once, and its WHERE clause holds the rest:
 *
 *    SELECT l.id AS c1, l.price AS c2, l.price * l.units AS c3 FROM sales l
 *    WHERE synopsis.definition(id, 'sales_v_store', '(1) (1 2) 3', empty state, true)
 *
 * The text is the layout of a row's fields as column numbers, with records in parentheses and a
 * bar before the right table's.  The last argument is a join's condition.  Since it is all one
 * ordinary view, the server tracks renames and dependencies, and pg_dump carries it.
 */
#include "postgres.h"

#include <ctype.h>

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "rewrite/rewriteSupport.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "base/lone_expression.h"
#include "maintain/define/definition_views.h"
#include "state/state.h"

#define WEIGHT_COLUMN "_weight"

static int
column_number(List **columns, Expr *expression)
{
	foreach_ptr(Expr, column, *columns)
		if (equal(column, expression))
			return foreach_current_index(column) + 1;
	*columns = lappend(*columns, expression);
	return list_length(*columns);
}

static char *
layout_text(const Inputs *inputs, List **columns)
{
	StringInfoData layout;

	initStringInfo(&layout);
	for (int side = 0; side < inputs->nsources; side++)
		for (int i = 0; i < list_length(inputs->fields[side]); i++)
		{
			bool is_record = bms_is_member(i, inputs->records[side]);

			appendStringInfo(&layout, "%s%s",
							 i > 0      ? " "
							 : side > 0 ? " | "
										: "",
							 is_record ? "(" : "");
			foreach_ptr(Expr, expression, (List *) list_nth(inputs->fields[side], i))
				appendStringInfo(&layout, "%s%d", foreach_current_index(expression) > 0 ? " " : "",
								 column_number(columns, expression));
			appendStringInfoString(&layout, is_record ? ")" : "");
		}
	return layout.data;
}

static char *
bytea_literal(const bytea *bytes)
{
	char *text = palloc0(2 * VARSIZE_ANY_EXHDR(bytes) + sizeof("\\x"));

	text[0] = '\\';
	text[1] = 'x';
	hex_encode(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes), text + 2);
	return quote_literal_cstr(text);
}

static void
require_room_for(int columns, const char *whose)
{
	if (columns > MaxHeapAttributeNumber)
		ereport(
			ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
			errmsg("the synopsis would need %d columns, and a view can have at most %d", columns,
				   MaxHeapAttributeNumber),
			errdetail_internal("%s", whose),
			errhint(
				"Keep fewer, with the argument \"columns\" (for a join, \"left_columns\" and \"right_columns\")."));
}

char *
definition_view_sql(const ParsedDefinition *parsed)
{
	const Inputs *inputs = &parsed->inputs;
	List *columns = NIL;
	char *layout = layout_text(inputs, &columns);
	StringInfoData sql;

	require_room_for(list_length(columns),
					 "Its definition has one for each column and expression that it uses.");
	initStringInfo(&sql);
	appendStringInfoString(&sql, "SELECT ");
	foreach_ptr(Expr, column, columns)
		appendStringInfo(&sql, "%s%s AS c%d", foreach_current_index(column) > 0 ? ", " : "",
						 inputs_expression_sql(inputs, column), foreach_current_index(column) + 1);
	appendStringInfo(&sql, " FROM %s l", relation_sql(inputs->relid[0]));
	if (inputs->nsources > 1)
		appendStringInfo(&sql, ", %s r", relation_sql(inputs->relid[1]));
	appendStringInfo(
		&sql,
		" WHERE %s.definition('" INT64_FORMAT "'::int8, '%u'::regclass, '%s'::text, %s::bytea, %s)",
		extension_schema(), parsed->id, parsed->store, layout, bytea_literal(parsed->empty),
		inputs->condition == NULL ? "true" : inputs_expression_sql(inputs, inputs->condition));
	return sql.data;
}

static void
append_kept_columns(StringInfo sql, TupleDesc desc)
{
	require_room_for(desc->natts + 1, "Its view has the kept columns, and " WEIGHT_COLUMN ".");
	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(desc, i);

		if (strcmp(NameStr(column->attname), WEIGHT_COLUMN) == 0)
			ereport(
				ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
				errmsg("a synopsis cannot keep a column named \"%s\"", WEIGHT_COLUMN),
				errdetail("Its view uses that name for the number of rows that a row stands for."),
				errhint("Leave the column out with the argument \"columns\"."));
		appendStringInfo(
			sql, "%s %s", quote_identifier(NameStr(column->attname)),
			format_type_extended(column->atttypid, column->atttypmod,
								 FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY));
		if (OidIsValid(column->attcollation) &&
			column->attcollation != get_typcollation(column->atttypid))
			appendStringInfo(sql, " COLLATE %s", generate_collation_name(column->attcollation));
		appendStringInfoString(sql, ", ");
	}
}

char *
user_view_sql(Oid definition, const State *model)
{
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "SELECT * FROM %s.view_rows('%u'::regclass) AS s(", extension_schema(),
					 definition);
	if (model->kind->row_set == NULL)
		appendStringInfoString(&sql, "rows bigint, description jsonb)");
	else
	{
		append_kept_columns(
			&sql, row_type_desc(
					  model->kind->row_set(empty_state_like(model, CurrentMemoryContext))->type));
		appendStringInfoString(&sql, WEIGHT_COLUMN " float8)");
	}
	return sql.data;
}

/* A view's query, if it calls the function anywhere.  Looking at the text spares most a parse. */
static Query *
query_calling(Oid view, Oid function)
{
	HeapTuple rule;
	char *action;
	bool isnull;

	if (!OidIsValid(function) || get_rel_relkind(view) != RELKIND_VIEW)
		return NULL;
	rule =
		SearchSysCache2(RULERELNAME, ObjectIdGetDatum(view), CStringGetDatum(ViewSelectRuleName));
	if (!HeapTupleIsValid(rule))
		return NULL;
	action =
		TextDatumGetCString(SysCacheGetAttr(RULERELNAME, rule, Anum_pg_rewrite_ev_action, &isnull));
	ReleaseSysCache(rule);

	if (strstr(action, psprintf(":funcid %u ", function)) == NULL)
		return NULL;
	return linitial_node(Query, (List *) stringToNode(action));
}

static bool
is_call(Node *node, Oid function)
{
	return node != NULL && IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid == function;
}

static bool
constant_argument(FuncExpr *call, int index, Datum *value)
{
	Const *argument = index < list_length(call->args) ? list_nth(call->args, index) : NULL;

	if (argument == NULL || !IsA(argument, Const) || argument->constisnull)
		return false;
	*value = argument->constvalue;
	return true;
}

/* The entry of the FROM list at a position, if it is of that kind. */
static int
from_item(Query *query, int position, RTEKind kind)
{
	RangeTblRef *item = list_nth(query->jointree->fromlist, position);

	return IsA(item, RangeTblRef) && rt_fetch(item->rtindex, query->rtable)->rtekind == kind
			   ? item->rtindex
			   : 0;
}

/* Renumbers the query's Vars by side. */
static bool
read_sources(Query *query, Inputs *inputs)
{
	inputs->nsources = list_length(query->jointree->fromlist);
	if (inputs->nsources < 1 || inputs->nsources > MAX_SOURCES)
		return false;
	for (int side = 0; side < inputs->nsources; side++)
	{
		int index = from_item(query, side, RTE_RELATION);

		if (index == 0)
			return false;
		inputs->relid[side] = rt_fetch(index, query->rtable)->relid;
		ChangeVarNodes((Node *) list_make2(query->targetList, query->jointree->quals), index,
					   side + 1, 0);
	}
	return true;
}

static bool
read_column(const char **layout, List *targets, int side, List **expressions)
{
	char *end;
	long number = strtol(*layout, &end, 10);
	Expr *expression;

	if (!isdigit((unsigned char) **layout) || number < 1 || number > list_length(targets))
		return false;
	expression = list_nth_node(TargetEntry, targets, number - 1)->expr;
	foreach_ptr(Var, var, pull_var_clause((Node *) expression, 0))
		if (var->varno != side + 1)
			return false;
	*expressions = lappend(*expressions, expression);
	*layout = end;
	return true;
}

static bool
read_layout(const char *layout, List *targets, Inputs *inputs)
{
	List *expressions = NIL;
	bool in_record = false;
	int side = 0;

	while (*layout != '\0')
	{
		char next = *layout;

		if (strchr(" (|)", next) != NULL)
			layout++;
		else if (!read_column(&layout, targets, side, &expressions))
			return false;

		if (next == '|' && (in_record || ++side == inputs->nsources))
			return false;
		in_record |= next == '(';
		if (in_record ? next == ')' : expressions != NIL)
		{
			inputs_add_field(inputs, side, expressions, in_record);
			expressions = NIL;
			in_record = false;
		}
	}
	return !in_record && side == inputs->nsources - 1;
}

static bool
is_plain_query(Query *query)
{
	if (query->hasAggs || query->hasWindowFuncs || query->hasTargetSRFs || query->hasSubLinks ||
		query->groupClause != NIL)
		return false;
	return !uses_row_or_system_column(
		(Node *) list_make2(query->targetList, query->jointree->quals));
}

ParsedDefinition *
parse_definition(Oid definition)
{
	Oid function = extension_objects().definition_function;
	Query *query = query_calling(definition, function);
	ParsedDefinition *parsed;
	FuncExpr *call;
	Datum arguments[4];

	if (query == NULL || !is_call(query->jointree->quals, function) || !is_plain_query(query))
		return NULL;
	call = (FuncExpr *) query->jointree->quals;
	for (int i = 0; i < (int) lengthof(arguments); i++)
		if (!constant_argument(call, i, &arguments[i]))
			return NULL;

	parsed = palloc(sizeof(ParsedDefinition));
	*parsed = (ParsedDefinition){.definition = definition,
								 .id = DatumGetInt64(arguments[0]),
								 .store = DatumGetObjectId(arguments[1]),
								 .empty = DatumGetByteaPP(arguments[3])};
	if (IsA(llast(call->args), NamedArgExpr) || !read_sources(query, &parsed->inputs) ||
		!read_layout(TextDatumGetCString(arguments[2]), query->targetList, &parsed->inputs))
		return NULL;
	if (parsed->inputs.nsources > 1)
		parsed->inputs.condition = llast(call->args);
	return parsed;
}

Query *
definition_query_with(Oid definition, bytea *empty)
{
	Query *query = query_calling(definition, extension_objects().definition_function);

	lfourth_node(Const, castNode(FuncExpr, query->jointree->quals)->args)->constvalue =
		PointerGetDatum(empty);
	return query;
}

static List *
definitions_among(List *views)
{
	List *definitions = NIL;

	foreach_oid(view, views)
	{
		ParsedDefinition *parsed = parse_definition(view);

		if (parsed != NULL)
			definitions = lappend(definitions, parsed);
	}
	return definitions;
}

/* A definition also depends on its store, and on any table that a constant of its names. */
List *
definitions_over(Oid relid)
{
	List *tables = table_ancestors_until_detached(relid);
	List *views = NIL;
	List *definitions;
	ListCell *cell;

	foreach_oid(table, tables)
		views = list_concat_unique_oid(views, views_depending_on(RelationRelationId, table));
	definitions = definitions_among(views);
	foreach(cell, definitions)
	{
		const Inputs *inputs = &((ParsedDefinition *) lfirst(cell))->inputs;

		if (!list_member_oid(tables, inputs->relid[0]) &&
			!list_member_oid(tables, inputs->relid[1]))
			definitions = foreach_delete_current(definitions, cell);
	}
	return definitions;
}

List *
definitions_with_id(Oid relid, int64 id)
{
	List *definitions = definitions_over(relid);
	ListCell *cell;

	foreach(cell, definitions)
		if (((ParsedDefinition *) lfirst(cell))->id != id)
			definitions = foreach_delete_current(definitions, cell);
	return definitions;
}

List *
definitions_with_store(Oid store)
{
	List *definitions = definitions_among(views_depending_on(RelationRelationId, store));
	ListCell *cell;

	foreach(cell, definitions)
		if (((ParsedDefinition *) lfirst(cell))->store != store)
			definitions = foreach_delete_current(definitions, cell);
	return definitions;
}

List *
all_definitions(void)
{
	return definitions_among(
		views_depending_on(ProcedureRelationId, extension_objects().definition_function));
}

Oid
definition_of_view(Oid view)
{
	Oid function = extension_objects().view_function;
	Query *query = query_calling(view, function);
	Datum definition;
	Node *call;
	int index;

	if (query == NULL || list_length(query->jointree->fromlist) != 1)
		return InvalidOid;
	index = from_item(query, 0, RTE_FUNCTION);
	if (index == 0)
		return InvalidOid;
	call = linitial_node(RangeTblFunction, rt_fetch(index, query->rtable)->functions)->funcexpr;
	if (!is_call(call, function) || !constant_argument((FuncExpr *) call, 0, &definition))
		return InvalidOid;
	return DatumGetObjectId(definition);
}

List *
all_synopsis_views(void)
{
	List *views = views_depending_on(ProcedureRelationId, extension_objects().view_function);
	ListCell *cell;

	foreach(cell, views)
		if (isOtherTempNamespace(get_rel_namespace(lfirst_oid(cell))) ||
			!OidIsValid(definition_of_view(lfirst_oid(cell))))
			views = foreach_delete_current(views, cell);
	return views;
}

List *
views_of_definition(Oid definition)
{
	List *views = NIL;

	foreach_oid(view, views_depending_on(RelationRelationId, definition))
		if (definition_of_view(view) == definition)
			views = lappend_oid(views, view);
	return views;
}
