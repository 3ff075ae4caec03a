/*
 * source_query.h
 *    Reads one source of a join: all of it, or the partners of one row through an index.
 */
#ifndef SYNOPSIS_SOURCE_QUERY_H
#define SYNOPSIS_SOURCE_QUERY_H

#include "join/condition.h"

typedef struct SourceQuery SourceQuery;

/* Gets each row, in a context that is then reset.  Returning false ends the query. */
typedef bool (*RowVisitor)(Row *row, void *argument);

/* Both plan their query in the current context. */
extern SourceQuery *source_query_all(Sources *sources, int side);
/* The rows that join the other side's present row; NULL if no index can find them. */
extern SourceQuery *source_query_partners(Sources *sources, int side, Condition *condition);

/* key is the present row's, or NULL for all rows.  Returns false if the visitor ended it. */
extern bool source_query_run(SourceQuery *query, const JoinKey *key, RowVisitor visit,
							 void *argument);

#endif
