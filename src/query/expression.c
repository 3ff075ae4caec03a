/*
 * expression.c
 *    Parses a predicate or expression, and resolves its names as the caller.
 *
 * The text is never pasted into SQL.  The grammar reads it as a lone expression, which becomes the
 * target of a SELECT over an ephemeral relation with the sample's columns.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/lone_expression.h"
#include "query/casts.h"
#include "query/expression.h"

static const char *
role_name(const ExpressionSource *source)
{
	return source->role == ROLE_PREDICATE ? "predicate" : "expression";
}

static LoneExpression
lone_text(const ExpressionSource *source)
{
	return (LoneExpression){
		.text = source->text,
		.what = role_name(source),
		.hint = source->role == ROLE_PREDICATE
					? "Write only what would follow WHERE, such as \"price > $1\"."
					: "Write only what would stand inside sum(), such as \"price\"."};
}

QueryEnvironment *
sample_environment(TupleDesc columns, Tuplestorestate *rows)
{
	QueryEnvironment *environment = create_queryEnv();
	EphemeralNamedRelation relation = palloc0(sizeof(EphemeralNamedRelationData));

	relation->md.name = SAMPLE_RELATION;
	relation->md.tupdesc = columns;
	relation->md.enrtype = ENR_NAMED_TUPLESTORE;
	relation->md.enrtuples = rows == NULL ? 0 : (double) tuplestore_tuple_count(rows);
	relation->reldata = rows;
	register_ENR(environment, relation);
	return environment;
}

static Node *
resolve_parameter(ParseState *parse, ParamRef *reference)
{
	ParamListInfo parameters = ((const ExpressionSource *) parse->p_ref_hook_state)->parameters;
	ParamExternData *given;
	Param *parameter;

	if (reference->number < 1 || reference->number > parameters->numParams)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
				errmsg("there is no parameter $%d", reference->number),
				errhint("Pass the parameters' values after the predicate."),
				parser_errposition(parse, reference->location));

	given = &parameters->params[reference->number - 1];
	if (given->ptype == UNKNOWNOID)
		return (Node *) makeConst(UNKNOWNOID, -1, InvalidOid, -2, given->value, given->isnull,
								  false);

	parameter = makeNode(Param);
	parameter->paramkind = PARAM_EXTERN;
	parameter->paramid = reference->number;
	parameter->paramtype = given->ptype;
	parameter->paramtypmod = -1;
	parameter->paramcollid = get_typcollation(given->ptype);
	parameter->location = reference->location;
	return (Node *) parameter;
}

static Node *
resolve_column(ParseState *parse, ColumnRef *reference, Node *found)
{
	const ExpressionSource *source = parse->p_ref_hook_state;

	return found ? NULL : column_by_other_name(parse, source->type, &source->qualifiers, reference);
}

/* Integers, numeric and money are not rounded to float8 here, since an exact answer needs them. */
static Oid
number_type(Oid type)
{
	switch (getBaseType(type))
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case NUMERICOID:
			return type;
		case MONEYOID:
			return NUMERICOID;
		default:
			return FLOAT8OID;
	}
}

static Expr *
coerce_to_role(ParseState *parse, const ExpressionSource *source, Node *expression)
{
	bool predicate = source->role == ROLE_PREDICATE;
	Node *coerced = coerce_to_target_type(parse, expression, exprType(expression),
										  predicate ? BOOLOID : number_type(exprType(expression)),
										  -1, COERCION_ASSIGNMENT, COERCE_IMPLICIT_CAST, -1);

	if (coerced == NULL)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("%s must be %s, not type %s", role_name(source),
					   predicate ? "boolean" : "a number", format_type_be(exprType(expression))),
				predicate ? errhint("Compare it with a value.")
						  : errhint("Cast it to a number, or use extract(epoch FROM ...) "
									"for a time or an interval."));
	return (Expr *) coerced;
}

static Query *
analyse_as_query(const ExpressionSource *source, RawStmt *statement)
{
	ParseState *parse = make_parsestate(NULL);
	TargetEntry *target;
	Query *query;

	((SelectStmt *) statement->stmt)->fromClause =
		list_make1(makeRangeVar(NULL, SAMPLE_RELATION, -1));
	parse->p_sourcetext = source->text;
	parse->p_queryEnv = sample_environment(row_type_desc(source->type), NULL);
	parse->p_resolve_unknowns = false;
	parse->p_paramref_hook = resolve_parameter;
	parse->p_post_columnref_hook = resolve_column;
	parse->p_ref_hook_state = unconstify(ExpressionSource *, source);
	query = transformTopLevelStmt(parse, statement);

	if (list_length(query->targetList) != 1)
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
				errmsg("%s must give one value", role_name(source)),
				errhint("Name one field in place of \"*\"."));
	if (query->hasAggs || query->hasWindowFuncs || query->hasTargetSRFs)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("%s cannot call an aggregate, window or set-returning function",
					   role_name(source)),
				errhint("It is evaluated for one row at a time."));

	target = linitial_node(TargetEntry, query->targetList);
	target->expr = coerce_to_role(parse, source, (Node *) target->expr);
	free_parsestate(parse);
	return query;
}

Expression
expression_analyse(const ExpressionSource *source, Expr **unplanned)
{
	LoneExpression text = lone_text(source);
	Expression expression = {0};
	bool has_owners_casts;
	Query *query;
	Expr *analysed;

	lone_expression_begin(&text);
	query = analyse_as_query(source, lone_expression_parse(&text));
	has_owners_casts = confine_casts(query, source->owner);
	analysed = linitial_node(TargetEntry, query->targetList)->expr;
	if (query->hasSubLinks || uses_row_or_system_column((Node *) analysed))
		expression.query = query;
	else
		expression.simple = expression_planner(analysed);
	lone_expression_end(&text);

	*unplanned = expression.simple != NULL && !has_owners_casts ? analysed : NULL;
	return expression;
}

Oid
expression_type(Expression expression)
{
	Assert((expression.simple == NULL) != (expression.query == NULL));
	return exprType(expression.simple != NULL
						? (Node *) expression.simple
						: (Node *) linitial_node(TargetEntry, expression.query->targetList)->expr);
}

bool
expression_uses(Expression expression, int column)
{
	Node *tree =
		expression.simple ? (Node *) expression.simple : (Node *) expression.query->targetList;

	foreach_ptr(Var, var, pull_vars_of_level(tree, 0))
		if (var->varattno == column + 1 || var->varattno == 0)
			return true;
	return false;
}

void
expression_check_syntax(const ExpressionSource *source)
{
	LoneExpression text = lone_text(source);

	lone_expression_begin(&text);
	(void) lone_expression_parse(&text);
	lone_expression_end(&text);
}
