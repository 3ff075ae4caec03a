/*
 * sum.h
 *    A sum of doubles whose rounding error does not grow with the number of terms.
 *
 * It is the compensated summation of Kahan and Neumaier.
 */
#ifndef SYNOPSIS_VAROPT_SUM_H
#define SYNOPSIS_VAROPT_SUM_H

#include <math.h>

typedef struct Sum
{
	double rounded;
	double error; /* what the additions have rounded away */
} Sum;

static inline void
sum_add(Sum *sum, double term)
{
	double next = sum->rounded + term;

	sum->error += fabs(sum->rounded) >= fabs(term) ? (sum->rounded - next) + term
												   : (term - next) + sum->rounded;
	sum->rounded = next;
}

static inline double
sum_value(const Sum *sum)
{
	return isfinite(sum->rounded) ? sum->rounded + sum->error : sum->rounded;
}

#endif
