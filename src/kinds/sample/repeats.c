/*
 * repeats.c
 *    A second-moment sketch of identities, for tables without a key.
 *
 * Rows that share an identity are sampled together or not at all.  If half a table is one row many
 * times over, a sample most likely misses it and shows no sign of that.  Each row therefore also
 * adds 1 or -1 to one of a few counters, both chosen by its priority.  The counters' squares sum
 * to about the number of rows when all differ, and to far more when some are repeated often.
 *
 * The low bits of a priority choose the counter and sign, since its high bits decide what is
 * sampled.  Cost: one addition for a row, and 2 kB.
 *
 * Bytes: a varint count of the counters that are not 0; for each, its number as a byte and its
 * value, signed.
 */
#include "postgres.h"

#include "kinds/sample/repeats.h"

void
repeats_add(SampleRepeats *repeats, uint64 priority, int64 count)
{
	repeats->buckets[priority % REPEAT_BUCKETS] += priority & REPEAT_BUCKETS ? -count : count;
}

void
repeats_merge(SampleRepeats *repeats, const SampleRepeats *other)
{
	for (int i = 0; i < REPEAT_BUCKETS; i++)
		repeats->buckets[i] += other->buckets[i];
}

void
repeats_write(const SampleRepeats *repeats, StringInfo out)
{
	int used = 0;

	for (int i = 0; i < REPEAT_BUCKETS; i++)
		used += repeats->buckets[i] != 0;
	write_varint(out, used);
	for (int i = 0; i < REPEAT_BUCKETS; i++)
		if (repeats->buckets[i] != 0)
		{
			write_byte(out, i);
			write_signed(out, (int64) repeats->buckets[i]);
		}
}

void
repeats_read(SampleRepeats *repeats, Reader *in)
{
	StaticAssertStmt(REPEAT_BUCKETS == 256, "a bucket's number is one byte");

	for (int used = read_count(in, 2); used > 0; used--)
	{
		uint8 bucket = read_byte(in);

		repeats->buckets[bucket] = read_signed(in);
	}
}

double
repeats_unsampled_squares(const SampleRepeats *repeats, const PrioritySet *set)
{
	SampleRepeats unsampled = *repeats;
	double squares = 0;

	Assert(set->sorted_count == set->count);
	for (int i = 0; i < set->count; i++)
		repeats_add(&unsampled, set->entries[i].priority, -set->entries[i].count);
	for (int i = 0; i < REPEAT_BUCKETS; i++)
	{
		double counter = (double) (int64) unsampled.buckets[i];

		squares += counter * counter;
	}
	return squares;
}
