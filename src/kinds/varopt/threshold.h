/*
 * threshold.h
 *    The threshold at which sampling in proportion to weight keeps a given number of items.
 */
#ifndef SYNOPSIS_VAROPT_THRESHOLD_H
#define SYNOPSIS_VAROPT_THRESHOLD_H

typedef struct VarOptThreshold VarOptThreshold;

extern VarOptThreshold *threshold_begin(int size);
extern void threshold_add(VarOptThreshold *threshold, double mass); /* mass is positive */

/* The tau at which min(1, mass / tau) sums to size, or 0 if there were no more items than that. */
extern double threshold_end(VarOptThreshold *threshold);

#endif
