/*
 * column_names.h
 *    The names that a predicate may use for a kept column, beyond the one that it has in the view.
 */
#ifndef SYNOPSIS_COLUMN_NAMES_H
#define SYNOPSIS_COLUMN_NAMES_H

#include "parser/parse_node.h"

#include "state/row_type.h"
#include "state/sources.h"

/* The name that a query over the rows reads from.  It would hide a table, hence the space. */
#define SAMPLE_RELATION "sampled rows"

/* The relations whose names may qualify a column.  A state has none. */
typedef struct ColumnQualifiers
{
	Oid view;
	int nsources;
	Oid sources[MAX_SOURCES];
} ColumnQualifiers;

/* For a reference that the parser could not resolve.  NULL leaves the error to the parser. */
extern Node *column_by_other_name(ParseState *parse, RowType *type,
								  const ColumnQualifiers *qualifiers, const ColumnRef *reference);

#endif
