/*
 * shape_sample.h
 *    Method 'sample': a sample of shapes within a budget of bytes.
 */
#ifndef SYNOPSIS_SKETCH_SHAPE_SAMPLE_H
#define SYNOPSIS_SKETCH_SHAPE_SAMPLE_H

#include "kinds/sketch/pair_tree.h"

/* A shape stands for counted + guessed rows. */
typedef struct ShapeWeight
{
	double counted; /* rows that were counted whatever the shape's hash */
	double guessed; /* the rest, over the chance of keeping the shape; 0 if it was not kept */
	double chance;
} ShapeWeight;

/* A sample as queries see it. */
typedef struct WeightedShapes
{
	ShapeTable shapes;    /* in the order of pair_tree_arrange */
	ShapeWeight *weights; /* by position in shapes */
	double least_chance;  /* 1 when it holds every shape */
	double copies;        /* how many sampled rows share the shape of one, on average */
	int64 stored_bytes;
	bool is_change;     /* it has more removals than additions of some shape */
	PairTree *trees[2]; /* from its last join on the left and on the right, or NULL */
} WeightedShapes;

/* Its row of sketch_methods.  The last two are in sample_join.c. */
extern SketchLayer *shape_sample_create(SketchLayer base, MemoryContext context);
extern void shape_sample_add(SketchLayer *layer, const Shape *shape, int sign);
extern void shape_sample_merge(SketchLayer *layer, const SketchLayer *later);
extern bool shape_sample_write(SketchLayer *layer, bool canonical, StringInfo out);
extern void shape_sample_read(SketchLayer *layer, Reader *in);
extern void shape_sample_describe(SketchLayer *layer, Description *out);
extern void shape_sample_check_shape(SketchLayer *expected, const SketchLayer *found,
									 const Shape *shape, Disagreements *out);
extern void shape_sample_compare(SketchLayer *expected, SketchLayer *found, Disagreements *out);
extern bool shape_sample_is_change(SketchLayer *layer);
extern const char *shape_sample_degraded(SketchLayer *layer);
extern Estimate shape_sample_join(SketchLayer *left, SketchLayer *right, ShapeCondition condition,
								  double *margin);

/* It belongs to the layer, and lasts until that changes. */
extern WeightedShapes *shape_sample_weighted(SketchLayer *layer);

#endif
