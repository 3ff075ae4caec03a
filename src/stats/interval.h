/*
 * interval.h
 *    Answers with bounds, and the statistics that the kinds share to make them.
 */
#ifndef SYNOPSIS_INTERVAL_H
#define SYNOPSIS_INTERVAL_H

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
/* The bounds are stretched to include the value, and one that is NaN becomes infinite. */
extern Estimate estimate_between(double value, double low, double high);
extern Estimate estimate_null(bool certain);
/* For a function that is declared to return synopsis.estimate. */
extern Datum estimate_datum(FunctionCallInfo fcinfo, Estimate estimate);

extern double normal_quantile(double probability);
/* Two-sided critical values at synopsis.confidence: 1.96 at 0.95, and more for Student's t. */
extern double critical_normal(void);
extern double critical_student(double freedom);

/* Clopper-Pearson bounds on a proportion.  The counts need not be whole. */
extern void proportion_bounds(double hits, double trials, double *low, double *high);
/* Exact bounds on a Poisson mean. */
extern void poisson_bounds(double count, double *low, double *high);

/* What sum_bounds needs to know about the terms of an estimated sum. */
typedef struct SumSpread
{
	double terms;    /* how many independent, uncertain terms were seen */
	double variance; /* of the estimate */
	double skew;     /* its third cumulant */
	double largest;  /* the most, in absolute value, that one uncertain term added */
} SumSpread;

/* Bounds that allow for skew and for a large term not seen; infinite with under two terms. */
extern Estimate sum_bounds(double value, const SumSpread *spread);

#endif
