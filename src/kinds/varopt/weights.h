/*
 * weights.h
 *    Reads the weights of rows, and keeps what bounds need to know about all of them.
 */
#ifndef SYNOPSIS_VAROPT_WEIGHTS_H
#define SYNOPSIS_VAROPT_WEIGHTS_H

#include "nodes/bitmapset.h"

#include "state/row.h"

/* The order is that of the stored counts. */
typedef enum Oddity
{
	WEIGHT_ZERO, /* or NULL */
	WEIGHT_NOT_FINITE,
	WEIGHT_NEGATIVE,
	WEIGHT_CLAMPED,
	ODDITIES
} Oddity;

typedef struct Census
{
	int64 odd[ODDITIES]; /* exact, signed counts of rows */

	/* These cover every row that was ever added. */
	bool any_added;
	Bitmapset *weight_columns; /* the kept columns that always equalled the weight */
	double lightest;           /* a power of two under every usable weight; 0 if none */
} Census;

/* Refuses a type that is not a number. */
extern void check_weight_type(Oid type);

/* The first column of a field as a number; NULL reads as 0. */
extern double field_weight(const Field *field);

/* The weight to sample a row by, or 0 if it cannot be sampled. */
extern double usable_weight(double weight);

extern void census_count(Census *census, double weight, int sign);
extern void census_observe(Census *census, double weight, const Field *record,
						   MemoryContext context);
extern void census_merge(Census *census, const Census *other, MemoryContext context);

/* The rows that can never be sampled. */
static inline int64
census_skipped(const Census *census)
{
	return census->odd[WEIGHT_ZERO] + census->odd[WEIGHT_NOT_FINITE];
}

#endif
