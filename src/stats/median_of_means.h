/*
 * median_of_means.h
 *    The median of independent, unbiased estimates, and how far it may be off.
 */
#ifndef SYNOPSIS_STATS_MEDIAN_OF_MEANS_H
#define SYNOPSIS_STATS_MEDIAN_OF_MEANS_H

#define MEDIAN_GROUPS 3

extern double median_of_means(const double means[MEDIAN_GROUPS]);
/* How far it may be off at synopsis.confidence, given the sum of the groups' variances. */
extern double median_margin(double variances);
/* The size of summary that has the wanted margin at a confidence, if this size has this margin. */
extern double median_size_needed(double size, double margin, double wanted, double confidence);

#endif
