/*
 * sample_join.h
 *    Join sizes from two samples of shapes.
 */
#ifndef SYNOPSIS_SKETCH_SAMPLE_JOIN_H
#define SYNOPSIS_SKETCH_SAMPLE_JOIN_H

#include "kinds/sketch/shape_sample.h"
#include "stats/estimate.h"

/* The rows are the exact numbers that the samples were drawn from.  The bounds are not clamped. */
extern Estimate sample_join_size(WeightedShapes *left, double left_rows, WeightedShapes *right,
								 double right_rows, SketchCondition condition);

/* How many more rows there are than chance lets the sample account for: usually 0. */
extern double sample_unexplained_rows(const WeightedShapes *sample, double rows);

#endif
