/*
 * bounds.h
 *    Interval arithmetic that rounds outward, and only when a result is not exact.
 */
#ifndef SYNOPSIS_TEMPORAL_BOUNDS_H
#define SYNOPSIS_TEMPORAL_BOUNDS_H

#include <math.h>

typedef struct TemporalBounds
{
	double low;
	double high;
} TemporalBounds;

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

static inline TemporalBounds
bounds_add(TemporalBounds a, TemporalBounds b)
{
	return (TemporalBounds){add_down(a.low, b.low), add_up(a.high, b.high)};
}

static inline TemporalBounds
bounds_subtract(TemporalBounds a, TemporalBounds b)
{
	return (TemporalBounds){add_down(a.low, -b.high), add_up(a.high, -b.low)};
}

static inline TemporalBounds
bounds_widen(TemporalBounds bounds, double error)
{
	return bounds_add(bounds, (TemporalBounds){-error, error});
}

static inline TemporalBounds
bounds_exact(double value)
{
	return (TemporalBounds){value, value};
}

#endif
