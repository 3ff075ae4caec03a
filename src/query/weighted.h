/*
 * weighted.h
 *    What the weighted_* aggregates share.
 */
#ifndef SYNOPSIS_WEIGHTED_H
#define SYNOPSIS_WEIGHTED_H

#include "fmgr.h"

/* Raises an error unless it is finite and not negative. */
extern double weight_argument(FunctionCallInfo fcinfo, int index);

/*
 * A row of weight w was drawn with probability 1 / w.  Times the square of its value, this is its
 * share of the variance of a sum, after Horvitz and Thompson.
 */
static inline double
variance_factor(double weight)
{
	return weight > 1 ? weight * (weight - 1) : 0;
}

#endif
