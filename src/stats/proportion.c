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

/*
 * Clopper and Pearson's bounds.  The low one is the proportion p at which so many hits or more have
 * just the tail probability, and the high one is that at which so few or fewer have.  Take each
 * trial as a uniform number that hits if it is under p.  There are k hits or more in n trials just
 * when the k-th least of those numbers is under p, and it has the beta distribution (k, n - k + 1).
 * So low is the lower quantile of that, and high is the upper quantile of (k + 1, n - k).
 *
 * For whole counts of independent trials, the coverage is at least the confidence.  For others,
 * such as an effective number of trials, the same formula is a heuristic.
 *
 * Two steps keep the arithmetic accurate.  With more hits than misses, the misses are bounded
 * instead, since doubles are finest near 0.  With few hits in very many trials, the bounds on n p
 * hardly depend on n, so they are found for a smaller n and scaled.  With next to no hits, the low
 * quantile would underflow, and is left at 0.
 */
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

/*
 * A Poisson count is the limit of the hits in n trials, as n grows and n p stays its mean.  With a
 * million trials or more for each hit, the two variances differ by at most a millionth.
 */
void
poisson_bounds(double count, double *low, double *high)
{
	double trials = fmax(MOST_TRIALS, count * NORMAL_ENOUGH);

	proportion_bounds(count, trials, low, high);
	*low *= trials;
	*high *= trials;
}
