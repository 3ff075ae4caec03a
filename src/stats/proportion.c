/*
 * proportion.c
 *    Exact bounds on a proportion, and on a Poisson mean.
 */
#include "postgres.h"

#include <math.h>

#include "stats/distributions.h"
#include "stats/proportion.h"

/* Past this many trials lgamma is too coarse, and a smaller number with as many hits serves. */
#define MOST_TRIALS 1e9

void
proportion_bounds(double hits, double trials, double *low, double *high)
{
	double scale = 1;

	*low = 0;
	*high = 1;
	if (!(trials > 0 && isfinite(trials)))
		return;
	hits = fmin(fmax(hits, 0), trials);
	if (hits > trials / 2)
	{
		proportion_bounds(trials - hits, trials, high, low);
		*low = 1 - *low;
		*high = 1 - *high;
		return;
	}
	if (trials > MOST_TRIALS && hits <= NORMAL_ENOUGH)
	{
		scale = MOST_TRIALS / trials;
		trials = MOST_TRIALS;
	}
	if (hits > 1e-3)
		*low = scale * beta_quantile(tail_probability(), hits, trials - hits + 1);
	*high = scale * beta_quantile(1 - tail_probability(), hits + 1, trials - hits);
}

void
poisson_bounds(double count, double *low, double *high)
{
	double trials = fmax(MOST_TRIALS, count * NORMAL_ENOUGH);

	proportion_bounds(count, trials, low, high);
	*low *= trials;
	*high *= trials;
}
