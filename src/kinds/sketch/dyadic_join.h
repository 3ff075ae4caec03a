/*
 * dyadic_join.h
 *    Join sizes from the counters of two 'dyadic' sketches.
 */
#ifndef SYNOPSIS_SKETCH_DYADIC_JOIN_H
#define SYNOPSIS_SKETCH_DYADIC_JOIN_H

#include "kinds/sketch/dyadic.h"
#include "stats/estimate.h"

/*
 * Both have these settings, whose condition it counts.  The bounds are not clamped.  The margin is
 * the part of their reach that more buckets would shrink, with the square root of their number.
 */
extern Estimate dyadic_join_size(const SketchSettings *settings, const DyadicCounters *left,
								 const DyadicCounters *right, double *margin);

/* The margin at a confidence, in standard deviations of one group's estimate. */
extern double dyadic_deviations(double confidence);

#endif
