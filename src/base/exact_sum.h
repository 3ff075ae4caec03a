/*
 * exact_sum.h
 *    A sum of doubles with no rounding until the end, so that their order does not matter.
 */
#ifndef SYNOPSIS_EXACT_SUM_H
#define SYNOPSIS_EXACT_SUM_H

#include <math.h>

/* 2,098 bits span all doubles.  Of the rest, 64 are for a term's copies and 64 for carries. */
#define EXACT_SUM_DIGITS 70

/* Zeroed, it is empty.  It consists of doubles, so that it can be part of a float8[]. */
typedef struct ExactSum
{
	double not_finite;               /* the sum of the infinite and NaN terms */
	double digits[EXACT_SUM_DIGITS]; /* signed whole numbers; digit i counts 2^(32 i - 1074) */
} ExactSum;

extern void exact_sum_add(ExactSum *sum, double value, uint64 copies);
extern void exact_sum_merge(ExactSum *sum, const ExactSum *other);

/* The sum divided by a count from 1 to 2^63, rounded once, to the nearest double. */
extern double exact_sum_over(const ExactSum *sum, uint64 divisor);

/* Whether a weight can serve as copies or as a divisor. */
static inline bool
is_whole_count(double weight)
{
	return weight >= 1 && weight <= 0x1p53 && weight == floor(weight);
}

#endif
