/*
 * kd_tree.c
 *    The kd partition of a product structure.
 *
 * The axes take turns to halve the mass, so that a side of a box cuts only about s^(1 - 1/d) of the
 * s cells, and only those add to its error.  An order is cut at its weighted median.  A hierarchy
 * is cut, within the middle third of the mass, at its highest border, which leaves whole every node
 * that is not above the cut.
 *
 * Cost: one sort for each axis, and then O(axes) for each point at each depth.
 * Paper: Algorithm 4.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "kinds/varopt/kd_tree.h"

typedef struct KdNode
{
	struct KdNode *left; /* NULL for a cell */
	struct KdNode *right;
	int axis;
	int cell;
	NullableDatum bound; /* the first value that goes right */
} KdNode;

struct KdTree
{
	VarOptKeys *keys;
	KdNode *root;
	int ncells;
	int *cell_levels; /* at which each cell meets the one before */
};

/* A point on one axis.  Equal keys have equal ranks. */
typedef struct RankedPoint
{
	int point;
	int rank;
} RankedPoint;

typedef struct Builder
{
	KdTree *tree;
	int naxes;
	double cell_mass;
	const VarOptPoint *points;
	double *masses;
	RankedPoint **ranked; /* sorted on each axis; a node's points have the same positions in all */
	bool *goes_right;
	RankedPoint *spare;
	VarOptPoint *arranged;
} Builder;

static RankedPoint *
rank_on_axis(VarOptKeys *keys, int axis, const VarOptPoint *points, int npoints,
			 VarOptPoint *sorted)
{
	RankedPoint *ranked = palloc(npoints * sizeof(RankedPoint));
	int rank = 0;

	for (int i = 0; i < npoints; i++)
		sorted[i] = (VarOptPoint){.key = points[i].key, .tie = points[i].tie, .index = i};
	keys_sort(keys, axis, 1, sorted, npoints);
	for (int i = 0; i < npoints; i++)
	{
		if (i > 0 && key_compare(keys, axis, sorted[i - 1].key[axis], sorted[i].key[axis]) != 0)
			rank++;
		ranked[i] = (RankedPoint){sorted[i].index, rank};
	}
	return ranked;
}

static NullableDatum
key_at(const Builder *builder, int axis, int position)
{
	return builder->points[builder->ranked[axis][position].point].key[axis];
}

/* The position of the first point that goes right, or 0 if all are equal on this axis. */
static int
choose_cut(const Builder *builder, int axis, int first, int end, double mass)
{
	const RankedPoint *ranked = builder->ranked[axis];
	VarOptKeys *keys = builder->tree->keys;
	bool is_path = key_is_path(keys, axis);
	int best = 0;
	int best_steps = PG_INT32_MAX;
	double best_imbalance = INFINITY;
	double before = 0;

	for (int i = first + 1; i < end; i++)
	{
		int steps = PG_INT32_MAX;
		double imbalance;

		before += builder->masses[ranked[i - 1].point];
		if (ranked[i].rank == ranked[i - 1].rank)
			continue;
		imbalance = fabs(2 * before - mass);
		if (is_path && imbalance <= mass / 3)
			steps = key_shared_steps(keys, axis, key_at(builder, axis, i - 1),
									 key_at(builder, axis, i));
		if (steps < best_steps || (steps == best_steps && imbalance < best_imbalance))
		{
			best = i;
			best_steps = steps;
			best_imbalance = imbalance;
		}
		if (3 * before > 2 * mass)
			break;
	}
	return best;
}

/* Brings the other axes into line with a cut, and keeps each side of them sorted. */
static void
apply_cut(Builder *builder, int cut_axis, int first, int cut, int end)
{
	for (int i = first; i < end; i++)
		builder->goes_right[builder->ranked[cut_axis][i].point] = i >= cut;

	for (int axis = 0; axis < builder->naxes; axis++)
	{
		RankedPoint *ranked = builder->ranked[axis];
		int nleft = 0;
		int nright = 0;

		if (axis == cut_axis)
			continue;
		for (int i = first; i < end; i++)
		{
			RankedPoint moved = ranked[i];
			bool right = builder->goes_right[moved.point];

			ranked[first + nleft] = builder->spare[nright] = moved;
			nleft += !right;
			nright += right;
		}
		Assert(first + nleft == cut);
		memcpy(ranked + cut, builder->spare, nright * sizeof(RankedPoint));
	}
}

static void
make_cell(Builder *builder, KdNode *node, int first, int end, int level)
{
	node->cell = builder->tree->ncells++;
	builder->tree->cell_levels[node->cell] = level;
	for (int i = first; i < end; i++)
	{
		builder->arranged[i] = builder->points[builder->ranked[0][i].point];
		builder->arranged[i].level = i == first ? level : DEEPEST_LEVEL;
	}
}

/* level is where the node meets what lies to its left. */
static KdNode *
build_node(Builder *builder, int first, int end, int depth, int level)
{
	KdNode *node = palloc0(sizeof(KdNode));
	double mass = 0;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	for (int i = first; i < end; i++)
		mass += builder->masses[builder->ranked[0][i].point];

	for (int turn = depth; turn < depth + builder->naxes && mass > builder->cell_mass; turn++)
	{
		int axis = turn % builder->naxes;
		int cut = choose_cut(builder, axis, first, end, mass);

		if (cut == 0)
			continue;
		node->axis = axis;
		node->bound = key_at(builder, axis, cut);
		apply_cut(builder, axis, first, cut, end);
		node->left = build_node(builder, first, cut, turn + 1, level);
		node->right = build_node(builder, cut, end, turn + 1, depth);
		return node;
	}
	make_cell(builder, node, first, end, level);
	return node;
}

KdTree *
kd_tree_build(VarOptKeys *keys, VarOptPoint *points, int npoints, const VarOptEntry *entries,
			  double cell_mass)
{
	KdTree *tree = palloc(sizeof(KdTree));
	Builder builder = {.tree = tree,
					   .naxes = keys_count(keys),
					   .cell_mass = cell_mass,
					   .points = points,
					   .masses = palloc(npoints * sizeof(double)),
					   .ranked = palloc(keys_count(keys) * sizeof(RankedPoint *)),
					   .goes_right = palloc(npoints * sizeof(bool)),
					   .spare = palloc(npoints * sizeof(RankedPoint)),
					   .arranged = palloc(npoints * sizeof(VarOptPoint))};

	*tree = (KdTree){.keys = keys, .cell_levels = palloc((npoints + 1) * sizeof(int))};
	for (int i = 0; i < npoints; i++)
		builder.masses[i] = entries[points[i].index].mass;
	for (int axis = 0; axis < builder.naxes; axis++)
		builder.ranked[axis] = rank_on_axis(keys, axis, points, npoints, builder.arranged);

	tree->root = build_node(&builder, 0, npoints, 0, 0);
	memcpy(points, builder.arranged, npoints * sizeof(VarOptPoint));
	return tree;
}

int
kd_tree_cell(const KdTree *tree, const NullableDatum *key)
{
	const KdNode *node = tree->root;

	while (node->left != NULL)
		node = key_compare(tree->keys, node->axis, key[node->axis], node->bound) < 0 ? node->left
																					 : node->right;
	return node->cell;
}

int
kd_tree_level(const KdTree *tree, int left_cell, int right_cell)
{
	int level = DEEPEST_LEVEL;

	Assert(left_cell <= right_cell && right_cell < tree->ncells);
	for (int cell = left_cell + 1; cell <= right_cell; cell++)
		level = Min(level, tree->cell_levels[cell]);
	return level;
}
