/*
 * dominance.c
 *    The sum of the events before a time and within a range of key ranks, in logarithmic time.
 *
 * A binary search turns the time into a number of events.  The ranks are in a wavelet matrix with
 * digits of up to eight bits: the first level holds each event's top digit, in order of time, and
 * each further level holds the next digit, with the events stably sorted by the one before.  The
 * events that share a rank's leading digits and are early enough are then one range of each level.
 * Running totals for every digit are kept at regular checkpoints, so the sum of a range needs two
 * look-ups and two short scans.
 *
 * Cost: 4 to 11 bytes an event on each level, by the size of the amounts, and a level for each
 * factor of 256 in the number of keys.  It is built in memory and never stored.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "kinds/temporal/column.h"
#include "kinds/temporal/dominance.h"

#define MAX_DIGIT_BITS 8
#define MAX_LEVELS 4
#define TIMES_PER_BLOCK 64
#define LANES 32

typedef struct Level
{
	uint8 *digits;
	void *amounts; /* of Dominance.amount_bytes each */

	/* By checkpoint and digit: the sum of earlier events with a lower digit, the number with it. */
	int64 *sum_below;
	uint32 *count_equal;
	int64 first_with[1 << MAX_DIGIT_BITS]; /* where each digit's events begin on the next level */
} Level;

struct Dominance
{
	int64 count;
	int nlevels;
	int digit_bits;
	int amount_bytes; /* 1, 2 or 8 */
	int gap_bits;     /* checkpoints are 2^gap_bits events apart */
	Level levels[MAX_LEVELS];

	/* The times, packed in blocks. */
	int64 nblocks;
	TemporalPosition *block_first;
	int *block_offset;
	StringInfoData times;
};

#define ST_SORT sort_events
#define ST_ELEMENT_TYPE DominanceEvent
#define ST_COMPARE(a, b) (((a)->time > (b)->time) - ((a)->time < (b)->time))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void *
allocate_array(int64 count, Size size)
{
	return palloc_extended(count * size, MCXT_ALLOC_HUGE);
}

static int
block_length(const Dominance *index, int64 block)
{
	return (int) Min(TIMES_PER_BLOCK, index->count - block * TIMES_PER_BLOCK);
}

static void
pack_times(Dominance *index, const DominanceEvent *events)
{
	index->nblocks = (index->count + TIMES_PER_BLOCK - 1) / TIMES_PER_BLOCK;
	index->block_first = allocate_array(index->nblocks, sizeof(TemporalPosition));
	index->block_offset = allocate_array(index->nblocks, sizeof(int));
	initStringInfo(&index->times);
	for (int64 block = 0; block < index->nblocks; block++)
	{
		TemporalPosition times[TIMES_PER_BLOCK];

		for (int i = 0; i < block_length(index, block); i++)
			times[i] = events[block * TIMES_PER_BLOCK + i].time;
		index->block_first[block] = events[block * TIMES_PER_BLOCK].time;
		index->block_offset[block] = index->times.len;
		write_ascending(&index->times, times, block_length(index, block), false);
	}
}

static int64
events_before(const Dominance *index, TemporalPosition time)
{
	int64 block = positions_below(index->block_first, index->nblocks, time) - 1;
	TemporalPosition times[TIMES_PER_BLOCK];
	Reader in = reader_over(index->times.data, index->times.len);

	if (block < 0)
		return 0;
	in.next += index->block_offset[block];
	times[0] = index->block_first[block];
	read_ascending(&in, times, block_length(index, block));
	return block * TIMES_PER_BLOCK + positions_below(times, block_length(index, block), time);
}

static inline int
digit_of(const Dominance *index, int depth, uint32 rank)
{
	return (int) (rank >> (index->nlevels - 1 - depth) * index->digit_bits) &
		   ((1 << index->digit_bits) - 1);
}

static void
set_checkpoint(const Dominance *index, Level *level, int64 number, const int64 *sums,
			   const int64 *counts)
{
	int64 below = 0;

	for (int digit = 0; digit < 1 << index->digit_bits; digit++)
	{
		level->sum_below[(number << index->digit_bits) + digit] = below;
		level->count_equal[(number << index->digit_bits) + digit] = counts[digit];
		below += sums[digit];
	}
	CHECK_FOR_INTERRUPTS();
}

static void
build_level(Dominance *index, int depth, const DominanceEvent *events)
{
	Level *level = &index->levels[depth];
	int64 cells = ((index->count >> index->gap_bits) + 1) << index->digit_bits;
	int64 sums[1 << MAX_DIGIT_BITS] = {0};
	int64 counts[1 << MAX_DIGIT_BITS] = {0};

	level->digits = allocate_array(index->count, sizeof(uint8));
	level->amounts = allocate_array(index->count, index->amount_bytes);
	level->sum_below = allocate_array(cells, sizeof(int64));
	level->count_equal = allocate_array(cells, sizeof(uint32));

	set_checkpoint(index, level, 0, sums, counts);
	for (int64 i = 0; i < index->count; i++)
	{
		int digit = digit_of(index, depth, events[i].rank);

		level->digits[i] = digit;
		if (index->amount_bytes == sizeof(int8))
			((int8 *) level->amounts)[i] = (int8) events[i].amount;
		else if (index->amount_bytes == sizeof(int16))
			((int16 *) level->amounts)[i] = (int16) events[i].amount;
		else
			((int64 *) level->amounts)[i] = events[i].amount;
		sums[digit] += events[i].amount;
		counts[digit]++;
		if (((i + 1) & ((1 << index->gap_bits) - 1)) == 0)
			set_checkpoint(index, level, (i + 1) >> index->gap_bits, sums, counts);
	}
	for (int digit = 1; digit < 1 << index->digit_bits; digit++)
		level->first_with[digit] = level->first_with[digit - 1] + counts[digit - 1];
}

static inline int64
amount_at(const Level *level, int amount_bytes, int64 i)
{
	if (amount_bytes == sizeof(int8))
		return ((const int8 *) level->amounts)[i];
	if (amount_bytes == sizeof(int16))
		return ((const int16 *) level->amounts)[i];
	return ((const int64 *) level->amounts)[i];
}

/* Puts the amounts and ranks in the order of the level below.  The times are no longer needed. */
static void
sort_by_digit(const Dominance *index, int depth, DominanceEvent *events)
{
	const Level *level = &index->levels[depth];
	uint32 *ranks = allocate_array(index->count, sizeof(uint32));
	int64 next[1 << MAX_DIGIT_BITS];

	memcpy(next, level->first_with, sizeof(next));
	for (int64 i = 0; i < index->count; i++)
		ranks[i] = events[i].rank;
	for (int64 i = 0; i < index->count; i++)
		events[next[level->digits[i]]++] =
			(DominanceEvent){.amount = amount_at(level, index->amount_bytes, i), .rank = ranks[i]};
	pfree(ranks);
}

Dominance *
dominance_build(DominanceEvent *events, int64 count, uint32 nranks)
{
	Dominance *index = palloc0(sizeof(Dominance));
	int rank_bits = pg_leftmost_one_pos32(nranks | 1) + 1; /* nranks itself is a valid bound */
	int64 largest = 0;

	if (count > PG_UINT32_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("temporal synopsis keeps too many rows to be indexed"),
				errhint("Use a larger epsilon or resolution."));
	index->count = count;
	index->nlevels = (rank_bits + MAX_DIGIT_BITS - 1) / MAX_DIGIT_BITS;
	index->digit_bits = (rank_bits + index->nlevels - 1) / index->nlevels;
	index->gap_bits = Max(index->digit_bits + 3, 7);
	for (int64 i = 0; i < count; i++)
		largest = Max(largest, llabs(events[i].amount));
	index->amount_bytes = largest <= PG_INT8_MAX ? 1 : largest <= PG_INT16_MAX ? 2 : 8;

	sort_events(events, count);
	pack_times(index, events);
	for (int depth = 0; depth < index->nlevels; depth++)
	{
		build_level(index, depth, events);
		if (depth + 1 < index->nlevels)
			sort_by_digit(index, depth, events);
	}
	return index;
}

/*
 * The sum of the events from begin to end with a lower digit, and the number with that digit.  With
 * amount_bytes a constant, the compiler turns the loops over lanes into vector instructions.
 */
static pg_attribute_always_inline int64
scan_range(const Level *level, int amount_bytes, uint8 digit, int64 begin, int64 end, int64 *equal)
{
	int64 sum = 0;

	for (; amount_bytes < 8 && begin + LANES <= end; begin += LANES)
	{
		const uint8 *digits = level->digits + begin;
		int32 small_sum = 0;
		uint8 matches = 0;

		for (int lane = 0; lane < LANES; lane++)
			small_sum +=
				(int16) (amount_at(level, amount_bytes, begin + lane) & -(digits[lane] < digit));
		for (int lane = 0; lane < LANES; lane++)
			matches += digits[lane] == digit;
		sum += small_sum;
		*equal += matches;
	}
	for (; begin < end; begin++)
	{
		sum += amount_at(level, amount_bytes, begin) & -(int64) (level->digits[begin] < digit);
		*equal += level->digits[begin] == digit;
	}
	return sum;
}

/* The sum of the level's events before *place with a lower digit; moves *place a level down. */
static int64
descend(const Dominance *index, const Level *level, int digit, int64 *place)
{
	int64 nearest = Min(*place + (1 << index->gap_bits) / 2, index->count) >> index->gap_bits;
	int64 cell = (nearest << index->digit_bits) + digit;
	int64 begin = Min(nearest << index->gap_bits, *place);
	int64 end = Max(nearest << index->gap_bits, *place);
	int64 sign = begin == *place ? -1 : 1;
	int64 equal = 0;
	int64 sum;

	if (index->amount_bytes == sizeof(int8))
		sum = scan_range(level, sizeof(int8), digit, begin, end, &equal);
	else if (index->amount_bytes == sizeof(int16))
		sum = scan_range(level, sizeof(int16), digit, begin, end, &equal);
	else
		sum = scan_range(level, sizeof(int64), digit, begin, end, &equal);
	*place = level->first_with[digit] + level->count_equal[cell] + sign * equal;
	return level->sum_below[cell] + sign * sum;
}

static int64
sum_below_rank(const Dominance *index, int64 end, uint32 rank)
{
	int64 begin = 0;
	int64 sum = 0;

	for (int depth = 0; depth < index->nlevels && begin < end && rank > 0; depth++)
	{
		int digit = digit_of(index, depth, rank);

		sum += descend(index, &index->levels[depth], digit, &end);
		sum -= descend(index, &index->levels[depth], digit, &begin);
	}
	return sum;
}

int64
dominance_sum(const Dominance *index, TemporalPosition before, uint32 rank_from, uint32 rank_to)
{
	int64 end = events_before(index, before);

	return sum_below_rank(index, end, rank_to) - sum_below_rank(index, end, rank_from);
}
