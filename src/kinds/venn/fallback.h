/*
 * fallback.h
 *    A uniform sample of the objects, which answers what the pivots cannot and bounds the rest.
 */
#ifndef SYNOPSIS_VENN_FALLBACK_H
#define SYNOPSIS_VENN_FALLBACK_H

#include "kinds/venn/pivot_set.h"
#include "sampling/priority_set.h"

#define MAX_FALLBACK_SIZE 100000

/* What a row has after its identity.  Stored in states. */
typedef enum Fields
{
	FIELDS_UNBOUND = 0,
	FIELDS_LOCATION = 1,
	FIELDS_VELOCITY = 2, /* and location */
	FIELDS_AS_OF = 3     /* and both */
} Fields;

/* The sample, decoded for queries. */
typedef struct Fallback Fallback;

/* Terms are summed for each identity before they are squared, since its rows are sampled as one. */
typedef struct Moments
{
	double sum;
	double squares;
} Moments;

/* What the sample says of a query, and of the query less a weighted sum of pivots. */
typedef struct Evidence
{
	Moments all; /* of 1 for each row */
	Moments hits;
	Moments residuals;
} Evidence;

extern void fallback_add(PrioritySet *sample, uint64 priority, const Motion *motion, int axes,
						 Fields fields, int sign);
/* Refuses a set, just read, that fallback_add could not have made. */
extern void fallback_validate(PrioritySet *sample, int axes, Fields fields);

/* Makes *cache reflect the set, keeping it if it does.  Refuses a set that describes a change. */
extern void fallback_prepare(Fallback **cache, PrioritySet *sample, const PivotSet *set,
							 Fields fields);

extern double fallback_rows(const Fallback *fallback);

/* The query is asked at now and the pivots at pivots_now.  With no coefficients, all are 0. */
extern Evidence fallback_examine(Fallback *fallback, const Probe *query, double now,
								 const double *coefficients, double pivots_now);

#endif
