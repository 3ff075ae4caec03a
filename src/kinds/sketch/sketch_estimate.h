/*
 * sketch_estimate.h
 *    The size of the join of two sketches, for query functions and the planner.
 *
 * Every State here is of sketch_kind.  Work space is taken from the current context.
 */
#ifndef SYNOPSIS_SKETCH_ESTIMATE_H
#define SYNOPSIS_SKETCH_ESTIMATE_H

#include "kinds/sketch/sketch.h"

/* Why two sketches cannot answer a condition. */
typedef enum JoinObstacle
{
	JOIN_POSSIBLE,
	JOIN_SETTINGS_DIFFER,
	JOIN_OTHER_CONDITION, /* they are 'dyadic', and built for another */
	JOIN_NOT_A_TABLE      /* one has had rows removed that it did not hold */
} JoinObstacle;

/* The difference is set for JOIN_SETTINGS_DIFFER. */
extern JoinObstacle sketch_join_obstacle(State *left, State *right, SketchCondition condition,
										 SketchDifference *difference);

/*
 * Estimates the pairs of rows for which "left predicate right" holds.  Returns false, and raises no
 * error, when there is an obstacle.  A self-join passes one state twice.
 */
extern bool sketch_join_size(State *left, State *right, SketchCondition condition, Estimate *size);

/*
 * The bytes that two 'dyadic' sketches of these rows need, for their join's bounds to lie within
 * margin of its estimate at this confidence.  They must have no obstacle under their own condition.
 */
extern double sketch_bytes_needed(State *left, State *right, double margin, double confidence);

#endif
