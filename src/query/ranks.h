/*
 * ranks.h
 *    A column as each row's place among its distinct values, so that comparisons need no datums.
 */
#ifndef SYNOPSIS_RANKS_H
#define SYNOPSIS_RANKS_H

#include "state/row_set.h"

/* Arrays that vector code walks have a multiple of this many elements. */
#define VECTOR_BLOCK 32

typedef struct ColumnRanks
{
	uint32 *of_row; /* 0 for NULL, and for the padding; otherwise from 1 to distinct */
	Datum *values;  /* indexed by rank */
	uint32 distinct;
} ColumnRanks;

/*
 * In the order of the column's default B-tree operator class, which it must have, and collation.
 * NULL the first time, since a sort costs more than it saves one query.
 */
extern const ColumnRanks *column_ranks(RowSet *set, int column);

static inline Size
padded_count(const RowSet *set)
{
	return TYPEALIGN(VECTOR_BLOCK, set->count);
}

#endif
