/*
 * scaled_poisson.h
 *    Bounds on a sum of weighted events, of which a sample may have seen few or none.
 */
#ifndef SYNOPSIS_STATS_SCALED_POISSON_H
#define SYNOPSIS_STATS_SCALED_POISSON_H

/* less is the number of events to take off: 1 if the caller has added an unseen one itself. */
extern void scaled_poisson_bounds(double mean, double variance, double less, double *low,
								  double *high);

/* exception is by how much one unseen item that adds nothing would make the mean too high, or 0. */
extern double scaled_poisson_low(double mean, double variance, double exception);
/* skew is the third cumulant, and heaviest the most that one event, seen or not, may add. */
extern double scaled_poisson_high(double mean, double variance, double skew, double heaviest);
/* Whether chance cannot explain that a sum is off by this much. */
extern bool is_beyond_chance(double error, double variance, double heaviest);

#endif
