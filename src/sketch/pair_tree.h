/*
 * pair_tree.h
 *    Sums over the matching pairs of two sets of weighted shapes, without listing the pairs.
 */
#ifndef SYNOPSIS_PAIR_TREE_H
#define SYNOPSIS_PAIR_TREE_H

#include "sketch/settings.h"
#include "sketch/shape_table.h"

/* What a shape has in a join. */
typedef struct PairSums
{
	double weight;
	double variance;
	double degree; /* the result, from 0: the total weight of the shapes that it matches */
} PairSums;

typedef struct PairSide
{
	const ShapeTable *shapes; /* arranged */
	PairSums *sums;           /* by position in shapes */
} PairSide;

/* Reorders the shapes so that they form a tree for any condition. */
extern void pair_tree_arrange(ShapeTable *shapes);

/* Sets both sides' degrees, and returns the sum over matching pairs of their variances' product. */
extern double pair_tree_join(const PairSide *left, const PairSide *right,
							 SketchCondition condition);

extern bool shapes_match(const ShapeEntry *left, const ShapeEntry *right, int dimensions,
						 SketchCondition condition);

#endif
