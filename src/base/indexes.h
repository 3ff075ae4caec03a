/*
 * indexes.h
 *    Questions about an index that run none of its owner's code.
 */
#ifndef SYNOPSIS_INDEXES_H
#define SYNOPSIS_INDEXES_H

#include "access/htup_details.h"
#include "utils/rel.h"

/* RelationGetIndexPredicate would evaluate the predicate's constant parts. */
static inline bool
is_partial_index(Relation index)
{
	return !heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, NULL);
}

#endif
