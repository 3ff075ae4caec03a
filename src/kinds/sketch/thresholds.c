/*
 * thresholds.c
 *    Sampling that favours large shapes, with no scale to choose.
 *
 * A large shape meets many others, so a join's estimate is steadier when it is more likely to be
 * kept.  Each shape has a fraction u, its hash, and several measures: 1, its width on each axis,
 * and its volume.  It is kept when u / measure is under that measure's threshold, for any measure,
 * which happens with probability min(1, max(threshold * measure)).
 *
 * The thresholds are set so that each measure admits equally many shapes.  They thereby find the
 * scale of each axis by themselves, from an empty table on.  They only ever fall, so a removal
 * needs no look at the table, and two samples merge by taking the lower of each.
 *
 * Cost: O(dimensions) to test a shape, and a radix sort for each measure to lower the thresholds.
 * They are stored as a double for 1, for each width and, above one dimension, for the volume.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"

#include "base/hash.h"
#include "kinds/sketch/thresholds.h"

/* Stands for any greater width, so that a volume is finite. */
#define WIDEST 1e60

/* Under every hash_fraction. */
#define LEAST_FRACTION 0x1p-54

/* In one dimension the volume is the width. */
static int
measure_count(int dimensions)
{
	return dimensions == 1 ? 2 : dimensions + 2;
}

static inline void
measure(const ShapeEntry *entry, int dimensions, double *measures)
{
	double volume = 1;

	measures[0] = 1;
	for (int axis = 0; axis < dimensions; axis++)
	{
		double low = entry->bounds[axis];
		double high = entry->bounds[dimensions + axis];

		measures[axis + 1] = low == high ? 0 : Min(high - low, WIDEST);
		volume *= measures[axis + 1];
	}
	measures[dimensions + 1] = volume;
}

/* Infinite for a measure of 0, which no threshold admits. */
static inline double
priority(const ShapeEntry *entry, double size)
{
	return size > 0 ? hash_fraction(entry->hash) / size : INFINITY;
}

ShapeThresholds
thresholds_keeping_all(int dimensions)
{
	ShapeThresholds thresholds = {.dimensions = dimensions};

	for (int i = 0; i < MAX_MEASURES; i++)
		thresholds.of[i] = INFINITY;
	return thresholds;
}

bool
thresholds_keep_all(const ShapeThresholds *thresholds)
{
	return isinf(thresholds->of[0]);
}

bool
thresholds_keep(const ShapeEntry *entry, const void *argument)
{
	const ShapeThresholds *thresholds = argument;
	double measures[MAX_MEASURES] = {0};

	if (hash_fraction(entry->hash) < thresholds->of[0])
		return true;
	measure(entry, thresholds->dimensions, measures);
	for (int i = 1; i < measure_count(thresholds->dimensions); i++)
		if (priority(entry, measures[i]) < thresholds->of[i])
			return true;
	return false;
}

double
thresholds_chance(const ShapeThresholds *thresholds, const ShapeEntry *entry)
{
	double measures[MAX_MEASURES] = {0};
	double chance = 0;

	measure(entry, thresholds->dimensions, measures);
	/* A tiny measure's priority overflows, and is then not under even an infinite threshold. */
	for (int i = 0; i < measure_count(thresholds->dimensions); i++)
		chance = Max(chance, Min(thresholds->of[i], DBL_MAX) * measures[i]);
	return Min(chance, 1);
}

bool
thresholds_lower(ShapeThresholds *thresholds, const ShapeThresholds *other)
{
	bool fell = false;

	for (int i = 0; i < MAX_MEASURES; i++)
		if (other->of[i] < thresholds->of[i])
		{
			thresholds->of[i] = other->of[i];
			fell = true;
		}
	return fell;
}

/*
 * The shapes that one measure admits, by priority.  An item's high half is that of the priority's
 * bits, which is precise enough for a threshold, and its low half is the entry's position.
 */
typedef struct Ranking
{
	int length;
	uint64 *items;
} Ranking;

#define POSITION_MASK UINT64CONST(0xFFFFFFFF)
#define RADIX_BITS 8

static double
item_priority(uint64 item)
{
	double value;

	item &= ~POSITION_MASK;
	memcpy(&value, &item, sizeof(value));
	return value;
}

/* A radix sort on the high half.  The even number of passes leaves the result in items. */
static void
sort_ranking(Ranking *ranking, uint64 *spare)
{
	uint64 *from = ranking->items;

	for (int shift = 32; shift < 64; shift += RADIX_BITS)
	{
		int starts[(1 << RADIX_BITS) + 1] = {0};
		uint64 *to = from == spare ? ranking->items : spare;

		for (int i = 0; i < ranking->length; i++)
			starts[(uint8) (from[i] >> shift) + 1]++;
		for (int digit = 0; digit < 1 << RADIX_BITS; digit++)
			starts[digit + 1] += starts[digit];
		for (int i = 0; i < ranking->length; i++)
			to[starts[(uint8) (from[i] >> shift)]++] = from[i];
		from = to;
	}
}

static Ranking
rank_shapes(const ShapeThresholds *thresholds, const ShapeTable *table, int which, uint64 *spare)
{
	Ranking ranking = {0, palloc_extended(table->length * sizeof(uint64), MCXT_ALLOC_HUGE)};

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < table->length; i++)
	{
		const ShapeEntry *entry = shape_table_at(table, i);
		double measures[MAX_MEASURES] = {0};
		double value;
		uint64 bits;

		measure(entry, table->dimensions, measures);
		value = priority(entry, measures[which]);
		memcpy(&bits, &value, sizeof(bits));
		if (value < thresholds->of[which])
			ranking.items[ranking.length++] = (bits & ~POSITION_MASK) | i;
	}
	sort_ranking(&ranking, spare);
	return ranking;
}

/*
 * How many shapes each ranking may admit before their union is too large, or -1 for all.  Removals
 * have a larger allowance of their own, so that a change which rewrites a whole table does not
 * lower the table's thresholds.
 */
static int
fitting_rank(const Ranking *rankings, int count, const ShapeTable *table, int64 bytes)
{
	bool *taken = palloc0(table->length * sizeof(bool));
	int64 added = 0;
	int64 removed = 0;
	int rank = 0;

	for (; rank < table->length; rank++)
	{
		for (int i = 0; i < count; i++)
		{
			int position = rank < rankings[i].length ? rankings[i].items[rank] & POSITION_MASK : -1;
			ShapeEntry *entry;

			if (position < 0 || taken[position])
				continue;
			taken[position] = true;
			entry = shape_table_at(table, position);
			*(entry->count > 0 ? &added : &removed) += shape_stored_bytes(entry, table->dimensions);
		}
		if (added > bytes || removed > 2 * bytes)
			break;
	}
	pfree(taken);
	return rank < table->length ? rank : -1;
}

ShapeThresholds
thresholds_to_fit(const ShapeThresholds *given, const ShapeTable *table, int64 bytes)
{
	int count = measure_count(table->dimensions);
	ShapeThresholds fitting = *given;
	Ranking rankings[MAX_MEASURES];
	uint64 *spare;
	int rank;

	if (shapes_stored_bytes(table) <= bytes)
		return fitting;

	spare = palloc_extended(table->length * sizeof(uint64), MCXT_ALLOC_HUGE);
	for (int i = 0; i < count; i++)
		rankings[i] = rank_shapes(given, table, i, spare);
	pfree(spare);

	rank = fitting_rank(rankings, count, table, bytes);
	for (int i = 0; i < count; i++)
	{
		if (rank >= 0 && rank < rankings[i].length)
			fitting.of[i] = item_priority(rankings[i].items[rank]);
		Assert(fitting.of[i] <= given->of[i]);
		pfree(rankings[i].items);
	}
	return fitting;
}

void
thresholds_write(const ShapeThresholds *thresholds, StringInfo out)
{
	for (int i = 0; i < measure_count(thresholds->dimensions); i++)
		write_double(out, thresholds->of[i]);
}

ShapeThresholds
thresholds_read(Reader *in, int dimensions)
{
	ShapeThresholds thresholds = thresholds_keeping_all(dimensions);

	for (int i = 0; i < measure_count(dimensions); i++)
	{
		thresholds.of[i] = read_double(in);
		if (!(thresholds.of[i] > 0))
			state_damaged("A sampling threshold is not positive.");
	}
	if (thresholds.of[0] < LEAST_FRACTION || thresholds.of[0] >= 1)
		state_damaged("Its sampling rate is out of range.");
	return thresholds;
}
