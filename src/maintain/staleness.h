/*
 * staleness.h
 *    The pieces that are about a synopsis and not its rows: stale marks and the writers' filter.
 */
#ifndef SYNOPSIS_STALENESS_H
#define SYNOPSIS_STALENESS_H

#include "maintain/define/definition.h"
#include "maintain/store.h"

/* Makes reads fail until the next refresh.  The reason is a sentence. */
extern void add_stale_flag(Store *store, const char *reason);
extern void mark_stale(Oid definition, const char *reason);

/* The ids of the marks that a store has by now, sorted. */
typedef struct StaleFlags
{
	int count;
	int64 *ids;
} StaleFlags;

extern StaleFlags latest_stale_flags(const Definition *definition);
extern bool stale_flags_contain(const StaleFlags *stale_flags, const Piece *piece);

/* Types and functions have no snapshots, so the pieces from before such a mark are of no use. */
extern bool went_stale_since_snapshot(Definition *definition, Store *store);
/* The same, asked afresh after work that evaluated the expressions on rows of the sources. */
extern bool went_stale_during_scan(const Definition *definition);
/* Another session's temporary synopsis is marked in the catalog.  This gives NULL for no mark. */
extern const char *stale_comment(Oid definition);
extern void clear_stale_comment(const Definition *definition);

/* The filter that suits a whole synopsis's state, in the current context; NULL if its kind has
 * none. */
extern State *filter_for(Definition *definition, State *whole);
/* Replaces the filters that the active snapshot sees.  The caller holds the fold lock. */
extern void publish_filter(Definition *definition, Store *store, State *filter);
/* Leaves writers without a filter until a fold that sees this.  It needs no lock. */
extern void void_filter(const Definition *definition, Store *store);

#endif
