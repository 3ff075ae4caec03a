/*
 * dyadic.h
 *    Method 'dyadic': a linear sketch of the dyadic covers of shapes.
 */
#ifndef SYNOPSIS_SKETCH_DYADIC_H
#define SYNOPSIS_SKETCH_DYADIC_H

#include "kinds/sketch/sketch.h"
#include "stats/median_of_means.h"

/* Each group has, for each pair of terms, a row of buckets for either term. */
typedef struct DyadicCounters
{
	int pairs;
	int buckets;
	int64 *values;
	int64 clamped; /* shapes that reach outside the domain */
	int64 outside; /* those of them that are wholly outside it */
} DyadicCounters;

/* Its row of sketch_methods.  The last is in dyadic_join.c. */
extern SketchLayer *dyadic_create(SketchLayer base, MemoryContext context);
extern void dyadic_add(SketchLayer *layer, const Shape *shape, int sign);
extern void dyadic_merge(SketchLayer *layer, const SketchLayer *later);
extern bool dyadic_write(SketchLayer *layer, bool canonical, StringInfo out);
extern void dyadic_read(SketchLayer *layer, Reader *in);
extern void dyadic_describe(SketchLayer *layer, Description *out);
extern void dyadic_compare(SketchLayer *expected, SketchLayer *found, Disagreements *out);
extern Estimate dyadic_join(SketchLayer *left, SketchLayer *right, ShapeCondition condition,
							double *margin);

/* They belong to the layer, and last until it changes. */
extern const DyadicCounters *dyadic_counters(SketchLayer *layer);

static inline int64 *
dyadic_buckets(const DyadicCounters *counters, int group, int pair, int term)
{
	return counters->values + ((group * counters->pairs + pair) * 2 + term) * counters->buckets;
}

#endif
