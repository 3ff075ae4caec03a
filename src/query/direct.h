/*
 * direct.h
 *    Compares a column of integers, floats, dates or timestamps with a constant, with no sort.
 */
#ifndef SYNOPSIS_DIRECT_H
#define SYNOPSIS_DIRECT_H

#include "state/row_set.h"

/* Whether values of the two types can be compared here. */
extern bool compares_directly(Oid column_type, Oid constant_type);

typedef struct DirectTest
{
	Oid column_type;
	int strategy; /* of a B-tree, with the column on the left */
	bool negated;
	Oid constant_type;
	Datum constant;
} DirectTest;

/* Clears the flag of each row that fails the test, or is NULL. */
extern void keep_directly(RowSet *set, int column, const DirectTest *test, uint8 *flags);

#endif
