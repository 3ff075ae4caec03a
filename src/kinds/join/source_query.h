/*
 * source_query.h
 *    Finds the partners of one row in the other source of a join, through an index.
 */
#ifndef SYNOPSIS_JOIN_SOURCE_QUERY_H
#define SYNOPSIS_JOIN_SOURCE_QUERY_H

#include "kinds/join/condition.h"

typedef struct SourceQuery SourceQuery;

/* Plans the query, in the current context; NULL if no index can find the partners. */
extern SourceQuery *source_query_partners(Sources *sources, int side, JoinCondition *condition);

/* key is that of the other side's present row.  Returns false if the visitor ended it. */
extern bool source_query_run(SourceQuery *query, const JoinKey *key, RowVisitor visit,
							 void *argument);

#endif
