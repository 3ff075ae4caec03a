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
#define MAX_LEDGER_CELLS 1000000

typedef struct Ledger
{
	MemoryContext context;
	int npivots;
	int horizon;   /* in ticks */
	int64 floor;   /* nothing is known of earlier ticks */
	int64 ceiling; /* later ticks are known only until a row is overdue */

	struct events_hash *events; /* NULL until there is one */
	uint32 trimmed_size;        /* what the last trim left */

	/* Each lane's sum up to one tick, kept current once it has been asked for. */
	int64 *sums;
	int64 summed_tick;
} Ledger;

extern void ledger_init(Ledger *ledger, int npivots, int horizon, MemoryContext context);

/* Counts a row in one pivot, in a synopsis with no clock. */
extern void ledger_count(Ledger *ledger, int pivot, int sign);
/* The ticks in which stretches are needed, for a row reported in the given tick. */
extern TickWindow ledger_window(const Ledger *ledger, int64 reported);
/* Counts a row that was reported in the given tick. */
extern void ledger_record(Ledger *ledger, const Stretch *stretches, int count, int64 reported,
						  int sign);

/* Trimming gives up the ticks farthest from the present, and none within the horizon after it. */
extern bool ledger_is_full(const Ledger *ledger);
extern void ledger_trim(Ledger *ledger, int64 present);

/* Gives up the ticks that another ledger has. */
extern void ledger_narrow(Ledger *ledger, const Ledger *other);
extern void ledger_merge(Ledger *ledger, const Ledger *other);

/* Fills in the count of each pivot, or returns false if they are not known at that tick. */
extern bool ledger_counts(Ledger *ledger, int64 tick, int64 *counts);
/* The last tick with known counts; LAST_TICK if there is no end to them. */
extern int64 ledger_last_known(const Ledger *ledger);
extern int64 ledger_size(const Ledger *ledger);

/* Reports the first tick at which each lane differs, of those that both ledgers have. */
extern void ledger_compare(const Ledger *expected, const Ledger *found, Disagreements *out);

extern void ledger_write(const Ledger *ledger, bool timed, StringInfo out);
extern void ledger_read(Ledger *ledger, bool timed, Reader *in);

#endif
