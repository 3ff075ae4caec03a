/*
 * matrix.h
 *    Method 'venn': synthetic samples whose signatures form a triangular matrix, and their weights.
 */
#ifndef SYNOPSIS_VENN_MATRIX_H
#define SYNOPSIS_VENN_MATRIX_H

#include "kinds/venn/pivot_set.h"

/* Gives the pivot set its synthetic samples. */
extern void matrix_find_samples(PivotSet *set);

/* Weights, one for each sample, under which each sample's pivot gets its count. */
extern void matrix_solve(const PivotSet *set, const int64 *counts, double *weights);

/* The weight of the samples that satisfy a query. */
extern double matrix_estimate(const PivotSet *set, const double *weights, const Probe *query);

/* The paper's workload error of estimates on the pivots: their total error over their total count.
 */
extern double matrix_workload_error(const PivotSet *set, const int64 *estimates,
									const int64 *counts);

#endif
