/*
 * build.h
 *    Makes a synopsis's base pieces by scanning its sources.
 */
#ifndef SYNOPSIS_BUILD_H
#define SYNOPSIS_BUILD_H

#include "maintain/staleness.h"

/* Work on a store, inside the gate and under the latest snapshot, with the buffer flushed. */
typedef struct Build
{
	Definition *definition;
	Store *store;
	MemoryContext context;
	MemoryContext caller;
} Build;

extern void begin_build(Build *build, Definition *definition);
extern void end_build(Build *build);

/* Stores a base.  A join passes no part for its one stream, and no state for a part's count. */
extern void add_base(Build *build, int64 seq, int64 part, int64 rows, State *state);
/* Scans a part into a copy of the filter, and stores that as a base. */
extern State *build_stream(Build *build, const Part *part, int64 seq, State *filter);

/* Replaces all pieces, as of the latest snapshot.  The caller has called lock_for_rebuild. */
extern void rebuild_all(Definition *definition);
/* The same, but of the stale flags it removes only these.  Returns false if another is left. */
extern bool rebuild_clearing(Definition *definition, const StaleFlags *stale_flags);

#endif
