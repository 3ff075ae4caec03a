/*
 * dyadic.h
 *    Method 'dyadic': a linear sketch of the dyadic covers of shapes.
 */
#ifndef SYNOPSIS_SKETCH_DYADIC_H
#define SYNOPSIS_SKETCH_DYADIC_H

#include "kinds/sketch/settings.h"

/* Independent estimates, of which the median is taken. */
#define DYADIC_GROUPS 3

typedef struct Dyadic Dyadic;

/*
 * The counters.  Each group has, for each pair of terms, buckets for the two terms of the pair:
 * one sketch's first term is multiplied with the other's second.
 */
typedef struct DyadicCounters
{
	int pairs;
	int buckets;
	int64 *values;
	int64 clamped; /* shapes that reach outside the domain */
	int64 outside; /* those of them that are wholly outside it */
} DyadicCounters;

/* The settings must outlive it. */
extern Dyadic *dyadic_create(const SketchSettings *settings, MemoryContext context);
extern void dyadic_add(Dyadic *dyadic, const Shape *shape, int64 count);
extern void dyadic_merge(Dyadic *dyadic, const Dyadic *other);

/*
 * Returns false if it holds nothing.  Canonical bytes depend only on the shapes held; otherwise a
 * few shapes are written as they are, which is smaller and faster.
 */
extern bool dyadic_write(Dyadic *dyadic, bool canonical, StringInfo out);
extern void dyadic_read(Dyadic *dyadic, Reader *in);

/* They belong to the sketch, and last until it changes. */
extern const DyadicCounters *dyadic_counters(Dyadic *dyadic);

static inline int
dyadic_counter_count(const DyadicCounters *counters)
{
	return DYADIC_GROUPS * 2 * counters->pairs * counters->buckets;
}

static inline int64 *
dyadic_buckets(const DyadicCounters *counters, int group, int pair, int term)
{
	return counters->values + ((group * counters->pairs + pair) * 2 + term) * counters->buckets;
}

#endif
