/*
 * anchors.h
 *    Method 'anchors': the paper's anchor segments, and queries on them.
 */
#ifndef SYNOPSIS_TEMPORAL_ANCHORS_H
#define SYNOPSIS_TEMPORAL_ANCHORS_H

#include "kinds/temporal/anchor_tree.h"
#include "kinds/temporal/bounds.h"
#include "kinds/temporal/sweep.h"

/* A channel's two trees, for the paper's two primitive queries. */
#define STARTED 0 /* less-key-less-time */
#define ALIVE 1   /* less-key-single-time */

/* Writes the quantum and the two trees.  Returns the worst error of a sum, in quanta. */
extern int64 anchors_sweep(LayerSweep *sweep, StringInfo out);

/* From a channel's two trees, for a window whose keys are key ranks.  It adds no other error. */
extern TemporalBounds anchors_bounds(AnchorTree *trees[2], uint32 nranks, double quantum,
									 const TemporalWindow *ranks);

#endif
