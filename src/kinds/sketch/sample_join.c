/*
 * sample_join.c
 *    The Horvitz-Thompson estimate of a join's size, and its bounds.
 *
 * The estimate sums the product of the weights over matching pairs.  With v the variance of a
 * shape's weight and D its degree, the total weight that it matches, the variance is the sum of
 * v * D^2 over the shapes of both sides, less the sum of v * v' over the pairs.
 *
 * Two things adjust it.  The exact row counts show by how much each sample's weights are too high
 * or low, and the estimate is regressed on that.  And under one seed, as in a self-join, a shape
 * that is on both sides is kept on both or neither, so the two weights are not independent.
 *
 * The bounds are those of a Poisson count, scaled to the estimate's variance; the upper one allows
 * for one more heavy match.  They are the normal ones when many pairs match, and stay honest when
 * few or none do.  When nearly every shape matches alike, the lower one counts the exceptions.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "kinds/sketch/pair_tree.h"
#include "kinds/sketch/sample_join.h"
#include "stats/proportion.h"

/* Standard deviations by which a sample's total weight may miss the row count by chance. */
#define CHANCE_DEVIATIONS 6

/* The variance is itself estimated, and tends to be low just when the estimate is. */
#define WIDENING 1.1

/* With this many, a Poisson count is as good as normal. */
#define MANY_EVENTS 1e5

/* With more, WIDENING covers the skew of their count. */
#define FEW_STRAYS 100

typedef struct Side
{
	const WeightedShapes *sample;
	double rows;
	PairTree *tree;
	PairSums *sums; /* the tree's */
} Side;

typedef struct JoinSums
{
	double value;
	double variance;
	double skew;     /* the third cumulant, with each pair counted from both sides */
	double products; /* of the variances of matching pairs */
	double heaviest; /* the most that one uncertain shape added */
	double stray; /* what the regression wrongly credits to a missed shape that matches nothing */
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

double
sample_unexplained_rows(const WeightedShapes *sample, double rows)
{
	double variance;
	double missing = shortfall(sample, rows, &variance);
	double deviation = hypot(sqrt(variance), sample->copies / sample->least_chance);

	return fabs(missing) > CHANCE_DEVIATIONS * deviation ? missing : 0;
}

static PairTree *
plant(const WeightedShapes *sample, SketchCondition condition, bool is_left)
{
	PairSums *sums = palloc(sample->shapes.length * sizeof(PairSums));
	PairTree *tree;

	for (int i = 0; i < sample->shapes.length; i++)
		sums[i] = (PairSums){sample->weights[i].counted + sample->weights[i].guessed,
							 weight_variance(&sample->weights[i]), 0};
	tree = pair_tree_plant(&sample->shapes, sums, condition, is_left);
	pfree(sums);
	return tree;
}

static Side
open_side(WeightedShapes *sample, double rows, SketchCondition condition, bool is_left)
{
	PairTree **tree = &sample->trees[is_left ? 0 : 1];

	if (*tree != NULL && !pair_tree_suits(*tree, condition))
	{
		pfree(*tree);
		*tree = NULL;
	}
	if (*tree == NULL)
		*tree = plant(sample, condition, is_left);
	return (Side){sample, rows, *tree, pair_tree_sums(*tree)};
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
share_shapes(JoinSums *sums, const Side *left, const Side *right, SketchCondition condition)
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
		share_shape(sums, &left->sample->weights[i], &left->sums[i].degree,
					&right->sample->weights[j], &right->sums[j].degree,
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
		double degree = side->sums[i].degree;
		double added = (1 - weight->chance) * fabs(weight->guessed * degree);

		sums->variance += side->sums[i].variance * degree * degree;
		sums->skew += added * added * fabs(weight->guessed * degree);
		sums->heaviest = Max(sums->heaviest, added);
		covariance += side->sums[i].variance * degree;
	}
	if (regress && variance > 0)
	{
		sums->value += covariance / variance * missing;
		sums->variance -= covariance / variance * covariance;
		sums->stray = Max(sums->stray, covariance / variance * side->sample->copies /
										   side->sample->least_chance);
	}
}

/* How far a Poisson count's bound is from it, in standard deviations. */
static double
poisson_reach(double events, bool upper)
{
	double low;
	double high;

	/* The upper bound of k events allows for k + 1, and the caller has added that one itself. */
	events = fmin(events, MANY_EVENTS);
	poisson_bounds(upper ? fmax(events - 1, 0) : events, &low, &high);
	return WIDENING * ((upper ? high : low) - events) / sqrt(events);
}

/*
 * The regression leaves no variance if every kept shape matches alike, though others may not.  So
 * where the shapes that stray are few, and rarer than the matches, they are the Poisson count.
 */
static double
lower_bound(double mean, double variance, double stray)
{
	if (mean > 0 && variance < stray * fmin(mean, FEW_STRAYS * stray))
	{
		variance += stray * stray;
		return mean - stray - sqrt(variance) * poisson_reach(variance / (stray * stray), true);
	}
	if (!(mean > 0 && variance > 0))
		return mean;
	return mean + sqrt(variance) * poisson_reach(mean * mean / variance, false);
}

/* A few heavy matches on top of many light ones are more skewed than the mean would suggest. */
static double
upper_bound(double mean, double variance, double skew, double heaviest)
{
	double events;

	mean += heaviest;
	variance += heaviest * heaviest;
	skew += heaviest * heaviest * heaviest;
	if (!(mean > 0 && variance > 0))
		return mean;
	events = fmin(mean * mean / variance, variance * pow(variance / skew, 2));
	return mean + sqrt(variance) * poisson_reach(fmax(events, 1), true);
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
sample_join_size(WeightedShapes *left, double left_rows, WeightedShapes *right, double right_rows,
				 SketchCondition condition)
{
	Side first = open_side(left, left_rows, condition, true);
	Side second = open_side(right, right_rows, condition, false);
	/* Rows that a sample cannot account for share a few shapes, which could be anywhere. */
	double doubt = fabs(sample_unexplained_rows(left, left_rows)) * right_rows +
				   fabs(sample_unexplained_rows(right, right_rows)) * left_rows;
	JoinSums sums = {.heaviest = fmax(unseen_match(left, right), unseen_match(right, left))};
	bool regress;
	double variance;

	sums.products = pair_tree_join(first.tree, second.tree);
	for (int i = 0; i < left->shapes.length; i++)
		sums.value += first.sums[i].weight * first.sums[i].degree;
	regress = !share_shapes(&sums, &first, &second, condition) && doubt == 0;
	add_side(&sums, &first, regress);
	add_side(&sums, &second, regress);

	sums.value = fmin(fmax(sums.value, 0), left_rows * right_rows);
	variance = fmax(fmax(sums.variance - sums.products, sums.products), 0);
	sums.skew *= variance / fmax(variance + sums.products, DBL_MIN);
	return estimate_between(sums.value, lower_bound(sums.value, variance, sums.stray) - doubt,
							upper_bound(sums.value, variance, sums.skew, sums.heaviest) + doubt);
}
