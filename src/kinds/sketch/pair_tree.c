/*
 * pair_tree.c
 *    Joins two k-d trees of shapes.
 *
 * Every condition can be put in one form: each shape becomes a point with two coordinates an axis,
 * and a pair matches when no coordinate of the left point is above that of the right.  Intervals
 * overlap, for example, when (low, -high) of the left is at most (high, -low) of the right.
 *
 * The least and greatest coordinates under two nodes then show whether none of their pairs match,
 * or all.  Both cases end the descent, so a dense join costs no more than the pairs of leaves that
 * lie on the boundary of the condition.
 *
 * The tree is implicit in the order of the shapes, which are split at the median of one bound, and
 * then each half in turn.  That order suits every condition, and costs O(n log n) on average.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"

#include "kinds/sketch/pair_tree.h"

#define MAX_COORDINATES (2 * MAX_SHAPE_DIMENSIONS)
#define LEAF_SHAPES 32

/* The shapes under a node.  Node 1 has them all, and nodes 2n and 2n + 1 the halves of node n. */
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

typedef struct Keyed
{
	double key;
	int position;
} Keyed;

/* Hoare's selection: afterwards no key before the rank is above any from it on. */
static void
select_rank(Keyed *items, int first, int last, int rank)
{
	Assert(first <= rank && rank <= last);
	while (first < last)
	{
		double pivot = items[rank].key;
		int i = first;
		int j = last;

		CHECK_FOR_INTERRUPTS();
		while (i <= j)
		{
			while (items[i].key < pivot)
				i++;
			while (items[j].key > pivot)
				j--;
			if (i <= j)
			{
				Keyed swap = items[i];

				items[i++] = items[j];
				items[j--] = swap;
			}
		}
		if (j < rank)
			first = i;
		if (rank < i)
			last = j;
	}
}

/* How far apart a few of the run's shapes are in one bound. */
static double
spread(const ShapeTable *shapes, const Keyed *items, Run run, int bound)
{
	int step = (run.end - run.begin) / (LEAF_SHAPES / 2);
	double least = INFINITY;
	double most = -INFINITY;

	for (int i = run.begin; i < run.end; i += step)
	{
		double value = shape_table_at(shapes, items[i].position)->bounds[bound];

		least = Min(least, value);
		most = Max(most, value);
	}
	return least < most ? most - least : 0;
}

/* Axes take turns, as their units may differ; of the two ends, the one that varies more is used. */
static int
splitting_bound(const ShapeTable *shapes, const Keyed *items, Run run, int depth)
{
	int dimensions = shapes->dimensions;

	for (int turn = depth; turn < depth + dimensions; turn++)
	{
		int axis = turn % dimensions;
		double lows = spread(shapes, items, run, axis);
		double highs = spread(shapes, items, run, dimensions + axis);

		if (lows > 0 || highs > 0)
			return lows >= highs ? axis : dimensions + axis;
	}
	return 0;
}

static void
arrange(const ShapeTable *shapes, Keyed *items, Run run, int depth)
{
	int bound;

	if (is_leaf(run))
		return;
	bound = splitting_bound(shapes, items, run, depth);
	for (int i = run.begin; i < run.end; i++)
		items[i].key = shape_table_at(shapes, items[i].position)->bounds[bound];
	select_rank(items, run.begin, run.end - 1, half_of(run, 1).begin);
	arrange(shapes, items, half_of(run, 0), depth + 1);
	arrange(shapes, items, half_of(run, 1), depth + 1);
}

void
pair_tree_arrange(ShapeTable *shapes)
{
	Keyed *items = palloc(shapes->length * sizeof(Keyed));
	int *order = palloc(shapes->length * sizeof(int));

	for (int i = 0; i < shapes->length; i++)
		items[i].position = i;
	arrange(shapes, items, (Run){1, 0, shapes->length}, 0);
	for (int i = 0; i < shapes->length; i++)
		order[i] = items[i].position;
	shape_table_permute(shapes, order);
	pfree(items);
	pfree(order);
}

/* The greatest low that is near enough to this high. */
static inline double
near_low(double high, ShapeCondition condition)
{
	double limit = high + condition.distance;

	/* Rounding up would take in a range's excluded bound. */
	if (limit - condition.distance > high)
		return nextafter(limit, -INFINITY);
	return condition.predicate == SHAPE_INTERIOR ? nextafter(limit, -INFINITY) : limit;
}

static inline void
to_point(const ShapeEntry *entry, int dimensions, ShapeCondition condition, bool is_left,
		 double *point)
{
	for (int axis = 0; axis < dimensions; axis++, point += 2)
	{
		double low = entry->bounds[axis];
		double high = entry->bounds[dimensions + axis];

		if (is_containment(condition.predicate))
		{
			point[0] = condition.predicate == SHAPE_CONTAINS ? low : -low;
			point[1] = condition.predicate == SHAPE_CONTAINS ? -high : high;
			continue;
		}
		high = near_low(high, condition);
		/* No double is below a high of -Infinity, so a low must be kept above it instead. */
		if (condition.predicate == SHAPE_INTERIOR)
			low = Max(low, -DBL_MAX);
		point[0] = is_left ? low : high;
		point[1] = is_left ? -high : -low;
	}
}

static pg_attribute_always_inline bool
at_most(const double *left, const double *right, int width)
{
	bool result = true;

	for (int i = 0; i < width; i += 2)
		result &= (left[i] <= right[i]) & (left[i + 1] <= right[i + 1]);
	return result;
}

bool
shapes_match(const ShapeEntry *left, const ShapeEntry *right, int dimensions,
			 ShapeCondition condition)
{
	double points[2][MAX_COORDINATES] = {0};

	to_point(left, dimensions, condition, true, points[0]);
	to_point(right, dimensions, condition, false, points[1]);
	return at_most(points[0], points[1], 2 * dimensions);
}

typedef struct TreeNode
{
	PairSums sums; /* over its shapes; the degree is still to be added to each of them */
	double least[MAX_COORDINATES];
	double most[MAX_COORDINATES];
} TreeNode;

static inline void
include(TreeNode *node, const PairSums *sums, const double *least, const double *most, int width)
{
	node->sums.weight += sums->weight;
	node->sums.variance += sums->variance;
	for (int i = 0; i < width; i++)
	{
		node->least[i] = Min(node->least[i], least[i]);
		node->most[i] = Max(node->most[i], most[i]);
	}
}

static const TreeNode *
fill_node(PairTree *tree, Run run)
{
	TreeNode *node = &tree->nodes[run.node];

	node->sums = (PairSums){0};
	for (int i = 0; i < MAX_COORDINATES; i++)
	{
		node->least[i] = INFINITY;
		node->most[i] = -INFINITY;
	}
	if (is_leaf(run))
	{
		for (int i = run.begin; i < run.end; i++)
			include(node, &tree->sums[i], &tree->points[i * tree->width],
					&tree->points[i * tree->width], tree->width);
		return node;
	}
	for (int which = 0; which < 2; which++)
	{
		const TreeNode *child = fill_node(tree, half_of(run, which));

		include(node, &child->sums, child->least, child->most, tree->width);
	}
	return node;
}

PairTree *
pair_tree_build(const ShapeTable *shapes, const PairSums *sums, ShapeCondition condition,
				bool is_left)
{
	int width = 2 * shapes->dimensions;
	Run root = {1, 0, shapes->length};
	Run last = root;
	PairTree *tree;

	while (!is_leaf(last))
		last = half_of(last, 1);
	tree = MemoryContextAllocHuge(shapes->context,
								  sizeof(PairTree) + (last.node + 1) * sizeof(TreeNode) +
									  shapes->length * (sizeof(PairSums) + width * sizeof(double)));
	*tree = (PairTree){condition, width, shapes->length, last.node + 1, (TreeNode *) (tree + 1)};
	tree->sums = (PairSums *) &tree->nodes[tree->node_count];
	tree->points = (double *) &tree->sums[shapes->length];

	memcpy(tree->sums, sums, shapes->length * sizeof(PairSums));
	for (int i = 0; i < shapes->length; i++)
		to_point(shape_table_at(shapes, i), shapes->dimensions, condition, is_left,
				 &tree->points[i * width]);
	fill_node(tree, root);
	return tree;
}

/* For two nodes all of whose pairs match. */
static inline double
match_all(PairSums *left, PairSums *right)
{
	left->degree += right->weight;
	right->degree += left->weight;
	return left->variance * right->variance;
}

/* Two shapes at a time.  A comparison gives all ones or all zeros, to mask a weight with. */
typedef double Doubles __attribute__((vector_size(16)));
typedef int64 Masks __attribute__((vector_size(16)));
#define masked(values, mask) ((Doubles) ((Masks) (values) & (mask)))

/* The shapes of a right leaf that could match some shape of the left one. */
typedef struct Candidates
{
	int count;
	int positions[LEAF_SHAPES + 1];
	Doubles points[LEAF_SHAPES / 2][MAX_COORDINATES];
	Doubles weights[LEAF_SHAPES / 2];
	Doubles variances[LEAF_SHAPES / 2];
	Doubles degrees[LEAF_SHAPES / 2];
} Candidates;

static pg_attribute_always_inline void
find_candidates(Candidates *found, const double *least, const PairTree *right, Run b, int width)
{
	found->count = 0;
	for (int j = b.begin; j < b.end; j++)
	{
		found->positions[found->count] = j;
		found->count += at_most(least, &right->points[j * width], width);
	}
	for (int k = 0; 2 * k < found->count; k++)
	{
		/* An odd one out is paired with a copy of itself that weighs nothing. */
		bool alone = 2 * k + 1 == found->count;
		int first = found->positions[2 * k];
		int second = found->positions[2 * k + !alone];

		for (int i = 0; i < width; i++)
			found->points[k][i] =
				(Doubles){right->points[first * width + i], right->points[second * width + i]};
		found->weights[k] =
			(Doubles){right->sums[first].weight, alone ? 0 : right->sums[second].weight};
		found->variances[k] =
			(Doubles){right->sums[first].variance, alone ? 0 : right->sums[second].variance};
		found->degrees[k] = (Doubles){0, 0};
	}
}

/* Has no branch on a match, which no processor could predict. */
static pg_attribute_always_inline double
join_shape(const double *point, PairSums *sums, Candidates *found, int width)
{
	Doubles weight = {sums->weight, sums->weight};
	Doubles degree = {0, 0};
	Doubles variance = {0, 0};

	for (int k = 0; 2 * k < found->count; k++)
	{
		const Doubles *others = found->points[k];
		Masks match = (Masks) (point[0] <= others[0]) & (Masks) (point[1] <= others[1]);

		for (int i = 2; i < width; i += 2)
			match &= (Masks) (point[i] <= others[i]) & (Masks) (point[i + 1] <= others[i + 1]);
		degree += masked(found->weights[k], match);
		variance += masked(found->variances[k], match);
		found->degrees[k] += masked(weight, match);
	}
	sums->degree += degree[0] + degree[1];
	return sums->variance * (variance[0] + variance[1]);
}

/* Inlined for each common width. */
static pg_attribute_always_inline double
join_leaves(PairTree *left, Run a, PairTree *right, Run b, int width)
{
	Candidates found;
	double products = 0;

	find_candidates(&found, left->nodes[a.node].least, right, b, width);
	for (int i = a.begin; i < a.end && found.count > 0; i++)
		if (at_most(&left->points[i * width], right->nodes[b.node].most, width))
			products += join_shape(&left->points[i * width], &left->sums[i], &found, width);
	for (int k = 0; k < found.count; k++)
		right->sums[found.positions[k]].degree += found.degrees[k / 2][k % 2];
	return products;
}

static double
join_runs(PairTree *left, Run a, PairTree *right, Run b)
{
	TreeNode *first = &left->nodes[a.node];
	TreeNode *second = &right->nodes[b.node];
	int width = left->width;
	double products = 0;

	if (!at_most(first->least, second->most, width))
		return 0;
	if (at_most(first->most, second->least, width))
		return match_all(&first->sums, &second->sums);
	if (is_leaf(a) && is_leaf(b))
		return width == 2   ? join_leaves(left, a, right, b, 2)
			   : width == 4 ? join_leaves(left, a, right, b, 4)
							: join_leaves(left, a, right, b, width);

	CHECK_FOR_INTERRUPTS();
	for (int which = 0; which < 2; which++)
		products += a.end - a.begin > b.end - b.begin
						? join_runs(left, half_of(a, which), right, b)
						: join_runs(left, a, right, half_of(b, which));
	return products;
}

/* Adds to each shape the degrees of the nodes above it. */
static void
add_node_degrees(const PairTree *tree, Run run, double above)
{
	above += tree->nodes[run.node].sums.degree;
	if (is_leaf(run))
	{
		for (int i = run.begin; i < run.end; i++)
			tree->sums[i].degree += above;
		return;
	}
	add_node_degrees(tree, half_of(run, 0), above);
	add_node_degrees(tree, half_of(run, 1), above);
}

static void
clear_degrees(PairTree *tree)
{
	for (int i = 0; i < tree->node_count; i++)
		tree->nodes[i].sums.degree = 0;
	for (int i = 0; i < tree->length; i++)
		tree->sums[i].degree = 0;
}

double
pair_tree_join(PairTree *left, PairTree *right)
{
	Run a = {1, 0, left->length};
	Run b = {1, 0, right->length};
	double products;

	Assert(left != right && left->width == right->width);
	Assert(same_condition(left->condition, right->condition));
	clear_degrees(left);
	clear_degrees(right);
	products = join_runs(left, a, right, b);
	add_node_degrees(left, a, 0);
	add_node_degrees(right, b, 0);
	return products;
}
