/*
 * expression.h
 *    A user's predicate or expression, analysed against the columns of a sample.
 */
#ifndef SYNOPSIS_EXPRESSION_H
#define SYNOPSIS_EXPRESSION_H

#include "nodes/params.h"
#include "nodes/parsenodes.h"
#include "utils/queryenvironment.h"
#include "utils/tuplestore.h"

#include "query/column_names.h"

typedef enum ExpressionRole
{
	ROLE_PREDICATE, /* gives a boolean */
	ROLE_NUMBER     /* gives a float8, or an integer or numeric, or a domain over those */
} ExpressionRole;

/* Everything from the call that decides what an expression means. */
typedef struct ExpressionSource
{
	const char *text;
	ExpressionRole role;
	RowType *type;
	ColumnQualifiers qualifiers;
	Oid owner; /* the role that a maintained synopsis's code runs as, or InvalidOid */
	ParamListInfo parameters; /* one of type unknown is read as a literal would be */
} ExpressionSource;

/* One of the two is set.  In both, a column is a Var whose varno is 1. */
typedef struct Expression
{
	Expr *simple; /* ready for ExecInitExpr */
	Query *query; /* for one with subqueries: SELECT it FROM the relation of sample_environment */
} Expression;

/*
 * The result is in the current context.  Raises an error unless the text is one expression of the
 * role's type.  *unplanned is its form before planning, or NULL if the result may not be reused.
 */
extern Expression expression_analyse(const ExpressionSource *source, Expr **unplanned);

extern Oid expression_type(Expression expression);
extern bool expression_uses(Expression expression, int column);

/* For a state with no columns yet. */
extern void expression_check_syntax(const ExpressionSource *source);

/* Makes the rows, which may be NULL until execution, known to the server as a relation. */
extern QueryEnvironment *sample_environment(TupleDesc columns, Tuplestorestate *rows);

#endif
