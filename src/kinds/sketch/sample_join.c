/*
 * sample_join.c
 *    The Horvitz-Thompson estimate of a join's size, and the moments for its bounds.
 *
 * The estimate sums the product of the weights over matching pairs.  With v the variance of a
 * shape's weight and D its degree, the total weight that it matches, the variance is the sum of
 * v * D^2 over the shapes of both sides, less the sum of v * v' over the pairs.
 *
 * Two things adjust it.  The exact row counts show by how much each sample's weights are too high
 * or low, and the estimate is regressed on that.  And under one seed, as in a self-join, a shape
 * that is on both sides is kept on both or neither, so the two weights are not independent.
 *
 * The estimated variance is never put below that sum over the pairs, and the third cumulant, which
 * counts each pair from both sides, is scaled down as the variance is.  Both are heuristics.
 *
 * Cost: that of pair_tree.c, and a few passes over both samples.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "kinds/sketch/shape_sample.h"
#include "stats/scaled_poisson.h"

typedef struct Side
{
	const WeightedShapes *sample;
	double rows;
	PairTree *tree;
} Side;

typedef struct JoinSums
{
	double value;
	double variance;
	double skew;      /* the third cumulant, with each pair counted from both sides */
	double products;  /* of the variances of matching pairs */
	double heaviest;  /* the most that one uncertain shape added */
	double exception; /* what the regression adds for a missed shape that matches nothing */
} JoinSums;

static inline double
weight_variance(const ShapeWeight *weight)
{
	return (1 - weight->chance) * weight->guessed * weight->guessed;
}

/* The rows less the sample's total weight, and the variance of that. */
static double
shortfall(const WeightedShapes *sample, double rows, double *variance)
{
	*variance = 0;
	for (int i = 0; i < sample->shapes.length; i++)
	{
		rows -= sample->weights[i].counted + sample->weights[i].guessed;
		*variance += weight_variance(&sample->weights[i]);
	}
	return rows;
}

/* How many more rows there are than chance lets the sample account for: usually 0. */
static double
unexplained_rows(const WeightedShapes *sample, double rows)
{
	double variance;
	double missing = shortfall(sample, rows, &variance);

	return is_beyond_chance(missing, variance, sample->copies / sample->least_chance) ? missing : 0;
}

const char *
shape_sample_degraded(SketchLayer *layer)
{
	const WeightedShapes *sample = shape_sample_weighted(layer);

	if (sample->least_chance < 1 &&
		sample->stored_bytes < (layer->settings->bytes - SKETCH_OVERHEAD_BYTES) / 2)
		return "deletions have left the sample under half of its size";
	if (unexplained_rows(sample, (double) layer->shapes) != 0)
		return "many rows share shapes that the sample has not counted";
	return NULL;
}

/* The side's tree is kept with the sample, for the next join under the same condition. */
static Side
open_side(SketchLayer *layer, ShapeCondition condition, bool is_left)
{
	WeightedShapes *sample = shape_sample_weighted(layer);
	PairTree **tree = &sample->trees[is_left ? 0 : 1];

	if (*tree != NULL && !same_condition((*tree)->condition, condition))
	{
		pfree(*tree);
		*tree = NULL;
	}
	if (*tree == NULL)
	{
		PairSums *sums = palloc(sample->shapes.length * sizeof(PairSums));

		for (int i = 0; i < sample->shapes.length; i++)
			sums[i] = (PairSums){sample->weights[i].counted + sample->weights[i].guessed,
								 weight_variance(&sample->weights[i]), 0};
		*tree = pair_tree_build(&sample->shapes, sums, condition, is_left);
		pfree(sums);
	}
	return (Side){sample, (double) layer->shapes, *tree};
}

/*
 * Allows for a shape that one hash put in both samples.  Its pair with itself leaves the degrees
 * and is weighted by the one chance of keeping it, and its two degrees rise and fall together.
 */
static void
share_shape(JoinSums *sums, const ShapeWeight *a, double *a_degree, const ShapeWeight *b,
			double *b_degree, bool matches_itself)
{
	double higher = Max(a->chance, b->chance);
	double own = 0;
	double first;
	double second;

	if (matches_itself)
	{
		own = a->guessed * b->guessed * higher;
		sums->value += own - a->guessed * b->guessed;
		sums->products -= weight_variance(a) * weight_variance(b);
		*a_degree -= b->guessed;
		*b_degree -= a->guessed;
	}
	first = a->guessed * *a_degree;
	second = b->guessed * *b_degree;
	sums->variance += 2 * (1 - higher) * first * second +
					  (1 - Min(a->chance, b->chance)) * own * own +
					  2 * own * ((1 - a->chance) * first + (1 - b->chance) * second);
	sums->heaviest = Max(sums->heaviest, (1 - Min(a->chance, b->chance)) * fabs(own));
}

/* Returns whether the samples depend on each other. */
static bool
share_shapes(JoinSums *sums, const Side *left, const Side *right, ShapeCondition condition)
{
	const ShapeTable *first = &left->sample->shapes;
	const ShapeTable *second = &right->sample->shapes;
	bool shared = false;

	if (first->seed != second->seed || left->sample->least_chance == 1 ||
		right->sample->least_chance == 1)
		return false;
	for (int i = 0; i < first->length; i++)
	{
		const ShapeEntry *entry = shape_table_at(first, i);
		const ShapeEntry *twin = shape_table_find(second, entry);
		int j;

		if (twin == NULL)
			continue;
		j = ((const char *) twin - second->entries) / shape_entry_size(second->dimensions);
		share_shape(sums, &left->sample->weights[i], &left->tree->sums[i].degree,
					&right->sample->weights[j], &right->tree->sums[j].degree,
					shapes_match(entry, twin, first->dimensions, condition));
		shared = true;
	}
	return shared;
}

/* Adds the side's part of the variance; with regress, also what its row count tells. */
static void
add_side(JoinSums *sums, const Side *side, bool regress)
{
	double covariance = 0;
	double variance;
	double missing = shortfall(side->sample, side->rows, &variance);

	for (int i = 0; i < side->sample->shapes.length; i++)
	{
		const ShapeWeight *weight = &side->sample->weights[i];
		double degree = side->tree->sums[i].degree;
		double added = (1 - weight->chance) * fabs(weight->guessed * degree);

		sums->variance += side->tree->sums[i].variance * degree * degree;
		sums->skew += added * added * fabs(weight->guessed * degree);
		sums->heaviest = Max(sums->heaviest, added);
		covariance += side->tree->sums[i].variance * degree;
	}
	if (regress && variance > 0)
	{
		sums->value += covariance / variance * missing;
		sums->variance -= covariance / variance * covariance;
		sums->exception = Max(sums->exception, covariance / variance * side->sample->copies /
												   side->sample->least_chance);
	}
}

/* What a match adds between the heaviest shape of one sample and one that the other has missed. */
static double
unseen_match(const WeightedShapes *seen, const WeightedShapes *missed)
{
	double heaviest = seen->copies / seen->least_chance;

	if (missed->least_chance == 1)
		return 0;
	for (int i = 0; i < seen->shapes.length; i++)
		heaviest = Max(heaviest, seen->weights[i].counted + seen->weights[i].guessed);
	return heaviest * missed->copies / missed->least_chance;
}

Estimate
shape_sample_join(SketchLayer *left, SketchLayer *right, ShapeCondition condition, double *margin)
{
	Side first = open_side(left, condition, true);
	Side second = open_side(right, condition, false);
	/* Rows that a sample cannot account for share a few shapes, which could be anywhere. */
	double doubt = fabs(unexplained_rows(first.sample, first.rows)) * second.rows +
				   fabs(unexplained_rows(second.sample, second.rows)) * first.rows;
	JoinSums sums = {.heaviest = fmax(unseen_match(first.sample, second.sample),
									  unseen_match(second.sample, first.sample))};
	bool regress;
	double variance;

	sums.products = pair_tree_join(first.tree, second.tree);
	for (int i = 0; i < first.sample->shapes.length; i++)
		sums.value += first.tree->sums[i].weight * first.tree->sums[i].degree;
	regress = !share_shapes(&sums, &first, &second, condition) && doubt == 0;
	add_side(&sums, &first, regress);
	add_side(&sums, &second, regress);

	sums.value = fmin(fmax(sums.value, 0), first.rows * second.rows);
	variance = fmax(fmax(sums.variance - sums.products, sums.products), 0);
	sums.skew *= variance / fmax(variance + sums.products, DBL_MIN);
	return estimate_between(
		sums.value, scaled_poisson_low(sums.value, variance, sums.exception) - doubt,
		scaled_poisson_high(sums.value, variance, sums.skew, sums.heaviest) + doubt);
}
