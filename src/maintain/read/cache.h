/*
 * cache.h
 *    A backend's decoded states, ready for queries.
 *
 * A state from here lasts, unchanged, until the current memory context is reset.
 */
#ifndef SYNOPSIS_CACHE_H
#define SYNOPSIS_CACHE_H

#include "maintain/read/visible_pieces.h"

extern void cache_init(void);

/*
 * The merge of the listed pieces and the buffered changes.  NULL if a piece is unreadable, or if
 * the snapshot turns out to be too old, which is then noted in visible->too_old.
 */
extern State *cached_merge(VisiblePieces *visible, List *changes);
/* Makes the next merge read the store again. */
extern void cache_forget(const Definition *definition);
extern State *cached_value(Datum bytes);

#endif
