/*
 * scaled_poisson.c
 *    Bounds on a sum of weighted events, from those of a Poisson count with the same moments.
 *
 * A Poisson count of k events that each weigh w has mean kw, variance kw^2 and third cumulant kw^3.
 * So a sum is treated as k = mean^2 / variance events, and its bound lies as many standard
 * deviations from it as the exact Poisson bound does from k.  With many events these are the normal
 * bounds; with few or none, the upper one stays well above the sum.
 *
 * This is a heuristic, since the weights differ and the moments are themselves estimated.
 */
#include "postgres.h"

#include <math.h>

#include "stats/proportion.h"
#include "stats/scaled_poisson.h"

/* The one-sided bounds are widened, since an estimated variance tends to be low when the sum is. */
#define WIDENING 1.1
/* With this many events, a Poisson count is as good as normal. */
#define MANY_EVENTS 1e5
/* With more exceptions than this, WIDENING covers the skew of their count. */
#define FEW_EXCEPTIONS 100
/* Standard deviations by which a sum may be off by chance. */
#define CHANCE_DEVIATIONS 6

/*
 * Fay and Feuer's gamma interval.  A Poisson count with mean m, times a unit u, has mean u m and
 * variance u^2 m.  So the sum is treated as mean / u events of size u = variance / mean.
 */
void
scaled_poisson_bounds(double mean, double variance, double less, double *low, double *high)
{
	double unit = variance / mean;

	poisson_bounds(mean / unit - less, low, high);
	*low *= unit;
	*high *= unit;
}

/* How far a Poisson count's bound is from it, in standard deviations; below 0 for the lower. */
static double
poisson_reach(double events, bool upper)
{
	double low;
	double high;

	/* The upper bound of k events allows for k + 1, and the caller has added that one itself. */
	events = fmin(events, MANY_EVENTS);
	poisson_bounds(upper ? fmax(events - 1, 0) : events, &low, &high);
	return WIDENING * ((upper ? high : low) - events) / sqrt(events);
}

/*
 * A sum that is regressed on a known total has no variance if all sampled items are alike, though
 * unseen ones may not be.  The variance then stands for variance / exception^2 exceptions.  If they
 * are few, and rarer than the events, it is their upper bound, with one more, that is subtracted.
 */
double
scaled_poisson_low(double mean, double variance, double exception)
{
	if (mean > 0 && variance < exception * fmin(mean, FEW_EXCEPTIONS * exception))
	{
		variance += exception * exception;
		return mean - exception -
			   sqrt(variance) * poisson_reach(variance / (exception * exception), true);
	}
	if (!(mean > 0 && variance > 0))
		return mean;
	return mean + sqrt(variance) * poisson_reach(mean * mean / variance, false);
}

/*
 * One more of the heaviest events is added first.  A few heavy events on top of many light ones are
 * more skewed than the mean suggests, so k is variance^3 / skew^2 where that is less.
 */
double
scaled_poisson_high(double mean, double variance, double skew, double heaviest)
{
	double events;

	mean += heaviest;
	variance += heaviest * heaviest;
	skew += heaviest * heaviest * heaviest;
	if (!(mean > 0 && variance > 0))
		return mean;
	events = fmin(mean * mean / variance, variance * pow(variance / skew, 2));
	return mean + sqrt(variance) * poisson_reach(fmax(events, 1), true);
}

/* Here too the variance allows for one more of the heaviest events. */
bool
is_beyond_chance(double error, double variance, double heaviest)
{
	return fabs(error) > CHANCE_DEVIATIONS * hypot(sqrt(variance), heaviest);
}
