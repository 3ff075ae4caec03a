/*
 * skewed_sum.h
 *    Bounds on a sum of independent terms.
 */
#ifndef SYNOPSIS_STATS_SKEWED_SUM_H
#define SYNOPSIS_STATS_SKEWED_SUM_H

#include "stats/estimate.h"

/* What sum_bounds needs to know about the terms of an estimated sum. */
typedef struct SumSpread
{
	double terms;    /* how many independent, uncertain terms were seen */
	double variance; /* of the estimate */
	double skew;     /* its third cumulant */
	double largest;  /* the most, in absolute value, that one uncertain term added */
} SumSpread;

/* Bounds that allow for skew and for a large term not seen; infinite with under two terms. */
extern Estimate sum_bounds(double value, const SumSpread *spread);

#endif
