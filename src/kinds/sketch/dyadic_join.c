/*
 * dyadic_join.c
 *    The size of a join from the counters of two 'dyadic' sketches, and its variance.
 *
 * In each group the estimate is the sum, over the terms, of the inner product of the left sketch's
 * buckets for a term with the right sketch's for its complement.  With B buckets the variance of
 * one product X.Y is at most (SJ(X) * SJ(Y) + (X.Y)^2) / B, where the self-join size SJ(X) = X.X is
 * itself read from the buckets.  The two products of a pair share a hash and so have a covariance,
 * of the same form; different pairs are independent.
 *
 * Cost: one pass over the counters.
 *
 * Paper: Abhinandan Das, Johannes Gehrke and Mirek Riedewald, "Approximation Techniques for Spatial
 * Data", sections 2.3, 4.1.4 and 4.2.
 */
#include "postgres.h"

#include <math.h>

#include "kinds/sketch/cover.h"
#include "kinds/sketch/dyadic.h"

/* The rows of buckets of one pair: the estimate is FIRST.OTHER_SECOND + SECOND.OTHER_FIRST. */
enum
{
	FIRST,
	SECOND,
	OTHER_FIRST,
	OTHER_SECOND,
	ROWS
};

/* The inner product of each row with each. */
static void
inner_products(const int64 *const rows[ROWS], int buckets, double dot[ROWS][ROWS])
{
	double sums[ROWS][ROWS] = {0};

	for (int bucket = 0; bucket < buckets; bucket++)
	{
		double values[ROWS] = {(double) rows[0][bucket], (double) rows[1][bucket],
							   (double) rows[2][bucket], (double) rows[3][bucket]};

		for (int i = 0; i < ROWS; i++)
			for (int j = 0; j < ROWS; j++)
				sums[i][j] += values[i] * values[j];
	}
	memcpy(dot, sums, sizeof(sums));
}

/* Returns the pair's part of a group's estimate, and adds to the variance of that estimate. */
static double
join_pair(const DyadicCounters *left, const DyadicCounters *right, int group, int pair,
		  bool both_ways, double *variance)
{
	const int64 *const rows[ROWS] = {
		dyadic_buckets(left, group, pair, 0), dyadic_buckets(left, group, pair, 1),
		dyadic_buckets(right, group, pair, 0), dyadic_buckets(right, group, pair, 1)};
	int terms = both_ways ? 2 : 1;
	double dot[ROWS][ROWS];
	double value = 0;

	inner_products(rows, left->buckets, dot);
	for (int i = 0; i < terms; i++)
	{
		value += dot[FIRST + i][OTHER_SECOND - i];
		for (int j = 0; j < terms; j++)
			*variance += (dot[FIRST + i][FIRST + j] * dot[OTHER_SECOND - i][OTHER_SECOND - j] +
						  dot[FIRST + i][OTHER_SECOND - j] * dot[FIRST + j][OTHER_SECOND - i]) /
						 left->buckets;
	}
	return value;
}

/* Pairs that are counted by their place on the border of the domain, perhaps wrongly. */
static double
doubtful_pairs(ShapePredicate predicate, const DyadicCounters *left, const DyadicCounters *right)
{
	if (is_containment(predicate))
		return fabs((double) left->clamped * right->clamped);
	return fabs((double) left->outside * right->clamped +
				((double) left->clamped - left->outside) * right->outside);
}

Estimate
dyadic_join(SketchLayer *left, SketchLayer *right, ShapeCondition condition, double *margin)
{
	const DyadicCounters *first = dyadic_counters(left);
	const DyadicCounters *second = dyadic_counters(right);
	ShapePredicate predicate = condition.predicate;
	double scale = pow(WHOLE, cover_factors(left->settings));
	double doubt = doubtful_pairs(predicate, first, second);
	double means[MEDIAN_GROUPS] = {0};
	double variance = 0;
	double value;

	Assert(same_condition(condition, left->settings->condition));
	Assert(first->pairs == second->pairs && first->buckets == second->buckets);
	for (int group = 0; group < MEDIAN_GROUPS; group++)
		for (int pair = 0; pair < first->pairs; pair++)
			means[group] +=
				join_pair(first, second, group, pair, !is_containment(predicate), &variance);

	value = median_of_means(means) / scale;
	*margin = median_margin(variance) / scale;
	/* Clamping makes shapes touch.  That adds pairs, and only for 'interior' may lose some. */
	return estimate_between(value, value - *margin - doubt,
							value + *margin + (predicate == SHAPE_INTERIOR ? doubt : 0));
}
