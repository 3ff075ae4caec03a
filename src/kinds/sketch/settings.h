/*
 * settings.h
 *    Showing, binding and comparing the parameters of spatial sketches.
 */
#ifndef SYNOPSIS_SKETCH_SETTINGS_H
#define SYNOPSIS_SKETCH_SETTINGS_H

#include "kinds/sketch/sketch.h"

extern const char *const sketch_predicate_names[]; /* by ShapePredicate, and ending with NULL */

extern void sketch_settings_describe(const SketchSettings *settings, Description *out);
/* Adopts the unit and dimensions of a type of shape, or raises an error. */
extern void sketch_settings_bind(SketchSettings *settings, const ShapeType *type);

/* Each says whether the two differ, and if so how.  Merging asks more than joining. */
extern bool sketch_settings_prevent_join(const SketchSettings *a, const SketchSettings *b,
										 SketchDifference *difference);
extern bool sketch_settings_prevent_merge(const SketchSettings *a, const SketchSettings *b,
										  SketchDifference *difference);

/* The condition that a grid is built for, to answer this one. */
static inline ShapeCondition
condition_built(ShapeCondition condition)
{
	if (condition.predicate == SHAPE_CONTAINED)
		condition.predicate = SHAPE_CONTAINS;
	return condition;
}

#endif
