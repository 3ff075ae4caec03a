/*
 * weights.h
 *    Reads the weights of rows, and keeps what bounds need to know about all of them.
 */
#ifndef SYNOPSIS_VAROPT_WEIGHTS_H
#define SYNOPSIS_VAROPT_WEIGHTS_H

#include "nodes/bitmapset.h"

#include "state/row.h"

/* The order is that of the stored counts. */
typedef enum UnusualWeight
{
	WEIGHT_ZERO, /* or NULL */
	WEIGHT_NOT_FINITE,
	WEIGHT_NEGATIVE,
	WEIGHT_CLAMPED,
	UNUSUAL_WEIGHTS
} UnusualWeight;

typedef struct WeightFacts
{
	int64 unusual[UNUSUAL_WEIGHTS]; /* exact, signed counts of rows */

	/* These cover every row that was ever added. */
	bool any_added;
	Bitmapset *weight_columns; /* the kept columns that always equalled the weight */
	double lightest;           /* a power of two under every usable weight; 0 if none */
} WeightFacts;

/* Refuses a type that is not a number. */
extern void check_weight_type(Oid type);

/* The first column of a field as a number; NULL reads as 0. */
extern double field_weight(const Field *field);

/* The weight to sample a row by, or 0 if it cannot be sampled. */
extern double usable_weight(double weight);

extern void weights_count(WeightFacts *facts, double weight, int sign);
/* For a row that is added.  What facts keeps is allocated in context. */
extern void weights_observe(WeightFacts *facts, double weight, const Field *record,
							MemoryContext context);
extern void weights_merge(WeightFacts *facts, const WeightFacts *other, MemoryContext context);

/* The rows that can never be sampled. */
static inline int64
weights_skipped(const WeightFacts *facts)
{
	return facts->unusual[WEIGHT_ZERO] + facts->unusual[WEIGHT_NOT_FINITE];
}

#endif
