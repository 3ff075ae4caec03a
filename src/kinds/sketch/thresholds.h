/*
 * thresholds.h
 *    Which shapes a 'sample' sketch keeps, and with what probability.
 */
#ifndef SYNOPSIS_SKETCH_THRESHOLDS_H
#define SYNOPSIS_SKETCH_THRESHOLDS_H

#include "kinds/sketch/shape_table.h"

/* The measures of a shape are 1, its width on each axis, and its volume. */
#define MAX_MEASURES (MAX_SHAPE_DIMENSIONS + 2)

typedef struct ShapeThresholds
{
	int dimensions;
	double of[MAX_MEASURES]; /* positive, and infinite until that measure has turned a shape away */
} ShapeThresholds;

extern ShapeThresholds thresholds_keeping_all(int dimensions);
extern bool thresholds_keep_all(const ShapeThresholds *thresholds);

/* A ShapeFilter, whose argument is the ShapeThresholds. */
extern bool thresholds_keep(const ShapeEntry *entry, const void *thresholds);
/* The chance, over seeds, that the shape is kept.  It is at least Min(of[0], 1). */
extern double thresholds_chance(const ShapeThresholds *thresholds, const ShapeEntry *entry);

/* Lowers them to keep only what other keeps too, and says whether any fell. */
extern bool thresholds_lower(ShapeThresholds *thresholds, const ShapeThresholds *other);
/* The highest, not above those given, that keep no more of the table than fits in the bytes. */
extern ShapeThresholds thresholds_to_fit(const ShapeThresholds *given, const ShapeTable *table,
										 int64 bytes);

extern void thresholds_write(const ShapeThresholds *thresholds, StringInfo out);
extern ShapeThresholds thresholds_read(Reader *in, int dimensions);

#endif
