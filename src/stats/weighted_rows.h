/*
 * weighted_rows.h
 *    Estimates from rows that were drawn independently, each with probability 1 / weight.
 */
#ifndef SYNOPSIS_STATS_WEIGHTED_ROWS_H
#define SYNOPSIS_STATS_WEIGHTED_ROWS_H

#include "stats/estimate.h"

/*
 * Sums over rows, where w is the weight and d is the value less the origin.  The origin is the
 * first uncertain value, so that an average of large, close values keeps its precision.  Zeroed, it
 * is empty.  It consists of doubles, so that it can be part of a float8[].
 */
typedef struct WeightedMoments
{
	double rows;
	double origin;
	double weight; /* w */
	double sum;    /* w times the value */

	/* The rest count only uncertain rows, which are those with w > 1. */
	double uncertain_rows;
	double uncertain_weight;
	double nonzero_rows;
	double second[3]; /* w (w - 1) d^i */
	double third[4];  /* w (w - 1) (w - 2) d^i */
	double least;     /* of the values */
	double greatest;
	double largest_factor; /* of variance_factor */
	double largest_square; /* of variance_factor times the value squared */
} WeightedMoments;

extern void moments_add_row(WeightedMoments *moments, double value, double weight);
extern void moments_merge(WeightedMoments *moments, const WeightedMoments *other);

extern Estimate weighted_count_bounds(const WeightedMoments *moments);
extern Estimate weighted_sum_bounds(const WeightedMoments *moments);
extern Estimate weighted_average_bounds(const WeightedMoments *moments);

typedef struct WeightedValue
{
	double value;
	double weight;
} WeightedValue;

/* The rows are sorted by value, and variance is the sum of their variance_factor. */
extern Estimate weighted_quantile_bounds(const WeightedValue *rows, int count, double variance,
										 double fraction);

/* Times the square of a row's value, this is the row's share of the variance of a sum. */
static inline double
variance_factor(double weight)
{
	return weight > 1 ? weight * (weight - 1) : 0;
}

#endif
