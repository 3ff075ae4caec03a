/*
 * sketch_estimate.h
 *    The size of the join of two sketches, for query functions and the planner.
 */
#ifndef SYNOPSIS_SKETCH_ESTIMATE_H
#define SYNOPSIS_SKETCH_ESTIMATE_H

#include "base/shape.h"
#include "state/kind.h"

/*
 * Estimates the pairs of rows of two sketches for which "left predicate right" holds.  Returns
 * false, and raises no error, if they cannot answer.  A self-join passes one state twice.  Work
 * space is taken from the current context.
 */
extern bool sketch_join_size(State *left, State *right, ShapeCondition condition, Estimate *size);

#endif
