/*
 * segments.h
 *    The anchor segments of a state, as rows.
 */
#ifndef SYNOPSIS_TEMPORAL_SEGMENTS_H
#define SYNOPSIS_TEMPORAL_SEGMENTS_H

#include "nodes/execnodes.h"

#include "kinds/temporal/temporal.h"

/* Puts the rows of synopsis.anchors() in the result's tuplestore. */
extern void list_anchor_segments(TemporalSummary *summary, ReturnSetInfo *result);

#endif
