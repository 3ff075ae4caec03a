/*
 * tree_order.h
 *    A k-d tree that is implicit in the order of a table's shapes.
 *
 * Node 1 covers them all, and nodes 2n and 2n + 1 cover the halves of node n's run.
 */
#ifndef SYNOPSIS_SKETCH_TREE_ORDER_H
#define SYNOPSIS_SKETCH_TREE_ORDER_H

#include "kinds/sketch/shape_table.h"

#define LEAF_SHAPES 32

typedef struct Run
{
	int node;
	int begin;
	int end;
} Run;

static inline bool
is_leaf(Run run)
{
	return run.end - run.begin <= LEAF_SHAPES;
}

static inline Run
half_of(Run run, int which)
{
	int middle = run.begin + (run.end - run.begin) / 2;

	return which == 0 ? (Run){2 * run.node, run.begin, middle}
					  : (Run){2 * run.node + 1, middle, run.end};
}

/* Reorders the shapes so that those under one node are alike in place and size. */
extern void arrange_as_tree(ShapeTable *shapes);

#endif
