/*
 * reservoir.h
 *    The items of lowest priority, in order, with a threshold that is right after every change.
 *
 * An item is a palloc'd struct that begins with its uint64 priority; the reservoir owns it.
 */
#ifndef SYNOPSIS_JOIN_RESERVOIR_H
#define SYNOPSIS_JOIN_RESERVOIR_H

/* Priorities have 63 bits, so that a threshold can lie above them all. */
#define PRIORITY_BITS 63
#define EVERY_PRIORITY (UINT64CONST(1) << PRIORITY_BITS)

typedef struct JoinReservoir
{
	MemoryContext context;
	int size;
	uint64 threshold; /* every item offered under it, and not removed, is here */
	void **items;
	int count;
	int capacity;
} JoinReservoir;

extern void reservoir_init(JoinReservoir *reservoir, int size, MemoryContext context);
/* Frees the items, and admits every priority again. */
extern void reservoir_reset(JoinReservoir *reservoir);
extern void reservoir_lower(JoinReservoir *reservoir, uint64 threshold);

/* The position of the first item whose priority is at least this. */
extern int reservoir_find(const JoinReservoir *reservoir, uint64 priority);

/* The item must be under the threshold.  Returns false if it was evicted, and freed, at once. */
extern bool reservoir_add(JoinReservoir *reservoir, void *item);
extern void reservoir_remove(JoinReservoir *reservoir, int position);
/* Removes the items that the test, which may change them, does not keep. */
extern void reservoir_filter(JoinReservoir *reservoir, bool (*keep)(void *item, void *argument),
							 void *argument);

static inline uint64
reservoir_priority(const JoinReservoir *reservoir, int position)
{
	return *(const uint64 *) reservoir->items[position];
}

/* The share of priorities that lie under a threshold. */
static inline double
threshold_rate(uint64 threshold)
{
	return (double) threshold / (double) EVERY_PRIORITY;
}

#endif
