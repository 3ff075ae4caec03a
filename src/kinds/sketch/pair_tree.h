/*
 * pair_tree.h
 *    Sums over the matching pairs of two sets of weighted shapes, without listing the pairs.
 */
#ifndef SYNOPSIS_SKETCH_PAIR_TREE_H
#define SYNOPSIS_SKETCH_PAIR_TREE_H

#include "kinds/sketch/shape_table.h"
#include "kinds/sketch/sketch.h"

/* What a shape has in a join. */
typedef struct PairSums
{
	double weight;
	double variance;
	double degree; /* the result: the total weight of the shapes that it matches */
} PairSums;

/* One side of a join under one condition.  It is one chunk of memory, and can be joined often. */
typedef struct PairTree
{
	ShapeCondition condition;
	int width;  /* coordinates in a point */
	int length; /* shapes */
	int node_count;
	struct TreeNode *nodes;
	double *points; /* by position, as sums are */
	PairSums *sums;
} PairTree;

/* Reorders the shapes so that those under one node are alike in place and size. */
extern void pair_tree_arrange(ShapeTable *shapes);
/* In the context of the shapes, which must have been arranged.  The sums are copied. */
extern PairTree *pair_tree_build(const ShapeTable *shapes, const PairSums *sums,
								 ShapeCondition condition, bool is_left);

/* Sets both sides' degrees, and returns the sum over matching pairs of their variances' product. */
extern double pair_tree_join(PairTree *left, PairTree *right);

extern bool shapes_match(const ShapeEntry *left, const ShapeEntry *right, int dimensions,
						 ShapeCondition condition);

#endif
