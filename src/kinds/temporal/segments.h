/*
 * segments.h
 *    The anchor segments of a state, one at a time.
 */
#ifndef SYNOPSIS_TEMPORAL_SEGMENTS_H
#define SYNOPSIS_TEMPORAL_SEGMENTS_H

#include "kinds/temporal/temporal.h"

typedef struct Segment
{
	int layer; /* from 1 */
	int channel;
	int primitive;
	Position from;
	Position to;
	Position key;
	double rank;  /* negative for removed rows */
	double error; /* of the rank of any key from this one up to the next segment's */
} Segment;

typedef void (*SegmentReceiver)(const Segment *segment, void *argument);

extern void summary_segments(Summary *summary, SegmentReceiver receive, void *argument);

#endif
