/*
 * kernel.h
 *    A query as a weighted sum of the pivots.
 */
#ifndef SYNOPSIS_VENN_KERNEL_H
#define SYNOPSIS_VENN_KERNEL_H

#include "kinds/venn/pivot_set.h"

/*
 * Fills in one coefficient for each pivot, such that the query's count is close to the sum of
 * coefficient * count.  Returns the share of the query, from 0 to 1, that the pivots explain.
 */
extern double kernel_express(PivotSet *set, const VennQuery *query, double *coefficients);

#endif
