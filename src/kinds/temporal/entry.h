/*
 * entry.h
 *    The words that the temporal files share: positions, entries, channels and windows.
 */
#ifndef SYNOPSIS_TEMPORAL_ENTRY_H
#define SYNOPSIS_TEMPORAL_ENTRY_H

#include <math.h>

#ifndef HAVE_INT128
#error "a compiler with 128-bit integers is needed"
#endif

/*
 * A time or a key, as an integer in the same order (see axis.c).  Every period and every range of
 * keys is half-open in positions, whatever its bounds were in SQL.
 */
typedef int128 TemporalPosition;

#define AFTER_ALL ((TemporalPosition) 1 << 125)
#define BEFORE_ALL (-AFTER_ALL)
#define NULL_KEY BEFORE_ALL /* below every range of keys */

#define NO_WEIGHT ((double) NAN)
#define MAX_WEIGHT 1e100

/* Additions and removals that one state can hold: few enough for a double to count exactly. */
#define MAX_GROSS_ROWS 0x1p50

/* The quantities that are added up.  No row adds a negative amount to any of them. */
typedef enum TemporalChannel
{
	CHANNEL_COUNT,
	CHANNEL_POSITIVE,  /* positive weights */
	CHANNEL_NEGATIVE,  /* negative weights, without their sign */
	CHANNEL_UNWEIGHED, /* rows with no usable weight, which an average leaves out */
	NUM_CHANNELS
} TemporalChannel;

#define EVERY_CHANNEL NUM_CHANNELS

/*
 * Equal rows, with their signed number.  A point (see points.c) is an entry too: it adds
 * weight * count to one channel, and either its start or its end is AFTER_ALL.
 */
typedef struct TemporalEntry
{
	TemporalPosition start;
	TemporalPosition end;
	TemporalPosition key; /* in a stored list, the key's rank in the layer's dictionary */
	double weight;
	int64 count : 56;
	int64 channel : 8; /* EVERY_CHANNEL for rows */
} TemporalEntry;

/* Selects the entries with start < to and end > from, and key_from <= key < key_to. */
typedef struct TemporalWindow
{
	TemporalPosition from;
	TemporalPosition to;
	TemporalPosition key_from;
	TemporalPosition key_to;
} TemporalWindow;

static inline bool
channel_counts_rows(int channel)
{
	return channel == CHANNEL_COUNT || channel == CHANNEL_UNWEIGHED;
}

static inline bool
weight_is_whole(double weight)
{
	return isnan(weight) || weight == rint(weight);
}

static inline double
entry_amount(const TemporalEntry *entry, int channel)
{
	double count = (double) entry->count;

	if (entry->channel != EVERY_CHANNEL)
		return entry->channel == channel ? entry->weight * count : 0;
	switch (channel)
	{
		case CHANNEL_COUNT:
			return count;
		case CHANNEL_POSITIVE:
			return entry->weight > 0 ? entry->weight * count : 0;
		case CHANNEL_NEGATIVE:
			return entry->weight < 0 ? -entry->weight * count : 0;
		default:
			return isnan(entry->weight) ? count : 0;
	}
}

/*
 * Amounts are added as whole numbers of a quantum, a power of two, so that sums are exact and do
 * not depend on order.  This is the smallest that keeps a total of gross under 2^52 quanta.
 */
static inline double
quantum_for(double gross, bool whole)
{
	if (gross == 0 || (whole && gross < 0x1p52))
		return 1;
	return ldexp(1, Max(ilogb(gross) - 51, -1000));
}

/* What turning that many entries into quanta can lose, as can adding them up as doubles. */
static inline double
rounding_error(double gross, bool whole, double entries)
{
	if (gross == 0 || (whole && gross < 0x1p52))
		return 0;
	return 2 * (entries + 1) * quantum_for(gross, whole);
}

static inline int64
entry_quanta(const TemporalEntry *entry, int channel, double quantum)
{
	double quanta;

	if (channel == CHANNEL_COUNT && entry->channel == EVERY_CHANNEL && quantum == 1)
		return entry->count;
	quanta = rint(entry_amount(entry, channel) / quantum);

	/* Only a forged state has an amount above its own total. */
	return fabs(quanta) <= 0x1p53 ? (int64) quanta : 0;
}

/* The position from low to high, both included, that ends in the most zero bits. */
static inline TemporalPosition
roundest_position(TemporalPosition low, TemporalPosition high)
{
	uint128 differing = (uint128) (low - 1) ^ (uint128) high;

	Assert(low <= high);
	if (low <= 0 && high >= 0)
		return 0;
	for (int shift = 1; shift < 128; shift *= 2)
		differing |= differing >> shift;
	return (TemporalPosition) ((uint128) high & ~(differing >> 1));
}

/* How many of the sorted positions are below the given one. */
static inline int64
positions_below(const TemporalPosition *sorted, int64 count, TemporalPosition position)
{
	int64 low = 0;

	while (low < count)
	{
		int64 middle = low + (count - low) / 2;

		if (sorted[middle] < position)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

#endif
