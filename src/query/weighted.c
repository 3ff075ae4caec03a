/*
 * weighted.c
 *    weighted_count, weighted_sum and weighted_avg: estimates for the groups of a sample.
 *
 * They see only weights, so they take each row as drawn independently with probability 1 / weight.
 * A row of weight 1 is certain, and a group of only such rows is taken to be complete.
 *
 * All three keep the same moments in a float8[].  These are taken about the group's first value,
 * so that an average of large, close values keeps its precision.  While a sum or an average may
 * still turn out exact, the array is longer, and ends with an exact sum.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/array.h"

#include "base/exact_sum.h"
#include "query/weighted.h"
#include "stats/estimate.h"
#include "stats/proportion.h"
#include "stats/skewed_sum.h"

/* Sums over a group's rows, where d is the value less the origin, and w the weight. */
typedef struct Moments
{
	double rows;
	double origin;
	double weight; /* w */
	double sum;    /* w times the value */

	/* The rest count only uncertain rows. */
	double uncertain_rows;
	double uncertain_weight;
	double nonzero_rows;
	double second[3]; /* w (w - 1) d^i */
	double third[4];  /* w (w - 1) (w - 2) d^i */
	double least;     /* value */
	double greatest;
	double largest_factor; /* of variance_factor */
	double largest_square; /* of variance_factor times the value squared */
} Moments;

#define MOMENT_COUNT ((int) (sizeof(Moments) / sizeof(double)))
#define LONG_COUNT (MOMENT_COUNT + (int) (sizeof(ExactSum) / sizeof(double)))

double
weight_argument(FunctionCallInfo fcinfo, int index)
{
	double weight = PG_GETARG_FLOAT8(index);

	if (!(weight >= 0 && isfinite(weight)))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("weight must be finite and not negative, not %g", weight),
				errhint("Pass the value first, and then the sample's _weight column."));
	return weight;
}

static Moments *
moments_in(ArrayType *array)
{
	if (ARR_NDIM(array) != 1 ||
		(ARR_DIMS(array)[0] != MOMENT_COUNT && ARR_DIMS(array)[0] != LONG_COUNT) ||
		ARR_HASNULL(array) || ARR_ELEMTYPE(array) != FLOAT8OID)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("state of a weighted aggregate must be %d or %d numbers", MOMENT_COUNT,
					   LONG_COUNT),
				errhint("Call weighted_count, weighted_sum or weighted_avg instead."));
	return (Moments *) ARR_DATA_PTR(array);
}

/* NULL if the array has none. */
static ExactSum *
exact_sum_in(ArrayType *array)
{
	Moments *moments = moments_in(array);

	return ARR_DIMS(array)[0] == LONG_COUNT ? (ExactSum *) (moments + 1) : NULL;
}

/* The array itself, or a longer copy. */
static ArrayType *
with_exact_sum(ArrayType *array)
{
	Size bytes = ARR_OVERHEAD_NONULLS(1) + LONG_COUNT * sizeof(double);
	ArrayType *longer;

	if (exact_sum_in(array) != NULL)
		return array;
	longer = memcpy(palloc0(bytes), array, ARR_OVERHEAD_NONULLS(1) + sizeof(Moments));
	SET_VARSIZE(longer, bytes);
	ARR_DIMS(longer)[0] = LONG_COUNT;
	return longer;
}

/* Only an aggregate's own state may be changed in place. */
static ArrayType *
state_to_change(FunctionCallInfo fcinfo)
{
	return AggCheckCallContext(fcinfo, NULL) ? PG_GETARG_ARRAYTYPE_P(0)
											 : PG_GETARG_ARRAYTYPE_P_COPY(0);
}

/* The same moments about another origin, by the binomial theorem. */
static Moments
moved_to(Moments moments, double origin)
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

static void
add_moments(Moments *moments, const Moments *other)
{
	Moments moved;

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

static ArrayType *
add_row(FunctionCallInfo fcinfo, double value, double weight)
{
	ArrayType *state = state_to_change(fcinfo);
	double factor = variance_factor(weight);
	Moments row = {.rows = 1,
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

	if (weight > 0)
		add_moments(moments_in(state), &row);
	return state;
}

PG_FUNCTION_INFO_V1(synopsis_weighted_count_transition);
Datum
synopsis_weighted_count_transition(PG_FUNCTION_ARGS)
{
	PG_RETURN_ARRAYTYPE_P(add_row(fcinfo, 1, weight_argument(fcinfo, 1)));
}

PG_FUNCTION_INFO_V1(synopsis_weighted_transition);
Datum
synopsis_weighted_transition(PG_FUNCTION_ARGS)
{
	double value = PG_GETARG_FLOAT8(1);
	double weight = weight_argument(fcinfo, 2);
	ArrayType *state = add_row(fcinfo, value, weight);

	if (weight > 0 && moments_in(state)->uncertain_rows == 0)
	{
		state = with_exact_sum(state);
		exact_sum_add(exact_sum_in(state), weight * value, 1);
	}
	PG_RETURN_ARRAYTYPE_P(state);
}

PG_FUNCTION_INFO_V1(synopsis_weighted_combine);
Datum
synopsis_weighted_combine(PG_FUNCTION_ARGS)
{
	ArrayType *state = state_to_change(fcinfo);
	ArrayType *other = PG_GETARG_ARRAYTYPE_P(1);

	add_moments(moments_in(state), moments_in(other));
	if (exact_sum_in(other) != NULL && moments_in(state)->uncertain_rows == 0)
	{
		state = with_exact_sum(state);
		exact_sum_merge(exact_sum_in(state), exact_sum_in(other));
	}
	PG_RETURN_ARRAYTYPE_P(state);
}

/* Bounds on a sum of weights, as those of a scaled Poisson count with its mean and variance. */
static void
scaled_poisson_bounds(double mean, double variance, double less, double *low, double *high)
{
	double unit = variance / mean;

	poisson_bounds(mean / unit - less, low, high);
	*low *= unit;
	*high *= unit;
}

/* The upper bound allows for one more row as heavy as the heaviest. */
static Estimate
count_estimate(const Moments *moments)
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

static Estimate
sum_estimate(const Moments *moments, const ExactSum *exact)
{
	Moments about_zero = moved_to(*moments, 0);
	SumSpread spread = {.terms = moments->nonzero_rows,
						.variance = fmax(about_zero.second[2], 0),
						.skew = about_zero.third[3],
						.largest = sqrt(moments->largest_square)};

	if (moments->rows > 0 && moments->uncertain_rows == 0)
		return estimate_exact(exact != NULL ? exact_sum_over(exact, 1) : moments->sum);
	return sum_bounds(moments->sum, &spread);
}

static Estimate
average_estimate(const Moments *moments, const ExactSum *exact)
{
	double mean;
	double farthest;
	Moments centred;
	SumSpread spread = {.terms = moments->uncertain_rows};

	if (moments->rows == 0)
		return estimate_null(false);
	mean = moments->sum / moments->weight;
	if (moments->uncertain_rows == 0 && exact != NULL && is_whole_count(moments->weight))
		mean = exact_sum_over(exact, (uint64) moments->weight);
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

PG_FUNCTION_INFO_V1(synopsis_weighted_count_final);
Datum
synopsis_weighted_count_final(PG_FUNCTION_ARGS)
{
	return estimate_datum(fcinfo, count_estimate(moments_in(PG_GETARG_ARRAYTYPE_P(0))));
}

PG_FUNCTION_INFO_V1(synopsis_weighted_sum_final);
Datum
synopsis_weighted_sum_final(PG_FUNCTION_ARGS)
{
	ArrayType *state = PG_GETARG_ARRAYTYPE_P(0);

	return estimate_datum(fcinfo, sum_estimate(moments_in(state), exact_sum_in(state)));
}

PG_FUNCTION_INFO_V1(synopsis_weighted_avg_final);
Datum
synopsis_weighted_avg_final(PG_FUNCTION_ARGS)
{
	ArrayType *state = PG_GETARG_ARRAYTYPE_P(0);

	return estimate_datum(fcinfo, average_estimate(moments_in(state), exact_sum_in(state)));
}
