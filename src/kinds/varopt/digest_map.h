/*
 * digest_map.h
 *    A hash table from digests to numbers.  Nothing walks it, so its order reaches no result.
 */
#ifndef SYNOPSIS_VAROPT_DIGEST_MAP_H
#define SYNOPSIS_VAROPT_DIGEST_MAP_H

#include "miscadmin.h"

typedef struct DigestSlot
{
	uint64 digest;
	int64 number : 62; /* enough for MAX_ROW_COUNT, and it keeps a slot to 16 bytes */
	uint64 status : 2;
} DigestSlot;

/* The loops that use a map rely on its probes to notice a cancel. */
static inline bool
same_digest(uint64 a, uint64 b)
{
	CHECK_FOR_INTERRUPTS();
	return a == b;
}

#define SH_PREFIX digest_map
#define SH_ELEMENT_TYPE DigestSlot
#define SH_KEY_TYPE uint64
#define SH_KEY digest
#define SH_HASH_KEY(table, key) ((uint32) (key)) /* a digest is a hash already */
#define SH_EQUAL(table, a, b) same_digest(a, b)
#define SH_FILLFACTOR 0.5          /* most lookups miss, which is slow in a fuller table */
#define SH_GROW_MIN_FILLFACTOR 1.0 /* digests that were made to collide must not enlarge it */
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

typedef digest_map_hash DigestMap;

/* The slot of a digest, whose number starts at 0. */
static inline DigestSlot *
digest_map_enter(DigestMap *map, uint64 digest)
{
	bool found;
	DigestSlot *slot = digest_map_insert(map, digest, &found);

	if (!found)
		slot->number = 0;
	return slot;
}

#endif
