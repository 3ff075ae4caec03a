/*
 * lone_expression.c
 *    Text from a user that must be one SQL expression, and nothing more.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "parser/parser.h"

#include "base/lone_expression.h"

static void
report_text(void *argument)
{
	const LoneExpression *expression = argument;
	int position = geterrposition();

	if (position > 0)
	{
		errposition(0);
		internalerrposition(position);
		internalerrquery(expression->text);
	}
	else
		errcontext("synopsis %s \"%s\"", expression->what, expression->text);
}

void
lone_expression_begin(LoneExpression *expression)
{
	expression->context = (ErrorContextCallback){
		.previous = error_context_stack, .callback = report_text, .arg = expression};
	error_context_stack = &expression->context;
}

void
lone_expression_end(LoneExpression *expression)
{
	Assert(error_context_stack == &expression->context);
	error_context_stack = expression->context.previous;
}

/* The grammar's rule for PL/pgSQL expressions also lets through the other clauses of a SELECT. */
static bool
is_lone(SelectStmt *select)
{
	SelectStmt *bare = makeNode(SelectStmt);
	ResTarget *target;

	bare->targetList = select->targetList;
	bare->limitOption = select->limitOption;
	if (list_length(select->targetList) != 1 || !equal(select, bare))
		return false;
	target = linitial_node(ResTarget, select->targetList);
	return target->name == NULL && !(IsA(target->val, ColumnRef) &&
									 IsA(llast(((ColumnRef *) target->val)->fields), A_Star));
}

RawStmt *
lone_expression_parse(const LoneExpression *expression)
{
	RawStmt *statement =
		linitial_node(RawStmt, raw_parser(expression->text, RAW_PARSE_PLPGSQL_EXPR));

	if (!is_lone(castNode(SelectStmt, statement->stmt)))
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
				errmsg("%s must be one SQL expression", expression->what),
				errhint("%s", expression->hint));
	return statement;
}

bool
uses_row_or_system_column(Node *expression)
{
	foreach_ptr(Var, var, pull_var_clause(expression, 0))
		if (var->varattno <= 0)
			return true;
	return false;
}
