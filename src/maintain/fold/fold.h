/*
 * fold.h
 *    Replaces pieces with their merge.  The caller holds the fold lock.
 */
#ifndef SYNOPSIS_FOLD_H
#define SYNOPSIS_FOLD_H

#include "maintain/define/definition.h"

typedef struct FoldResult
{
	int64 pieces; /* deleted */
	int64 bytes;
	int64 last_seq; /* the highest number seen */
} FoldResult;

/*
 * Folds by size tiers if enough pieces are waiting.  Pieces numbered above horizon are spared,
 * unless the run takes in a base or an urgent piece.
 */
extern FoldResult fold_if_due(Definition *definition, int64 horizon);

/* After a fold fails for size, later ones spare large pieces until the store halves or doubles. */
extern void limit_folds(Definition *definition, const char *reason);

/* Leaves one piece for each stream, with this transaction's changes in it. */
extern void fold_everything(Definition *definition);

#endif
