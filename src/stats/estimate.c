/*
 * estimate.c
 *    Answers with bounds, and their form in SQL.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "funcapi.h"

#include "stats/estimate.h"

double synopsis_confidence = 0.95;

Estimate
estimate_exact(double value)
{
	return (Estimate){.value = value, .low = value, .high = value, .exact = true};
}

/* Widening an interval can only raise its coverage, so each of these repairs is safe. */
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
