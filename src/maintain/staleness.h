/*
 * staleness.h
 *    Making a synopsis stale, and finding out whether it has been made so.
 *
 * A stale flag is a piece whose body says what the synopsis has missed.  Reads fail while they see
 * one, and a refresh deletes it.  Being a piece, it commits and rolls back with its cause.
 */
#ifndef SYNOPSIS_STALENESS_H
#define SYNOPSIS_STALENESS_H

#include "maintain/store.h"

/* The reason is a sentence.  The first is for a caller that has the store open already. */
extern void add_stale_flag(Store *store, const char *reason);
extern void mark_stale(Oid definition, const char *reason);
extern void clear_stale_comment(const Definition *definition);

/* The ids of the flags that a store has by now, whatever the snapshot. */
typedef struct StaleFlags
{
	int count;
	int64 *ids; /* sorted */
} StaleFlags;

extern StaleFlags latest_stale_flags(const Definition *definition);
extern bool stale_flags_contain(const StaleFlags *flags, const Piece *piece);

/*
 * Whether a flag has been committed that the active snapshot does not see.  Its cause may be a
 * change to a type or a function.  Those have no snapshots, so the older pieces are then of no use.
 */
extern bool went_stale_since_snapshot(Definition *definition, Store *store);
/* The same, asked afresh after work that evaluated the expressions on rows of the sources. */
extern bool went_stale_during_scan(const Definition *definition);

#endif
