/*
 * thresholds.h
 *    Which shapes a 'sample' sketch keeps, and with what probability.
 */
#ifndef SYNOPSIS_SKETCH_THRESHOLDS_H
#define SYNOPSIS_SKETCH_THRESHOLDS_H

#include "kinds/sketch/shape_table.h"

/* One that is the same for every shape, its width on each axis, and its volume. */
#define MAX_MEASURES (MAX_SHAPE_DIMENSIONS + 2)

typedef struct Thresholds
{
	int dimensions;
	double of[MAX_MEASURES]; /* positive, and infinite until that measure has turned a shape away */
} Thresholds;

extern Thresholds thresholds_keeping_all(int dimensions);
extern bool thresholds_keep_all(const Thresholds *thresholds);

/* A ShapeFilter, whose argument is the Thresholds. */
extern bool thresholds_keep(const ShapeEntry *entry, const void *thresholds);
/* The chance, over seeds, that the shape is kept; and the lowest that any shape has. */
extern double thresholds_chance(const Thresholds *thresholds, const ShapeEntry *entry);
extern double thresholds_least_chance(const Thresholds *thresholds);

/* Lowers them to keep only what other keeps too, and says whether any fell. */
extern bool thresholds_lower(Thresholds *thresholds, const Thresholds *other);
/* The highest, not above those given, that keep no more of the table than fits in the bytes. */
extern Thresholds thresholds_to_fit(const Thresholds *given, const ShapeTable *table, int64 bytes);

extern void thresholds_write(const Thresholds *thresholds, StringInfo out);
extern Thresholds thresholds_read(Reader *in, int dimensions);

#endif
