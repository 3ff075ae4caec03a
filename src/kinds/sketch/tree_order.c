/*
 * tree_order.c
 *    Splits a table of shapes at the median of one bound, and then each half in turn.
 *
 * Cost: O(n log n) on average.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "kinds/sketch/tree_order.h"

typedef struct Keyed
{
	double key;
	int position;
} Keyed;

/* Hoare's selection: afterwards no key before the rank is above any from it on. */
static void
select_rank(Keyed *items, int first, int last, int rank)
{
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
arrange_as_tree(ShapeTable *shapes)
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
