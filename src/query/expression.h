/*
 * expression.h
 *    A user's predicate or expression, analysed against the columns of a sample.
 */
#ifndef SYNOPSIS_EXPRESSION_H
#define SYNOPSIS_EXPRESSION_H

#include "access/tupdesc.h"
#include "nodes/params.h"
#include "nodes/parsenodes.h"
#include "utils/queryenvironment.h"
#include "utils/tuplestore.h"

#include "state/row_type.h"
#include "state/sources.h"

/* The name that a query over the rows reads from.  It would hide a table, hence the space. */
#define SAMPLE_RELATION "sampled rows"

/* The relations whose names may qualify a column.  A state has none. */
typedef struct Qualifiers
{
	Oid view;
	int nsources;
	Oid sources[MAX_SOURCES];
} Qualifiers;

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
	Qualifiers qualifiers;
	Oid owner; /* the role that a maintained synopsis's code runs as, or InvalidOid */
	ParamListInfo parameters; /* one of type unknown is read as a literal would be */
} ExpressionSource;

/* One of the two is set.  In both, a column is a Var whose varno is 1. */
typedef struct Expression
{
	Expr *simple; /* ready for ExecInitExpr */
	Query *query; /* for one with subqueries: SELECT it FROM the relation of sample_environment */
} Expression;

/* In the current context.  Raises an error unless the text is one expression of the role's type. */
extern Expression expression_analyse(const ExpressionSource *source);

extern Oid expression_type(Expression expression);
extern bool expression_uses(Expression expression, int column);

/* For a state with no columns yet. */
extern void expression_check_syntax(const ExpressionSource *source);

/* Makes the rows, which may be NULL until execution, known to the server as a relation. */
extern QueryEnvironment *sample_environment(TupleDesc columns, Tuplestorestate *rows);

#endif
