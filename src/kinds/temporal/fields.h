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

/* Reports any difference in axes or weight, unless one of the two is not bound. */
extern void fields_check_same(const TemporalParameters *a, const TemporalParameters *b);

/* False if the row has no period.  Its count is left at 1. */
extern bool fields_entry(const TemporalParameters *parameters, Row *row, Entry *entry);

/* The type, with any domain removed, of the bounds of a range in their usual order, or else 0. */
extern Oid range_bound_type(Oid type);

#endif
