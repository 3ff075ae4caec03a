/*
 * sweep.h
 *    What a sweep over time (points.c, anchors.c) is given for one channel.
 */
#ifndef SYNOPSIS_TEMPORAL_SWEEP_H
#define SYNOPSIS_TEMPORAL_SWEEP_H

#include "kinds/temporal/entry_sorter.h"

#define STARTS 0
#define ENDS 1

typedef struct LayerSweep
{
	EntrySorter
		*events[2]; /* the starts and the ends, each with its time as start and a rank as key */
	uint32 nranks;
	int channel;
	double quantum;
	int64 tolerance; /* in quanta */
	double per_instant;
	int64 limit;   /* on entries written; a sweep lowers it by whatever else it stores */
	int64 written; /* so far */
} LayerSweep;

#endif
