/*
 * entries.h
 *    The rows that a VarOpt state holds, and lists of them.
 */
#ifndef SYNOPSIS_VAROPT_ENTRIES_H
#define SYNOPSIS_VAROPT_ENTRIES_H

#include <math.h>

#include "base/bytes.h"

/* Weights are clamped to this range, so that their sums and squares stay finite. */
#define LIGHTEST_WEIGHT 1e-100
#define HEAVIEST_WEIGHT 1e100

/*
 * One or more equal rows.  Equal rows form a stack, from whose top a removal takes, so that what it
 * removes does not depend on which of them were sampled.
 */
typedef struct VarOptEntry
{
	uint64 digest; /* of the identity, weight, keys and columns */
	int64 count;   /* negative for a removal, which has nothing but its digest */
	int64 depth;   /* how many equal rows lie above these, sampled or not */
	double weight; /* of one row, with its sign */
	double mass;   /* count * |weight|, over the probability of having been kept */
	double lost;   /* the variance left by removing sampled rows just before this one */
	uint8 *bytes;  /* the keys, then the columns */
	int key_length;
	int length;
} VarOptEntry;

typedef struct VarOptEntries
{
	MemoryContext context;
	bool borrowed; /* the entries' bytes belong to another list */
	int count;
	int capacity;
	Size bytes;
	VarOptEntry *items;
} VarOptEntries;

/* Appends a copy of an entry, and of its bytes unless the list borrows them. */
extern VarOptEntry *entries_append(VarOptEntries *list, const VarOptEntry *entry);
/* Moves the entries with a positive count to another list of the same context. */
extern void entries_move_rows(VarOptEntries *from, VarOptEntries *to);
extern void entries_drop_empty(VarOptEntries *list); /* those whose count is 0 */
/* Combines the entries of equal rows, in a list that has not been sampled. */
extern void entries_net(VarOptEntries *list);
/* A list in the current context that lasts while the original stays as it is. */
extern VarOptEntries entries_borrow(const VarOptEntries *list);

static inline double
entry_own_mass(const VarOptEntry *entry)
{
	return (double) entry->count * fabs(entry->weight);
}

/* Whether it was kept by chance, and so stands for other rows too. */
static inline bool
entry_is_uncertain(const VarOptEntry *entry)
{
	return entry->mass > entry_own_mass(entry);
}

static inline Reader
entry_keys(const VarOptEntry *entry)
{
	return reader_over(entry->bytes, entry->key_length);
}

#endif
