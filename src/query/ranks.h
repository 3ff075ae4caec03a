/*
 * ranks.h
 *    A column as integers in the same order (ranks, or keys), so that comparisons need no datums.
 */
#ifndef SYNOPSIS_RANKS_H
#define SYNOPSIS_RANKS_H

#include "state/row_set.h"

/* Arrays that vector code walks have a multiple of this many elements. */
#define VECTOR_BLOCK 32

/* Each row's place among the column's distinct values. */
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

/* Whether values of the two types can be compared by keys, which need no sort. */
extern bool compares_by_keys(Oid column_type, Oid constant_type);

typedef struct KeyTest
{
	Oid column_type;
	int strategy; /* of a B-tree, with the column on the left */
	bool negated;
	Oid constant_type;
	Datum constant;
} KeyTest;

/* Clears the flag of each row that fails the test, or is NULL. */
extern void keep_by_keys(RowSet *set, int column, const KeyTest *test, uint8 *flags);

static inline Size
padded_count(const RowSet *set)
{
	return TYPEALIGN(VECTOR_BLOCK, set->count);
}

#endif
