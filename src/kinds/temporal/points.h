/*
 * points.h
 *    Method 'compact': a few weighted points that stand for many starts, or many ends.
 */
#ifndef SYNOPSIS_TEMPORAL_POINTS_H
#define SYNOPSIS_TEMPORAL_POINTS_H

#include "lib/stringinfo.h"

#include "kinds/temporal/sweep.h"

/* The weight of a point, for a list that may be off by tolerance. */
extern double point_size(double tolerance, double nranks);

/* Writes the points' weight and the two lists.  Returns the worst error of a sum, in quanta. */
extern int64 points_sweep(LayerSweep *sweep, StringInfo out);

#endif
