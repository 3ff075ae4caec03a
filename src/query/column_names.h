/*
 * column_names.h
 *    The names that a predicate may use for a kept column, beyond the one that it has in the view.
 */
#ifndef SYNOPSIS_COLUMN_NAMES_H
#define SYNOPSIS_COLUMN_NAMES_H

#include "parser/parse_node.h"

#include "query/expression.h"

/* For a reference that the parser could not resolve.  NULL leaves the error to the parser. */
extern Node *column_by_other_name(ParseState *parse, const ExpressionSource *source,
								  const ColumnRef *reference);

#endif
