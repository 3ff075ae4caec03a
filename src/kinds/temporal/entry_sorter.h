/*
 * entry_sorter.h
 *    Entries sorted in bounded memory, with equal ones added up.
 */
#ifndef SYNOPSIS_TEMPORAL_ENTRY_SORTER_H
#define SYNOPSIS_TEMPORAL_ENTRY_SORTER_H

#include "kinds/temporal/entry.h"

typedef enum EntryOrder
{
	ORDER_BY_KEY,
	ORDER_BY_START
} EntryOrder;

typedef struct Spool Spool;

/* It lives in the current context, and holds at most a quarter of maintenance_work_mem. */
extern Spool *spool_create(EntryOrder order);
/* Makes room at once for that many entries in all, which spares copying them as it grows. */
extern void spool_expect(Spool *spool, int64 entries);
extern void spool_add(Spool *spool, const Entry *entry);
extern void spool_free(Spool *spool);

/* Starts a pass over the entries.  None may be added after the first. */
extern void spool_rewind(Spool *spool);
/* NULL at the end.  The entry lasts until the next call, and its count is not zero. */
extern const Entry *spool_next(Spool *spool);

/* Sorts an array, adds up equal entries and drops those that cancel.  Returns how many are left. */
extern int net_entries(Entry *entries, int count, EntryOrder order);

#endif
