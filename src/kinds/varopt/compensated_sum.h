/*
 * compensated_sum.h
 *    A sum of doubles whose rounding error does not grow with the number of terms.
 *
 * The method is Kahan and Neumaier's.  base/exact_sum.h cannot serve instead: it rounds otherwise,
 * which would change stored thresholds, and it is too slow to read after every term.
 */
#ifndef SYNOPSIS_VAROPT_COMPENSATED_SUM_H
#define SYNOPSIS_VAROPT_COMPENSATED_SUM_H

#include <math.h>

typedef struct CompensatedSum
{
	double rounded;
	double error; /* what the additions have rounded away */
} CompensatedSum;

static inline void
sum_add(CompensatedSum *sum, double term)
{
	double next = sum->rounded + term;

	sum->error += fabs(sum->rounded) >= fabs(term) ? (sum->rounded - next) + term
												   : (term - next) + sum->rounded;
	sum->rounded = next;
}

static inline double
sum_value(const CompensatedSum *sum)
{
	return isfinite(sum->rounded) ? sum->rounded + sum->error : sum->rounded;
}

#endif
