/*
 * estimate.h
 *    Answers with bounds.
 */
#ifndef SYNOPSIS_STATS_ESTIMATE_H
#define SYNOPSIS_STATS_ESTIMATE_H

#include "fmgr.h"

/* A value of the SQL type synopsis.estimate. */
typedef struct Estimate
{
	double value;
	double low;
	double high;
	bool no_value;  /* the estimate is NULL, as for an average of no sampled rows */
	bool no_bounds; /* so are the bounds: it is certain that there is no value */
	bool exact;     /* it comes from estimate_exact, and not from bounds that happen to meet */
} Estimate;

/* The setting synopsis.confidence, which every probabilistic bound here uses. */
extern double synopsis_confidence;

extern Estimate estimate_exact(double value);
/* The bounds are widened to include the value, and one that is NaN becomes infinite. */
extern Estimate estimate_between(double value, double low, double high);
extern Estimate estimate_null(bool certain);
/* For a function that is declared to return synopsis.estimate. */
extern Datum estimate_datum(FunctionCallInfo fcinfo, Estimate estimate);

#endif
