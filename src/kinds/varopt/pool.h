/*
 * pool.h
 *    A weighted sample that takes insertions and removals in one pass, and merges.
 */
#ifndef SYNOPSIS_VAROPT_POOL_H
#define SYNOPSIS_VAROPT_POOL_H

#include "kinds/varopt/varopt.h"

extern void pool_init(VarOptPool *pool, const VarOptSettings *settings, bool whole,
					  MemoryContext context);

/* Adds a copy of a row or a removal. */
extern void pool_add(VarOptPool *pool, const VarOptEntry *entry);
extern void pool_merge(VarOptPool *pool, const VarOptPool *later);

extern void pool_note_addition(VarOptPool *pool, uint64 digest, int64 count);
extern void pool_note_reduction(VarOptPool *pool, double threshold);
extern void pool_make_whole(VarOptPool *pool);

/* Applies every removal that it can.  A pool that then stands for no rows becomes exact again. */
extern void pool_settle(VarOptPool *pool, int64 rows);
/* A settled copy of a state's pool, in the current context.  It lasts until that pool changes. */
extern VarOptPool pool_settled(const VarOpt *varopt);

/* These two are for a settled pool.  The second leaves every row in sample. */
extern void pool_fit_for_storing(VarOptPool *pool);
extern void pool_reduce(VarOptPool *pool, int target);

#endif
