/*
 * prefix_tree.h
 *    An amount for each key rank, with the highest and lowest of their prefix sums.
 *
 * It is a segment tree, and stands where the paper has a B-tree with counts (its figure 3.3).
 * Each operation costs O(log ranks).
 */
#ifndef SYNOPSIS_TEMPORAL_PREFIX_TREE_H
#define SYNOPSIS_TEMPORAL_PREFIX_TREE_H

#include "port/pg_bitutils.h"

typedef struct PrefixNode
{
	int64 sum;
	int64 highest; /* of the prefix sums under the node, the empty one included */
	int64 lowest;
} PrefixNode;

/* Node 1 is the root, the children of n are 2n and 2n + 1, and rank r is node leaves + r. */
typedef struct PrefixTree
{
	Size leaves;
	PrefixNode *nodes;
} PrefixTree;

static inline PrefixTree
prefix_tree_create(uint32 nranks)
{
	Size leaves = pg_nextpower2_64(Max(nranks, 1));

	return (PrefixTree){leaves, palloc_extended(2 * leaves * sizeof(PrefixNode),
												MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO)};
}

static inline const PrefixNode *
prefix_tree_root(const PrefixTree *tree)
{
	return &tree->nodes[1];
}

static inline void
prefix_tree_add(PrefixTree *tree, uint32 rank, int64 amount)
{
	Size node = tree->leaves + rank;
	int64 sum = tree->nodes[node].sum + amount;

	Assert(rank < tree->leaves);
	tree->nodes[node] = (PrefixNode){sum, Max(sum, 0), Min(sum, 0)};
	for (node /= 2; node > 0; node /= 2)
	{
		const PrefixNode *left = &tree->nodes[2 * node];
		const PrefixNode *right = left + 1;

		tree->nodes[node] =
			(PrefixNode){left->sum + right->sum, Max(left->highest, left->sum + right->highest),
						 Min(left->lowest, left->sum + right->lowest)};
	}
}

/* The first rank whose prefix sum is outside [low, high], and that sum.  There must be one. */
static inline uint32
prefix_tree_first_outside(const PrefixTree *tree, int64 low, int64 high, int64 *prefix)
{
	Size node = 1;
	int64 before = 0;

	while (node < tree->leaves)
	{
		const PrefixNode *left = &tree->nodes[node *= 2];

		if (before + left->highest <= high && before + left->lowest >= low)
		{
			before += left->sum;
			node++;
		}
	}
	*prefix = before + tree->nodes[node].sum;
	return (uint32) (node - tree->leaves);
}

#endif
