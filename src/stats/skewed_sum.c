/*
 * skewed_sum.c
 *    Bounds on a sum: Student's, moved out for skew and for one large term that was not seen.
 */
#include "postgres.h"

#include <math.h>

#include "stats/distributions.h"
#include "stats/skewed_sum.h"

/*
 * The plain interval is the value plus or minus t standard errors, where t is Student's, since the
 * variance is itself estimated from the terms.  It fails for skewed terms: a sample that lacks the
 * rare large ones has both a low sum and a low variance.  Two corrections allow for that.
 *
 * 1. The variance gains the square of the largest term, as if one more like it had been missed.
 *    This is a heuristic, which fades as the terms grow many.
 * 2. With standard error s and skewness g = skew / s^3, the Cornish-Fisher expansion moves both
 *    quantiles of a studentized sum by (2z^2 + 1) * g / 6.  Times s, the bounds move toward the
 *    long tail by (2z^2 + 1) * skew / (6 * variance).  Only the bound on that side is moved: the
 *    skew is a noisy estimate, so the other is not drawn in.
 *
 * The expansion holds only in the limit, so the coverage of these bounds is measured, not proved.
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
