/*
 * repeats.h
 *    Detects rows that share an identity and that the sample missed.
 */
#ifndef SYNOPSIS_SAMPLE_REPEATS_H
#define SYNOPSIS_SAMPLE_REPEATS_H

#include "sampling/priority_set.h"

#define REPEAT_BUCKETS 256

/* Zeroed, it has seen no row.  The counters wrap, and are read as signed. */
typedef struct Repeats
{
	uint64 buckets[REPEAT_BUCKETS];
} Repeats;

extern void repeats_add(Repeats *repeats, uint64 priority, int64 count);
extern void repeats_merge(Repeats *repeats, const Repeats *other);
extern void repeats_write(const Repeats *repeats, StringInfo out);
extern void repeats_read(Repeats *repeats, Reader *in);

/*
 * Over the identities outside a tidy set, the sum of the squares of their numbers of rows.  It is
 * an estimate, and too high by a factor of REPEATS_NOISE less than once in ten thousand times.
 */
extern double repeats_unsampled_squares(const Repeats *repeats, const PrioritySet *set);

#define REPEATS_NOISE 1.4

#endif
