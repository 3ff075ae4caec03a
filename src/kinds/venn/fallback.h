/*
 * fallback.h
 *    A uniform sample of the objects, which answers what the pivots cannot and bounds the rest.
 */
#ifndef SYNOPSIS_VENN_FALLBACK_H
#define SYNOPSIS_VENN_FALLBACK_H

#include "kinds/venn/pivot_set.h"
#include "sampling/priority_set.h"
#include "stats/difference_estimator.h"

#define MAX_FALLBACK_SIZE 100000

/* The sample, decoded for queries. */
typedef struct VennFallback VennFallback;

extern void fallback_add(PrioritySet *sample, uint64 priority, const VennMotion *motion, int axes,
						 VennFields fields, int sign);
/* Refuses a set, just read, that fallback_add could not have made. */
extern void fallback_validate(PrioritySet *sample, int axes, VennFields fields);

/*
 * Makes *cache reflect the set, keeping it if it does, and returns the number of sampled rows.
 * Refuses a set that describes a change.
 */
extern double fallback_prepare(VennFallback **cache, PrioritySet *sample, const PivotSet *set,
							   VennFields fields);

/* The query is asked at now and the pivots at pivots_now.  With no coefficients, all are 0. */
extern SampledSums fallback_examine(VennFallback *fallback, const VennQuery *query, double now,
									const double *coefficients, double pivots_now);

#endif
