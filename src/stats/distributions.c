/*
 * distributions.c
 *    Quantiles of the normal, beta and Student's distributions.
 *
 * An interval at confidence c may miss on either side with probability (1 - c) / 2.  A critical
 * value is the number of standard errors beyond which that much probability lies.
 */
#include "postgres.h"

#include <math.h>

#include "stats/distributions.h"
#include "stats/estimate.h"

/*
 * The probability beyond z is Q(z) = erfc(z / sqrt(2)) / 2, and Q'(z) = -f(z), the density.  So
 * Newton's step toward log Q(z) = log tail is log(Q / tail) * Q / f.  The first guess solves
 * exp(-z^2 / 2) / 2 = tail, which is an upper bound on Q, and so lies beyond the root.  Since log Q
 * is concave, the steps then approach from that side and cannot diverge.
 */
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

double
tail_probability(void)
{
	return (1 - synopsis_confidence) / 2;
}

double
critical_normal(void)
{
	return -normal_quantile(tail_probability());
}

/* Lentz's method replaces a divisor of 0 by a tiny one, which the next term cancels. */
static double
away_from_zero(double x)
{
	return fabs(x) < 1e-300 ? 1e-300 : x;
}

/*
 * The beta distribution function is I(x; a, b) = x^a (1 - x)^b / (a B(a, b)) times this continued
 * fraction, 1 / (1 + t1 / (1 + t2 / (1 + ...))).  t1 is -(a + b) x / (a + 1), and the later terms
 * come in the pairs below.  Lentz's method goes from each approximation to the next by the ratios
 * of their numerators, c, and of their denominators, d.
 */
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

/*
 * The x at which I(x; a, b) reaches the probability.  The first guess is the quantile of a normal
 * distribution with the same mean, m = a / (a + b), and variance, m (1 - m) / (a + b + 1).
 *
 * Newton's step divides by the density, which is factor / (x (1 - x)).  Each x also narrows a
 * bracket around the root, and a step that would leave the bracket halves it instead.  The fraction
 * converges fast only for x under (a + 1) / (a + b + 2); above that, it is used by way of
 * I(x; a, b) = 1 - I(1 - x; b, a).
 */
double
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

/*
 * If T has Student's distribution with n degrees of freedom, n / (n + T^2) has the beta
 * distribution (n / 2, 1 / 2), and is small just when |T| is large.  So its quantile x at both
 * tails' probability gives t = sqrt(n (1 - x) / x).  For large n, the first term of the expansion
 * about the normal value, t = z + (z^3 + z) / (4n), is off by only O(1 / n^2).
 */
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
