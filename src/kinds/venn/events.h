/*
 * events.h
 *    The exact count of each pivot at each tick, as a signed summary of bounded size.
 *
 * A synopsis with no clock uses tick 0 alone.
 */
#ifndef SYNOPSIS_VENN_EVENTS_H
#define SYNOPSIS_VENN_EVENTS_H

#include "kinds/venn/tick_ranges.h"
#include "state/disagreements.h"

/* The most pivots times ticks in a horizon. */
#define MAX_PIVOT_TICKS 1000000

typedef struct VennEvents
{
	MemoryContext context;
	int npivots;
	int horizon;   /* in ticks */
	int64 floor;   /* nothing is known of earlier ticks */
	int64 ceiling; /* later ticks are known only until a row is overdue */

	struct event_hash *table; /* NULL until there is an event */
	uint32 trimmed_size;      /* what the last trim left */

	/* Each lane's sum up to one tick, kept current once it has been asked for. */
	int64 *sums;
	int64 summed_tick;
} VennEvents;

extern void venn_events_init(VennEvents *events, int npivots, int horizon, MemoryContext context);

/* Counts a row in one pivot, in a synopsis with no clock. */
extern void venn_events_record_untimed(VennEvents *events, int pivot, int sign);
/* The ticks for which ranges are needed, for a row reported in the given tick. */
extern VennTickWindow venn_events_window(const VennEvents *events, int64 reported);
/* Counts a row that was reported in the given tick. */
extern void venn_events_record(VennEvents *events, const VennTickRange *ranges, int count,
							   int64 reported, int sign);

/* Trimming gives up the ticks farthest from the present, and none within the horizon after it. */
extern bool venn_events_are_full(const VennEvents *events);
extern void venn_events_trim(VennEvents *events, int64 present);

/* Gives up the ticks that the other has given up. */
extern void venn_events_narrow(VennEvents *events, const VennEvents *other);
extern void venn_events_merge(VennEvents *events, const VennEvents *other);

/* Fills in the count of each pivot, or returns false if they are not known at that tick. */
extern bool venn_events_counts_at(VennEvents *events, int64 tick, int64 *counts);
/* The last tick with known counts; LAST_TICK if there is no end to them. */
extern int64 venn_events_last_known(const VennEvents *events);
extern int64 venn_events_size(const VennEvents *events);

/* Reports the first tick at which each lane differs, of the ticks that both keep. */
extern void venn_events_compare(const VennEvents *expected, const VennEvents *found,
								Disagreements *out);

extern void venn_events_write(const VennEvents *events, bool timed, StringInfo out);
extern void venn_events_read(VennEvents *events, bool timed, Reader *in);

#endif
