/*
 * weighted_rows.c
 *    Estimates from rows that were drawn independently, each with probability 1 / weight.
 *
 * A source row with value y adds w y to an estimated sum with probability 1 / w, and else nothing
 * (Horvitz and Thompson).  That term has mean y, variance (w - 1) y^2 and third cumulant
 * (w - 1) (w - 2) y^3.  Both add up over independent rows, and each sampled row stands for w rows,
 * so the sample's sums of w (w - 1) y^2 and w (w - 1) (w - 2) y^3 estimate them without bias.
 *
 * A row of weight 1 adds no variance, and a group of only such rows is taken to be complete.
 */
#include "postgres.h"

#include <math.h>

#include "stats/proportion.h"
#include "stats/scaled_poisson.h"
#include "stats/skewed_sum.h"
#include "stats/weighted_rows.h"

/* The same moments about another origin, by the binomial theorem. */
static WeightedMoments
moved_to(WeightedMoments moments, double origin)
{
	double step = moments.origin - origin;
	double *second = moments.second;
	double *third = moments.third;

	second[2] += step * (2 * second[1] + step * second[0]);
	second[1] += step * second[0];
	third[3] += step * (3 * third[2] + step * (3 * third[1] + step * third[0]));
	third[2] += step * (2 * third[1] + step * third[0]);
	third[1] += step * third[0];
	moments.origin = origin;
	return moments;
}

void
moments_merge(WeightedMoments *moments, const WeightedMoments *other)
{
	WeightedMoments moved;

	if (moments->uncertain_rows == 0)
	{
		moments->origin = other->origin;
		moments->least = other->least;
		moments->greatest = other->greatest;
	}
	moments->rows += other->rows;
	moments->weight += other->weight;
	moments->sum += other->sum;
	if (other->uncertain_rows == 0)
		return;

	moved = moved_to(*other, moments->origin);
	moments->uncertain_rows += moved.uncertain_rows;
	moments->uncertain_weight += moved.uncertain_weight;
	moments->nonzero_rows += moved.nonzero_rows;
	for (size_t i = 0; i < lengthof(moved.second); i++)
		moments->second[i] += moved.second[i];
	for (size_t i = 0; i < lengthof(moved.third); i++)
		moments->third[i] += moved.third[i];
	moments->least = Min(moments->least, moved.least);
	moments->greatest = Max(moments->greatest, moved.greatest);
	moments->largest_factor = Max(moments->largest_factor, moved.largest_factor);
	moments->largest_square = Max(moments->largest_square, moved.largest_square);
}

void
moments_add_row(WeightedMoments *moments, double value, double weight)
{
	double factor = variance_factor(weight);
	WeightedMoments row = {.rows = 1,
						   .origin = value,
						   .weight = weight,
						   .sum = weight * value,
						   .uncertain_rows = factor > 0,
						   .uncertain_weight = weight,
						   .nonzero_rows = value != 0,
						   .second = {factor},
						   .third = {factor * (weight - 2)},
						   .least = value,
						   .greatest = value,
						   .largest_factor = factor,
						   .largest_square = factor * value * value};

	Assert(weight > 0);
	moments_merge(moments, &row);
}

/*
 * A Poisson upper bound allows for one event more than was seen.  Here that should be a row as
 * heavy as the heaviest, so one is added, and "less" takes the ordinary event off.  The lower bound
 * is at least the number of rows seen.
 */
Estimate
weighted_count_bounds(const WeightedMoments *moments)
{
	double certain = moments->weight - moments->uncertain_weight;
	double heaviest = sqrt(moments->largest_factor);
	double low;
	double high;
	double unused;

	if (moments->rows == 0)
		return estimate_between(0, 0, INFINITY);
	if (moments->uncertain_rows == 0)
		return estimate_exact(moments->weight);
	if (!isfinite(moments->second[0] + moments->largest_factor))
		return estimate_between(moments->weight, 0, INFINITY);

	scaled_poisson_bounds(moments->uncertain_weight, moments->second[0], 0, &low, &unused);
	scaled_poisson_bounds(moments->uncertain_weight + heaviest,
						  moments->second[0] + moments->largest_factor, 1, &unused, &high);
	return estimate_between(moments->weight, floor(certain + fmax(low, moments->uncertain_rows)),
							ceil(certain + high));
}

/* The variance and the third cumulant are those derived at the top.  A value of 0 is no term. */
Estimate
weighted_sum_bounds(const WeightedMoments *moments)
{
	WeightedMoments about_zero = moved_to(*moments, 0);
	SumSpread spread = {.terms = moments->nonzero_rows,
						.variance = fmax(about_zero.second[2], 0),
						.skew = about_zero.third[3],
						.largest = sqrt(moments->largest_square)};

	return sum_bounds(moments->sum, &spread);
}

/*
 * To first order, an average's error is that of a sum of (y - mean) / W, where W is the total
 * weight. The mean comes from the same n rows, so the variance is raised by n / (n - 1).  As a
 * heuristic, the largest term is the heaviest weight on the farthest value, but at most one
 * standard error.
 */
Estimate
weighted_average_bounds(const WeightedMoments *moments)
{
	double mean;
	double farthest;
	WeightedMoments centred;
	SumSpread spread = {.terms = moments->uncertain_rows};

	if (moments->rows == 0)
		return estimate_null(false);
	mean = moments->sum / moments->weight;
	if (moments->uncertain_rows == 0)
		return estimate_exact(mean);

	centred = moved_to(*moments, mean);
	farthest = fmax(moments->greatest - mean, mean - moments->least);
	spread.variance = fmax(centred.second[2], 0) / pow(moments->weight, 2) * spread.terms /
					  fmax(spread.terms - 1, 1);
	spread.skew = centred.third[3] / pow(moments->weight, 3);
	if (moments->greatest > moments->least)
		spread.largest =
			fmin(sqrt(moments->largest_factor) * farthest / moments->weight, sqrt(spread.variance));
	return sum_bounds(mean, &spread);
}

/*
 * The first number of leading rows, from 0 to one more than there are, for which the upper or lower
 * bound on their share of the source reaches the fraction.  before[i] is the weight of i rows.
 */
static int
rows_reaching(const double *before, int count, double variance, double fraction, bool upper)
{
	double total = before[count];
	double trials = total / variance * total;
	int first = 0;
	int last = count + 1;

	while (first < last)
	{
		int middle = first + (last - first) / 2;
		double low;
		double high;

		proportion_bounds(before[middle] / total * trials, trials, &low, &high);
		if ((upper ? high : low) >= fraction)
			last = middle;
		else
			first = middle + 1;
	}
	return first;
}

/*
 * The bounds are order statistics, so they assume nothing about the distribution: the last value
 * with surely too little weight below it, and the first with surely enough.  Where there are too
 * few rows for such a value, the bound is infinite.
 *
 * The share of the total weight W that lies below a value is treated as a proportion of
 * W^2 / variance trials.  For n rows of weight w that is n / (1 - 1 / w), which is the sample's
 * size with the correction for a finite source.  It is a heuristic if weights differ.
 */
Estimate
weighted_quantile_bounds(const WeightedValue *rows, int count, double variance, double fraction)
{
	double *before = palloc((count + 1) * sizeof(double));
	double wanted;
	int row = 0;
	int low;
	int high;

	Assert(count > 0 && fraction >= 0 && fraction <= 1);
	before[0] = 0;
	for (int i = 0; i < count; i++)
		before[i + 1] = before[i] + rows[i].weight;

	wanted = fraction * before[count];
	while (row + 1 < count && before[row + 1] < wanted)
		row++;
	if (variance == 0)
		return estimate_exact(rows[row].value);

	low = Min(rows_reaching(before, count, variance, fraction, true), count);
	high = Max(rows_reaching(before, count, variance, fraction, false), 1);
	return estimate_between(rows[row].value, low == 0 ? -INFINITY : rows[low - 1].value,
							high > count ? INFINITY : rows[high - 1].value);
}
