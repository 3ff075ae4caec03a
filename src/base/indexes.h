/*
 * indexes.h
 *    Questions about indexes that run none of their owner's code.
 */
#ifndef SYNOPSIS_INDEXES_H
#define SYNOPSIS_INDEXES_H

#include "access/htup_details.h"
#include "utils/rel.h"
#include "utils/snapshot.h"

/* Columns on which no two rows that a query on a table returns are equal, by an index's proof. */
typedef struct UniqueKey
{
	bool is_primary;
	bool has_nulls; /* a column may be NULL, and any number of rows may then be alike */
	int ncolumns;
	AttrNumber columns[INDEX_MAX_KEYS];
	Oid families[INDEX_MAX_KEYS];
	Oid collations[INDEX_MAX_KEYS];
} UniqueKey;

/* As a snapshot sees them, or for NULL as they are; oldest first.  It locks no table or index. */
extern List *unique_keys(Oid relid, Snapshot snapshot);
/* Whether the keys cover the whole table: an index says nothing of tables that inherit from it. */
extern bool keys_cover_table(Oid relid);

/* RelationGetIndexPredicate would evaluate the predicate's constant parts. */
static inline bool
is_partial_index(Relation index)
{
	return !heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, NULL);
}

#endif
