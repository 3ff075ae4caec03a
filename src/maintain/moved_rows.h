/*
 * moved_rows.h
 *    Whether a snapshot still sees the sources as they were when it was taken.
 */
#ifndef SYNOPSIS_MOVED_ROWS_H
#define SYNOPSIS_MOVED_ROWS_H

#include "maintain/definition.h"

/*
 * Locks the sources as a query would.  Returns false if a part has been truncated or rewritten, or
 * has come or gone, since the active snapshot or since the definition was loaded.
 */
extern bool sources_match_snapshot(const Definition *definition);

/* Whether the definition still lists the parts that the catalog does. */
extern bool parts_are_current(const Definition *definition);

#endif
