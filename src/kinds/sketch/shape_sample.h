/*
 * shape_sample.h
 *    Method 'sample': a sample of shapes within a budget of bytes.
 */
#ifndef SYNOPSIS_SKETCH_SHAPE_SAMPLE_H
#define SYNOPSIS_SKETCH_SHAPE_SAMPLE_H

#include "kinds/sketch/pair_tree.h"

typedef struct ShapeSample ShapeSample;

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
	ShapeTable shapes;    /* as arrange_as_tree leaves them */
	ShapeWeight *weights; /* by position in shapes */
	double least_chance;  /* 1 when it holds every shape */
	double copies;        /* how many sampled rows share the shape of one, on average */
	int64 stored_bytes;
	bool is_change;     /* it has more removals than additions of some shape */
	PairTree *trees[2]; /* from its last join on the left and on the right, or NULL */
} WeightedShapes;

extern ShapeSample *shape_sample_create(const SketchSettings *settings, int dimensions,
										MemoryContext context);
extern void shape_sample_add(ShapeSample *sample, const Shape *shape, int64 count);
extern void shape_sample_merge(ShapeSample *sample, const ShapeSample *other);

/* It holds every shape that it admits, with all its rows; a count there may be 0. */
extern bool shape_sample_admits(const ShapeSample *sample, const ShapeEntry *entry);
extern const ShapeTable *shape_sample_kept(const ShapeSample *sample);

/* Returns false, having written what a new sample would, if it holds nothing. */
extern bool shape_sample_write(const ShapeSample *sample, StringInfo out);
extern void shape_sample_read(ShapeSample *sample, Reader *in);

/* It belongs to the sample, and lasts until that changes. */
extern WeightedShapes *shape_sample_weighted(ShapeSample *sample);

#endif
