/*
 * bind.c
 *    Turns what a user gives a create_* function into expressions over the sources.
 *
 * Names are resolved once, under the creator's search path.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_relation.h"
#include "utils/builtins.h"
#include "utils/rel.h"
#include "utils/varlena.h"

#include "base/indexes.h"
#include "base/lone_expression.h"
#include "maintain/define/bind.h"
#include "maintain/define/named_operators.h"
#include "maintain/define/rights.h"

static ParseState *
parse_state_over(const Inputs *inputs, const char *sql)
{
	ParseState *parse = make_parsestate(NULL);

	parse->p_sourcetext = sql;
	for (int side = 0; side < inputs->nsources; side++)
	{
		Relation table = table_open(inputs->relid[side], AccessShareLock);
		Alias *alias = inputs->nsources > 1 ? makeAlias(side == 0 ? "l" : "r", NIL) : NULL;

		addNSItemToQuery(
			parse, addRangeTableEntryForRelation(parse, table, AccessShareLock, alias, true, true),
			false, true, true);
		table_close(table, NoLock);
	}
	return parse;
}

static void
refuse_expression(const char *argument, const char *fault)
{
	ereport(
		ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
		errmsg("%s of a synopsis %s", argument, fault),
		errhint(
			"It must give the same value when a row is deleted as when it was inserted, so use only the row's own columns and IMMUTABLE functions."));
}

static void
check_row_only(ParseState *parse, Node *expression, const char *argument)
{
	if (parse->p_hasAggs || parse->p_hasWindowFuncs || parse->p_hasTargetSRFs)
		refuse_expression(argument, "cannot use an aggregate, window or set-returning function");
	if (parse->p_hasSubLinks)
		refuse_expression(argument, "cannot use a subquery");
	if (uses_row_or_system_column(expression))
		refuse_expression(argument, "cannot use a system column or the whole row");
}

static Node *
cast_expression(ParseState *parse, Node *expression, const char *argument, Oid type,
				CoercionContext how)
{
	Node *cast = coerce_to_target_type(parse, expression, exprType(expression), type, -1, how,
									   COERCE_EXPLICIT_CAST, -1);

	if (cast == NULL)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("%s must be of type %s, not %s", argument, format_type_be(type),
					   format_type_be(exprType(expression))),
				errhint("Use another expression, or cast it."));
	return cast;
}

static Expr *
bind_text(const Inputs *inputs, const char *argument, const char *sql, Oid type,
		  CoercionContext how)
{
	LoneExpression text = {.text = sql,
						   .what = argument,
						   .hint = "Write a column's name, or an expression over the columns."};
	ParseState *parse = parse_state_over(inputs, sql);
	SelectStmt *select;
	Node *expression;

	lone_expression_begin(&text);
	select = (SelectStmt *) lone_expression_parse(&text)->stmt;
	expression = transformExpr(parse, linitial_node(ResTarget, select->targetList)->val,
							   EXPR_KIND_SELECT_TARGET);
	check_row_only(parse, expression, argument);
	if (OidIsValid(type) || exprType(expression) == UNKNOWNOID)
		expression =
			cast_expression(parse, expression, argument, OidIsValid(type) ? type : TEXTOID, how);
	assign_expr_collations(parse, expression);
	if (!is_immutable_for(inputs, GetUserId(), expression))
		refuse_expression(argument, "must be immutable");
	lone_expression_end(&text);
	return (Expr *) with_named_operators(expression);
}

Expr *
bind_expression(const Inputs *inputs, const char *argument, const char *sql, Oid cast_to)
{
	return bind_text(inputs, argument, sql, cast_to, COERCION_EXPLICIT);
}

Expr *
bind_condition(const Inputs *inputs, const char *sql)
{
	return bind_text(inputs, "condition", sql, BOOLOID, COERCION_ASSIGNMENT);
}

static Var *
column_var(Relation table, int side, AttrNumber number)
{
	Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), number - 1);

	return makeVar(side + 1, number, column->atttypid, column->atttypmod, column->attcollation, 0);
}

/* A name is taken as it is spelled, or failing that as SQL would read it. */
static AttrNumber
column_named(Relation table, const char *name)
{
	AttrNumber number =
		strlen(name) < NAMEDATALEN ? attnameAttNum(table, name, false) : InvalidAttrNumber;
	List *identifiers;

	if (number == InvalidAttrNumber && SplitIdentifierString(pstrdup(name), '.', &identifiers) &&
		list_length(identifiers) == 1)
		number = attnameAttNum(table, linitial(identifiers), false);
	if (number == InvalidAttrNumber)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column \"%s\" of table \"%s\" does not exist", name,
					   RelationGetRelationName(table)),
				errhint("List names of the table's columns, and no expressions."));
	return number;
}

List *
bind_columns(const Inputs *inputs, int side, List *names)
{
	Relation table = table_open(inputs->relid[side], AccessShareLock);
	List *columns = NIL;

	foreach_ptr(char, name, names)
	{
		Var *column = column_var(table, side, column_named(table, name));

		if (list_member(columns, column))
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
					errmsg("column \"%s\" is listed twice", name),
					errhint("List each column once."));
		columns = lappend(columns, column);
	}
	for (int i = 0; names == NIL && i < RelationGetNumberOfAttributes(table); i++)
		if (!TupleDescAttr(RelationGetDescr(table), i)->attisdropped)
			columns = lappend(columns, column_var(table, side, i + 1));
	table_close(table, NoLock);
	return columns;
}

/* The primary key is best, and after it the shortest. */
List *
default_identity(const Inputs *inputs, int side)
{
	Relation table = table_open(inputs->relid[side], AccessShareLock);
	const UniqueKey *best = NULL;
	List *columns = NIL;

	foreach_ptr(const UniqueKey, key, unique_keys(inputs->relid[side], NULL))
		if (!key->has_nulls && (best == NULL || key->is_primary ||
								(!best->is_primary && key->ncolumns < best->ncolumns)))
			best = key;
	for (int i = 0; best != NULL && i < best->ncolumns; i++)
		columns = list_append_unique(columns, column_var(table, side, best->columns[i]));
	table_close(table, NoLock);
	return columns;
}
