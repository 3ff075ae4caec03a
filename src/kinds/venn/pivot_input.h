/*
 * pivot_input.h
 *    Pivots and queries, as users give them.
 */
#ifndef SYNOPSIS_VENN_PIVOT_INPUT_H
#define SYNOPSIS_VENN_PIVOT_INPUT_H

#include "utils/array.h"

#include "base/shape.h"
#include "kinds/venn/pivot_set.h"

typedef struct PivotList
{
	int axes; /* 0 if no pivot tells */
	int count;
	VennQuery *pivots;
} PivotList;

/* NULL stands for an empty region.  Refuses an ahead that is out of range. */
extern VennQuery query_from_shape(const Shape *region, double ahead);

/* Each row of the array is lows, highs and ahead. */
extern PivotList pivots_from_array(ArrayType *array);

/* Runs a query for (region [, ahead]), as the current user.  axes is 0 if it is not known. */
extern PivotList pivots_from_query(const char *query, int axes);

#endif
