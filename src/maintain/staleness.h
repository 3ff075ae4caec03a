/*
 * staleness.h
 *    The pieces that are about a synopsis and not its rows: stale marks and the writers' filter.
 */
#ifndef SYNOPSIS_STALE_MARKS_H
#define SYNOPSIS_STALE_MARKS_H

#include "maintain/define/definition.h"
#include "maintain/store.h"

/* Makes reads fail until the next refresh.  The reason is a sentence. */
extern void add_mark(Store *store, const char *reason);
extern void mark_stale(Oid definition, const char *reason);

/* The ids of the marks that a store has by now, sorted. */
typedef struct Marks
{
	int count;
	int64 *ids;
} Marks;

extern Marks latest_marks(const Definition *definition);
extern bool marks_contain(const Marks *marks, const Piece *piece);

/* Types and functions have no snapshots, so the pieces from before such a mark are of no use. */
extern bool marked_since_snapshot(Definition *definition, Store *store);
/* The same, asked afresh after work that evaluated the expressions on rows of the sources. */
extern bool marked_during_scan(const Definition *definition);
/* Another session's temporary synopsis is marked in the catalog.  This gives NULL for no mark. */
extern const char *catalog_mark(Oid definition);
extern void clear_catalog_mark(const Definition *definition);

/* The filter that suits a whole synopsis's state, in the current context; NULL if its kind has
 * none. */
extern State *filter_for(Definition *definition, State *whole);
/* Replaces the filters that the active snapshot sees.  The caller holds the fold lock. */
extern void publish_filter(Definition *definition, Store *store, State *filter);
/* Leaves writers without a filter until a fold that sees this.  It needs no lock. */
extern void void_filter(const Definition *definition, Store *store);

#endif
