/*
 * successive_differences.h
 *    Bounds on a sum from a weighted sample that is spread evenly along an order.
 */
#ifndef SYNOPSIS_STATS_SUCCESSIVE_DIFFERENCES_H
#define SYNOPSIS_STATS_SUCCESSIVE_DIFFERENCES_H

#include "stats/estimate.h"

typedef struct WeightedTerm
{
	double weight; /* absolute */
	double value;
} WeightedTerm;

/* Of the rows that were kept by chance, in order.  A row's rate is its value over its weight. */
typedef struct OrderedSpread
{
	double threshold;          /* the weight that each stands for, at most */
	double squared_thresholds; /* summed over every round of sampling */
	double least_weight;       /* that a row which was missed should be expected to have */
	double missing_rows;       /* how many more rows there are than the sample stands for */
	double rounding;           /* the most that rounding has moved the sum by */
	double steps;              /* half the sum of the squared steps in the rate, from row to row */
	double spikes;             /* the sum of the lesser squared step, wherever the rate turns */
	double lost;               /* the variance that removals from the sample have added */
	double independent;        /* the variance that independent sampling would have */

	/* Of the terms, which are the rows whose rate is not 0. */
	int terms;
	double lowest_rate; /* absolute, as is the next */
	double highest_rate;
	WeightedTerm lightest;
	WeightedTerm heaviest;
} OrderedSpread;

/* The margin of a sum to which no row that was left to chance can add more than largest. */
extern double known_rate_margin(OrderedSpread spread, double largest);
/* Bounds on value, which is a sum over divisor, where only the sampled rows' rates are known. */
extern Estimate unknown_rate_bounds(OrderedSpread spread, double value, double divisor);

#endif
