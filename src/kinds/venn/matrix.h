/*
 * matrix.h
 *    Method 'venn': synthetic samples whose signatures form a triangular matrix, and their weights.
 */
#ifndef SYNOPSIS_VENN_MATRIX_H
#define SYNOPSIS_VENN_MATRIX_H

#include "kinds/venn/venn.h"

/* Gives the pivot set its synthetic samples. */
extern void matrix_find_samples(PivotSet *set);

/* The paper's workload error: the total error of the estimates over the pivots' total count. */
extern double matrix_workload_error(const PivotSet *set, const int64 *estimates,
									const int64 *counts);

/* The paper's quality control: the counts that weights should reproduce, given the true ones. */
extern const int64 *matrix_controlled_counts(const Venn *venn, const int64 *counts);

/* A weight for each sample, such that each sample's pivot gets its controlled count. */
extern const double *matrix_weights(Venn *venn, const int64 *counts);

/* The weight of the samples that satisfy a query. */
extern double matrix_estimate(Venn *venn, const int64 *counts, const VennQuery *query);

#endif
