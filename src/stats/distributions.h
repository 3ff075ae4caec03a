/*
 * distributions.h
 *    Quantiles of the normal, beta and Student's distributions.
 */
#ifndef SYNOPSIS_STATS_DISTRIBUTIONS_H
#define SYNOPSIS_STATS_DISTRIBUTIONS_H

/* Past this, in both parameters, a beta distribution is as good as normal. */
#define NORMAL_ENOUGH 1e6

/* The chance that each of two bounds may miss, at synopsis.confidence. */
extern double tail_probability(void);
extern double beta_quantile(double probability, double a, double b);
extern double normal_quantile(double probability);
/* Two-sided critical values at synopsis.confidence: 1.96 at 0.95, and more for Student's t. */
extern double critical_normal(void);
extern double critical_student(double freedom);

#endif
