/*
 * pool.h
 *    A weighted sample that takes insertions and removals in one pass, and merges.
 */
#ifndef SYNOPSIS_VAROPT_POOL_H
#define SYNOPSIS_VAROPT_POOL_H

#include "kinds/varopt/reduce.h"

/* A stored pool holds at most this many times the design's size. */
#define STORED_FACTOR 4

typedef struct Addition
{
	uint64 digest;
	int64 count;
} Addition;

typedef struct Pool
{
	bool whole;     /* it has every row that a later removal may name; else it is a change */
	Entries recent; /* rows and removals that no reduction has seen */
	Entries sample; /* the rows that have come through one */

	/* For a change: every row that went into a reduction, whether or not it came out. */
	Addition *additions;
	int64 nadditions;
	int64 additions_capacity;

	double threshold; /* the highest of any reduction; 0 while the pool is exact */
	double wear;      /* the sum of their squares */
	int64 reductions;
	bool thinned; /* rows that went into a reduction have been removed since */

	int tidy_at; /* how long recent may grow before it is looked at */
} Pool;

extern void pool_init(Pool *pool, bool whole, MemoryContext context);

/* Adds a copy of a row or a removal. */
extern void pool_add(Pool *pool, const Entry *entry, const Design *design);
extern void pool_merge(Pool *pool, const Pool *later, const Design *design);

extern void pool_note_addition(Pool *pool, uint64 digest, int64 count);
extern void pool_note_reduction(Pool *pool, double threshold);
extern void pool_make_whole(Pool *pool);

/* Applies every removal that it can.  rows is how many it stands for: with none it is exact. */
extern void pool_settle(Pool *pool, int64 rows, const Design *design);
/* A settled copy, in the current context, that lasts while the pool stays as it is. */
extern Pool pool_settled(const Pool *pool, int64 rows, const Design *design);

/* These two are for a settled pool.  The second leaves every row in sample. */
extern void pool_fit_for_storing(Pool *pool, const Design *design);
extern void pool_reduce(Pool *pool, int target, const Design *design);

#endif
