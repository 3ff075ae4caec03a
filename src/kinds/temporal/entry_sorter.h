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

typedef struct EntrySorter EntrySorter;

/*
 * It lives in the current context, and holds at most a quarter of maintenance_work_mem.  Room for
 * the expected entries is made at once, which spares copying them as it grows.
 */
extern EntrySorter *sorter_create(EntryOrder order, int64 expected);
extern void sorter_add(EntrySorter *sorter, const TemporalEntry *entry);
extern void sorter_free(EntrySorter *sorter);

/* Starts a pass over the entries.  None may be added after the first. */
extern void sorter_rewind(EntrySorter *sorter);
/* NULL at the end.  The entry lasts until the next call, and its count is not zero. */
extern const TemporalEntry *sorter_next(EntrySorter *sorter);

/* Sorts an array, adds up equal entries and drops those that cancel.  Returns how many are left. */
extern int net_entries(TemporalEntry *entries, int count, EntryOrder order);

#endif
