/*
 * sketch.h
 *    The state of a spatial sketch, of either method.
 */
#ifndef SYNOPSIS_SKETCH_H
#define SYNOPSIS_SKETCH_H

#include "kinds/sketch/dyadic.h"
#include "kinds/sketch/shape_sample.h"
#include "state/kind.h"

/* The shapes that have one number of dimensions.  Only the sketch's own method is not NULL. */
typedef struct Layer
{
	int dimensions;
	int64 shapes;
	ShapeSample *sample;
	Dyadic *dyadic;
} Layer;

/*
 * Arrays may each have another length, and no state can refuse a row or know what other pieces
 * hold.  So a 'sample' of arrays has a layer for each length, and answers from the fullest.  Every
 * other sketch has one layer.  Rows that are neither in that layer nor empty ranges are skipped.
 */
typedef struct Sketch
{
	State state;
	SketchSettings settings;
	ShapeType *type; /* of the rows that it was last bound to */
	int64 empty_ranges;
	Layer *layers[MAX_SHAPE_DIMENSIONS]; /* by dimensions less one; made on first use */
} Sketch;

extern const Kind sketch_kind;

extern Sketch *sketch_create(const SketchSettings *settings, MemoryContext context);
extern ShapeStatus sketch_read_shape(const Sketch *sketch, Row *row, Shape *shape);
extern void sketch_add(Sketch *sketch, ShapeStatus status, const Shape *shape, int sign);

/* Whether shapes of that many dimensions go into a layer, and that layer. */
extern bool sketch_takes_dimensions(const Sketch *sketch, int dimensions);
extern Layer *sketch_need_layer(Sketch *sketch, int dimensions);

/* The layer that it answers from, or NULL if it holds no shapes. */
extern Layer *sketch_layer(const Sketch *sketch);
/* 0 while they are not known. */
extern int sketch_dimensions(const Sketch *sketch);

/* verify.c */
extern void sketch_verify(State *state, Sources *sources, Disagreements *out);

#endif
