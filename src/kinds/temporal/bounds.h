/*
 * bounds.h
 *    Interval arithmetic that rounds outward, and only when a result is not exact.
 */
#ifndef SYNOPSIS_TEMPORAL_BOUNDS_H
#define SYNOPSIS_TEMPORAL_BOUNDS_H

#include <math.h>

typedef struct Bounds
{
	double low;
	double high;
} Bounds;

/* The exact sum less the rounded one, by Knuth's two-sum. */
static inline double
lost_in_sum(double a, double b)
{
	double sum = a + b;
	double b_part = sum - a;

	return (a - (sum - b_part)) + (b - b_part);
}

/* The least double that is at least a + b. */
static inline double
add_up(double a, double b)
{
	return lost_in_sum(a, b) > 0 ? nextafter(a + b, INFINITY) : a + b;
}

static inline double
add_down(double a, double b)
{
	return 0 - add_up(-a, -b);
}

static inline Bounds
bounds_add(Bounds a, Bounds b)
{
	return (Bounds){add_down(a.low, b.low), add_up(a.high, b.high)};
}

static inline Bounds
bounds_subtract(Bounds a, Bounds b)
{
	return (Bounds){add_down(a.low, -b.high), add_up(a.high, -b.low)};
}

static inline Bounds
bounds_widen(Bounds bounds, double error)
{
	return bounds_add(bounds, (Bounds){-error, error});
}

static inline Bounds
bounds_exact(double value)
{
	return (Bounds){value, value};
}

#endif
