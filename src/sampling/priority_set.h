/*
 * priority_set.h
 *    A bounded, signed, mergeable set of byte strings, sampled by priority: R* and CS*.
 *
 * The caller gives each item a priority, a uniform hash of what names it, and a digest that tells
 * apart the items of one priority, such as the old and the new version of a row.  The set keeps
 * every item under its threshold, and lowers the threshold to stay within its size.
 */
#ifndef SYNOPSIS_PRIORITY_SET_H
#define SYNOPSIS_PRIORITY_SET_H

#include "base/bytes.h"

#define MAX_SAMPLE_SIZE 1000000

/* The threshold of a set that has turned nothing away. */
#define PRIORITY_ALL PG_UINT64_MAX

typedef struct PriorityEntry
{
	uint64 priority;
	uint64 digest;
	int64 count; /* copies; negative for a removal not yet matched, 0 for an R* tombstone */
	uint8 *data; /* NULL unless the count is positive */
	uint32 length;
} PriorityEntry;

/* Embed it in a state.  Its fields may be read; entries and count only after priority_set_sort. */
typedef struct PrioritySet
{
	MemoryContext context;
	int size;
	bool tombstones; /* R*: a removed item keeps its slot.  Otherwise CS*. */
	uint64 threshold;
	uint64 changes; /* grows whenever the entries may have changed, for caches to compare */

	PriorityEntry *entries; /* by priority, then digest */
	int count;
	int sorted_count; /* this many are sorted and netted out; the rest are in order of arrival */
	int capacity;

	/* The items that priority_set_read found lie together here, and are not freed one by one. */
	uint8 *block;
	Size block_bytes;
} PrioritySet;

/* Allocates nothing. */
extern void priority_set_init(PrioritySet *set, int size, bool tombstones, MemoryContext context);

/* Adds copies of an item, or removes them if count is negative.  The bytes are copied. */
extern void priority_set_add(PrioritySet *set, uint64 priority, uint64 digest, int64 count,
							 const void *data, Size length);
/* Takes the lower threshold and the other's entries, at a cost in proportion to the other. */
extern void priority_set_merge(PrioritySet *set, const PrioritySet *other);
/* Lowers the threshold, if that one is lower. */
extern void priority_set_lower(PrioritySet *set, uint64 threshold);

/* Sorts, nets out and enforces the size.  Entries, and their data, last until the next change. */
extern void priority_set_sort(PrioritySet *set);

/* The rest do that first themselves. */

typedef struct PriorityTally
{
	int held;       /* entries with a positive count */
	int tombstones; /* with none */
	int unmatched;  /* with a negative one: the set describes a change */
	int64 copies;   /* the sum of the positive counts */
} PriorityTally;

extern PriorityTally priority_set_tally(PrioritySet *set);
/* The chance that an item is held: the threshold as a fraction. */
extern double priority_set_rate(PrioritySet *set);

/* The threshold and the entries; size and method are the caller's to store. */
extern void priority_set_write(PrioritySet *set, StringInfo out);
/* Into an empty set.  Validates all but the items' bytes. */
extern void priority_set_read(PrioritySet *set, Reader *in);

/* The order of a sorted set's entries. */
static inline int
priority_entry_compare(const PriorityEntry *a, const PriorityEntry *b)
{
	if (a->priority != b->priority)
		return a->priority < b->priority ? -1 : 1;
	return (a->digest > b->digest) - (a->digest < b->digest);
}

/* Whether priority_set_add would keep such an item: ask before encoding it. */
static inline bool
priority_set_admits(const PrioritySet *set, uint64 priority)
{
	return priority < set->threshold || set->threshold == PRIORITY_ALL;
}

#endif
