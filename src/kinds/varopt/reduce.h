/*
 * reduce.h
 *    Structure-aware sampling of entries that are in memory.
 */
#ifndef SYNOPSIS_VAROPT_REDUCE_H
#define SYNOPSIS_VAROPT_REDUCE_H

#include "kinds/varopt/entries.h"
#include "kinds/varopt/keys.h"

/* What decides how rows are sampled. */
typedef struct Design
{
	int size;
	Structure structure;
	uint64 seed;
	RowType *key_type; /* NULL until the state meets a row */
} Design;

/* Samples a list down to target entries.  Returns the threshold, or 0 if it had no more. */
extern double reduce_entries(Entries *list, int target, const Design *design);

/*
 * Sweeps a list in which removals have emptied entries, leaving the variance that they caused with
 * their neighbours.  threshold is the highest that the list was sampled at.
 */
extern void sweep_removed(Entries *list, double threshold, const Design *design);

/* The positions of the uncertain entries, in the order of the structure. */
extern int *arrange_uncertain(const Entries *list, double threshold, const Design *design,
							  int *count);

#endif
