/*
 * skewed_sum.c
 *    Bounds on a sum: Student's, moved out for skew and for one large term that was not seen.
 */
#include "postgres.h"

#include <math.h>

#include "stats/distributions.h"
#include "stats/skewed_sum.h"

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
