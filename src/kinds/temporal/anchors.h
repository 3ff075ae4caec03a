/*
 * anchors.h
 *    Method 'anchors': the paper's anchor segments, and queries on them.
 */
#ifndef SYNOPSIS_TEMPORAL_ANCHORS_H
#define SYNOPSIS_TEMPORAL_ANCHORS_H

#include "kinds/temporal/anchor_tree.h"
#include "kinds/temporal/layer_builder.h"

/* A channel's two trees, for the paper's two primitive queries. */
#define STARTED 0 /* less-key-less-time */
#define ALIVE 1   /* less-key-single-time */

/* Writes the quantum and the two trees.  Returns the worst error of a sum, in quanta. */
extern int64 anchors_sweep(Sweep *sweep, StringInfo out);

/* One of a layer's trees, opened; NULL if nothing was added to the channel. */
extern AnchorTree *layer_anchors(Layer *layer, int channel, int primitive);

/* The most by which the amount alive at a time, in any range of keys, can be missed. */
extern double anchors_instant_error(Layer *layer, int channel, Position time);

/* For an open layer, and a window whose keys are ranks.  It leaves out the ledger's errors. */
extern Bounds anchors_bounds(Layer *layer, int channel, const Window *ranks);

#endif
