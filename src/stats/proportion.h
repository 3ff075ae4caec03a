/*
 * proportion.h
 *    Exact bounds on a proportion, and on a Poisson mean.
 */
#ifndef SYNOPSIS_STATS_PROPORTION_H
#define SYNOPSIS_STATS_PROPORTION_H

/* Clopper-Pearson bounds on a proportion.  The counts need not be whole. */
extern void proportion_bounds(double hits, double trials, double *low, double *high);
/* Exact bounds on a Poisson mean. */
extern void poisson_bounds(double count, double *low, double *high);

#endif
