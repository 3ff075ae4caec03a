/*
 * dominance.h
 *    The sum of the events before a time and within a range of key ranks, in logarithmic time.
 */
#ifndef SYNOPSIS_TEMPORAL_DOMINANCE_H
#define SYNOPSIS_TEMPORAL_DOMINANCE_H

#include "kinds/temporal/entry.h"

typedef struct DominanceEvent
{
	TemporalPosition time;
	int64 amount;
	uint32 rank;
} DominanceEvent;

typedef struct Dominance Dominance;

/* Allocates in the current context, and reorders the events.  Ranks are below nranks. */
extern Dominance *dominance_build(DominanceEvent *events, int64 count, uint32 nranks);

/* Over the events with time < before and rank_from <= rank < rank_to. */
extern int64 dominance_sum(const Dominance *index, TemporalPosition before, uint32 rank_from,
						   uint32 rank_to);

#endif
