/*
 * reduce.h
 *    Structure-aware sampling of entries that are in memory.
 */
#ifndef SYNOPSIS_VAROPT_REDUCE_H
#define SYNOPSIS_VAROPT_REDUCE_H

#include "kinds/varopt/varopt.h"

/* Samples a list down to target entries.  Returns the threshold, or 0 if it had no more. */
extern double reduce_entries(VarOptEntries *list, int target, const VarOptSettings *settings);

/*
 * Drops the entries that removals have emptied, and leaves the variance that they caused with their
 * neighbours.  threshold is the highest that the list was sampled at.
 */
extern void drop_removed(VarOptEntries *list, double threshold, const VarOptSettings *settings);

/* The positions of the uncertain entries, in the order of the structure. */
extern int *arrange_uncertain(const VarOptEntries *list, double threshold,
							  const VarOptSettings *settings, int *count);

#endif
