/*
 * pair_tree.h
 *    Sums over the matching pairs of two sets of weighted shapes, without listing the pairs.
 */
#ifndef SYNOPSIS_PAIR_TREE_H
#define SYNOPSIS_PAIR_TREE_H

#include "sketch/settings.h"
#include "sketch/shape_table.h"

/* One side of a join.  The arrays are by position in shapes. */
typedef struct PairSide
{
	const ShapeTable *shapes;
	const int *order; /* from pair_tree_order */
	const double *weights;
	const double *variances;
	double *degrees; /* the result: the total weight of the shapes that each one matches */
} PairSide;

/* Fills order with the table's positions, so arranged that they form a tree for any condition. */
extern void pair_tree_order(const ShapeTable *shapes, int *order);

/* Sets both sides' degrees, and returns the sum over matching pairs of their variances' product. */
extern double pair_tree_join(const PairSide *left, const PairSide *right,
							 SketchCondition condition);

extern bool shapes_match(const ShapeEntry *left, const ShapeEntry *right, int dimensions,
						 SketchCondition condition);

#endif
