/*
 * lone_expression.h
 *    Text from a user that must be one SQL expression, and nothing more.
 */
#ifndef SYNOPSIS_LONE_EXPRESSION_H
#define SYNOPSIS_LONE_EXPRESSION_H

#include "nodes/parsenodes.h"

typedef struct LoneExpression
{
	const char *text;
	const char *what; /* for messages, such as "predicate" */
	const char *hint; /* for text of another form */
	ErrorContextCallback context;
} LoneExpression;

/* Between these, an error's cursor points into the text and not the statement that passed it. */
extern void lone_expression_begin(LoneExpression *expression);
extern void lone_expression_end(LoneExpression *expression);

/* A SELECT with the expression as its only part. */
extern RawStmt *lone_expression_parse(const LoneExpression *expression);

/* For an analysed expression, or a list of them, with no aggregate or window function. */
extern bool uses_row_or_system_column(Node *expression);

#endif
