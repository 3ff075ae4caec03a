/*
 * pair_tree.h
 *    Sums over the matching pairs of two sets of weighted shapes, without listing the pairs.
 */
#ifndef SYNOPSIS_SKETCH_PAIR_TREE_H
#define SYNOPSIS_SKETCH_PAIR_TREE_H

#include "kinds/sketch/settings.h"
#include "kinds/sketch/shape_table.h"

/* What a shape has in a join. */
typedef struct PairSums
{
	double weight;
	double variance;
	double degree; /* the result: the total weight of the shapes that it matches */
} PairSums;

/* One side of a join under one condition.  It is one chunk of memory, and can be joined often. */
typedef struct PairTree PairTree;

/* In the context of the shapes, which arrange_as_tree has ordered.  The sums are copied. */
extern PairTree *pair_tree_plant(const ShapeTable *shapes, const PairSums *sums,
								 SketchCondition condition, bool is_left);
extern bool pair_tree_suits(const PairTree *tree, SketchCondition condition);
extern PairSums *pair_tree_sums(const PairTree *tree);

/* Sets both sides' degrees, and returns the sum over matching pairs of their variances' product. */
extern double pair_tree_join(PairTree *left, PairTree *right);

extern bool shapes_match(const ShapeEntry *left, const ShapeEntry *right, int dimensions,
						 SketchCondition condition);

#endif
