/*
 * interval.c
 *    Confidence bounds for proportions, counts and sums.
 *
 * Proportions and counts get exact bounds, from the incomplete beta function.  Sums have no exact
 * bounds; theirs are Student's, moved out for skew and for one large term that was not seen.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/htup_details.h"
#include "funcapi.h"

#include "stats/interval.h"

double synopsis_confidence = 0.95;

Estimate
estimate_exact(double value)
{
	return (Estimate){.value = value, .low = value, .high = value, .exact = true};
}

Estimate
estimate_between(double value, double low, double high)
{
	return (Estimate){.value = value,
					  .low = isnan(low) ? -INFINITY : fmin(low, value),
					  .high = isnan(high) ? INFINITY : fmax(high, value)};
}

Estimate
estimate_null(bool certain)
{
	return (Estimate){.low = -INFINITY, .high = INFINITY, .no_value = true, .no_bounds = certain};
}

Datum
estimate_datum(FunctionCallInfo fcinfo, Estimate estimate)
{
	/* Adding zero turns -0 into 0. */
	Datum values[] = {Float8GetDatum(estimate.value + 0.0), Float8GetDatum(estimate.low + 0.0),
					  Float8GetDatum(estimate.high + 0.0)};
	bool nulls[] = {estimate.no_value, estimate.no_bounds, estimate.no_bounds};
	TupleDesc desc;

	if (get_call_result_type(fcinfo, NULL, &desc) != TYPEFUNC_COMPOSITE || desc->natts != 3)
		elog(ERROR, "function must return synopsis.estimate");
	return HeapTupleGetDatum(heap_form_tuple(desc, values, nulls));
}

/* Newton's method on the logarithm of the tail, which is concave, so it cannot diverge. */
double
normal_quantile(double probability)
{
	double tail = fmax(fmin(probability, 1 - probability), 1e-300);
	double z = sqrt(-2 * log(2 * tail));

	for (int i = 0; i < 50; i++)
	{
		double beyond = erfc(z / M_SQRT2) / 2;
		double step = log(beyond / tail) * beyond * sqrt(2 * M_PI) * exp(z * z / 2);

		z += step;
		if (fabs(step) < 1e-13)
			break;
	}
	return probability < 0.5 ? -z : z;
}

static double
tail_probability(void)
{
	return (1 - synopsis_confidence) / 2;
}

double
critical_normal(void)
{
	return -normal_quantile(tail_probability());
}

static double
away_from_zero(double x)
{
	return fabs(x) < 1e-300 ? 1e-300 : x;
}

/* The continued fraction of the incomplete beta function, by Lentz's method. */
static double
beta_fraction(double a, double b, double x)
{
	double c = 1;
	double d = 1 / away_from_zero(1 - (a + b) * x / (a + 1));
	double fraction = d;

	for (int m = 1; m < 10000; m++)
	{
		double terms[] = {m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)),
						  -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))};

		for (int i = 0; i < 2; i++)
		{
			d = 1 / away_from_zero(1 + terms[i] * d);
			c = away_from_zero(1 + terms[i] / c);
			fraction *= c * d;
		}
		if (fabs(c * d - 1) < 1e-12)
			break;
	}
	return fraction;
}

/* Past this, in both parameters, a beta distribution is as good as normal. */
#define NORMAL_ENOUGH 1e6

/* The x at which the beta distribution reaches the probability, by safeguarded Newton steps. */
static double
beta_quantile(double probability, double a, double b)
{
	double log_beta = lgamma(a) + lgamma(b) - lgamma(a + b);
	double mean = a / (a + b);
	double x = mean + normal_quantile(probability) * sqrt(mean * (1 - mean) / (a + b + 1));
	double low = 0;
	double high = 1;

	if (a > NORMAL_ENOUGH && b > NORMAL_ENOUGH)
		return x;
	if (!(x > 0 && x < 1))
		x = mean;

	for (int i = 0; i < 200; i++)
	{
		double factor = exp(a * log(x) + b * log1p(-x) - log_beta);
		double below = x < (a + 1) / (a + b + 2) ? factor * beta_fraction(a, b, x) / a
												 : 1 - factor * beta_fraction(b, a, 1 - x) / b;
		double next = x - (below - probability) * x * (1 - x) / factor;

		if (fabs(next - x) <= 1e-9 * fmin(x, 1 - x))
			return next;
		*(below < probability ? &low : &high) = x;
		x = next > low && next < high ? next : (low + high) / 2;
	}
	return x;
}

double
critical_student(double freedom)
{
	double z = critical_normal();
	double x;

	if (!(freedom > 0))
		return INFINITY;
	if (freedom > 1000)
		return z + (z * z + 1) * z / (4 * freedom);
	x = beta_quantile(2 * tail_probability(), freedom / 2, 0.5);
	return sqrt(freedom * (1 - x) / x);
}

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

/*
 * On the side of its long tail, a skewed sum's studentized quantile lies further out by the
 * Cornish-Fisher term (2z^2 + 1) * skew / (6 * variance); the other side is not drawn in.
 */
Estimate
sum_bounds(double value, const SumSpread *spread)
{
	double z = critical_normal();
	double margin;
	double shift = 0;

	if (spread->terms < 2 || !(spread->largest > 0) || !isfinite(value))
		return estimate_between(value, -INFINITY, INFINITY);

	margin = critical_student(spread->terms - 1) * hypot(sqrt(spread->variance), spread->largest);
	if (spread->variance > 0)
		shift = (2 * z * z + 1) * spread->skew / (6 * spread->variance);
	if (!isfinite(shift))
		return estimate_between(value, -INFINITY, INFINITY);
	return estimate_between(value, value - margin + fmin(shift, 0),
							value + margin + fmax(shift, 0));
}
