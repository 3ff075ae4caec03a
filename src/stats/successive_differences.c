/*
 * successive_differences.c
 *    Bounds on a sum from a weighted sample that is spread evenly along an order.
 *
 * Such a sample errs by moving weight, about one threshold t of it, between neighbours.  That
 * changes a sum by t times the difference of their rates.  For a sum of the weight itself, the rate
 * is 1 inside the predicate and 0 outside.  So the variance shows in the steps along the sample:
 *
 *    rates  0 0 1 1 1 1 1 1 0 0    a range: two steps, however long it is
 *    rates  1 0 0 1 0 1 1 0 1 0    a scattered subset: about as many steps as matches
 *
 * If two neighbours' rates are independent draws of variance v, their squared step is 2v on
 * average.  So a round of sampling adds t^2 * sum(step^2) / 2, and the rounds' variances add up.
 * The total is capped by that of independent sampling, which pair aggregation never exceeds.
 *
 * All that follows is a heuristic: the coverage of these bounds is measured, not proved.
 */
#include "postgres.h"

#include <math.h>

#include "stats/distributions.h"
#include "stats/successive_differences.h"

/*
 * The margin is z sqrt(variance + largest^2) + share * largest * z^2 / 2, where largest is the most
 * that one row left to chance can add to the sum.  Its square allows for one such row not seen.
 *
 * The second term is for isolated matches, the spikes, as in rates 0 1 0.  They are a Poisson count
 * n, whose upper bound is near n + z sqrt(n) + z^2 / 2.  The first term covers the z sqrt(n), and
 * z^2 / 2 more rows are added, times the share of the variance that comes from spikes and removals.
 */
static double
margin_for(const OrderedSpread *spread, double z, double largest)
{
	double variance = spread->squared_thresholds * spread->steps + spread->lost;
	double isolated = spread->squared_thresholds * spread->spikes + spread->lost;
	double share = variance > 0 ? fmin(1, isolated / variance) : 1;

	return z * hypot(sqrt(fmin(variance, spread->independent)), largest) +
		   share * z * z / 2 * largest;
}

double
known_rate_margin(OrderedSpread spread, double largest)
{
	return margin_for(&spread, critical_normal(), largest);
}

/*
 * The rate of a missed row of that weight.  Values are taken to follow weight^power through the
 * lightest and heaviest terms: the power is 1 for a multiple of it, and 0 for something unrelated.
 */
static double
rate_of_missed_row(WeightedTerm light, WeightedTerm heavy, double weight)
{
	double power = 0;

	if (heavy.weight > light.weight)
		power = log(fabs(heavy.value / light.value)) / log(heavy.weight / light.weight);
	return fabs(light.value) / light.weight *
		   pow(light.weight / weight, 1 - fmin(fmax(power, 0), 1));
}

/*
 * Equal rates are as good as known.  Unequal ones call for Student's t, and for the missing rows to
 * be taken as terms like the lightest, which moves the bound on the side of its sign.
 */
Estimate
unknown_rate_bounds(OrderedSpread spread, double value, double divisor)
{
	bool equal_rates = spread.highest_rate <= spread.lowest_rate * (1 + 1e-6);
	double unseen = equal_rates ? 0 : spread.lightest.value * spread.missing_rows;
	double rate;
	double margin;

	if (spread.terms < 2)
		return estimate_between(value, -INFINITY, INFINITY);

	rate = rate_of_missed_row(spread.lightest, spread.heaviest, spread.least_weight);
	margin =
		margin_for(&spread, equal_rates ? critical_normal() : critical_student(spread.terms - 1),
				   spread.threshold * fmax(spread.highest_rate, rate));
	margin += spread.rounding;
	return estimate_between(value, value - (margin + fmax(0, -unseen)) / divisor,
							value + (margin + fmax(0, unseen)) / divisor);
}
