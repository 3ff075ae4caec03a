/*
 * writer_filter.h
 *    The stored state that tells writers which rows a synopsis has no use for.
 */
#ifndef SYNOPSIS_WRITER_FILTER_H
#define SYNOPSIS_WRITER_FILTER_H

#include "maintain/store.h"

/* The latest filter, or the definition's model if there is none.  Call it inside the gate. */
extern State *definition_filter(Definition *definition);

/* Makes the filter for a whole synopsis's state, in the current context; NULL if it needs none. */
extern State *filter_for(Definition *definition, State *whole);
/* Replaces the filters that the active snapshot sees.  The caller holds the fold lock. */
extern void publish_filter(Definition *definition, Store *store, State *filter);
/* Leaves writers without a filter, until a fold that sees this publishes one.  It needs no lock. */
extern void void_filter(const Definition *definition, Store *store);

#endif
