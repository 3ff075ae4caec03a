/*
 * repeats.h
 *    Detects rows that share an identity and that the sample missed.
 */
#ifndef SYNOPSIS_SAMPLE_REPEATS_H
#define SYNOPSIS_SAMPLE_REPEATS_H

#include "sampling/priority_set.h"

#define REPEAT_BUCKETS 256
#define REPEATS_NOISE 1.4

/* Zeroed, it has seen no row.  The counters wrap, and are read as signed. */
typedef struct SampleRepeats
{
	uint64 buckets[REPEAT_BUCKETS];
} SampleRepeats;

extern void repeats_add(SampleRepeats *repeats, uint64 priority, int64 count);
extern void repeats_merge(SampleRepeats *repeats, const SampleRepeats *other);
extern void repeats_write(const SampleRepeats *repeats, StringInfo out);
extern void repeats_read(SampleRepeats *repeats, Reader *in);

/*
 * Over the identities outside a sorted set, the sum of the squares of their numbers of rows.  It is
 * an estimate, and too high by a factor of REPEATS_NOISE less than once in ten thousand times.
 */
extern double repeats_unsampled_squares(const SampleRepeats *repeats, const PrioritySet *set);

#endif
