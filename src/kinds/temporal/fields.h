/*
 * fields.h
 *    A row's period, key and weight, as an entry.
 */
#ifndef SYNOPSIS_TEMPORAL_FIELDS_H
#define SYNOPSIS_TEMPORAL_FIELDS_H

#include "kinds/temporal/temporal.h"

/* Gives the parameters the axes of such rows, or refuses the rows. */
extern void fields_bind(TemporalParameters *parameters, const Row *row);

extern void refuse_key_type(Oid type) __attribute__((noreturn));

/* False if the row has no period.  Its count is left at 1. */
extern bool fields_entry(const TemporalParameters *parameters, Row *row, TemporalEntry *entry);
/* The same for a scan's next row that has a period; false at the end.  *skipped counts the rest. */
extern bool next_source_entry(const TemporalParameters *parameters, Sources *sources,
							  TemporalEntry *entry, int64 *skipped);

#endif
