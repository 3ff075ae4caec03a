/*
 * persistence.h
 *    Keeps a store unlogged while a table of its source is, so that a crash empties both.
 */
#ifndef SYNOPSIS_PERSISTENCE_H
#define SYNOPSIS_PERSISTENCE_H

#include "maintain/define/definition.h"

/* Makes the store match its source now.  The caller has stopped the writers of all the sources. */
extern void match_persistence(Definition *definition);
/* Has that done at commit instead, after DDL on the store or on a table of the sources. */
extern void follow_persistence(Definition *definition);
extern void match_deferred_persistence(bool is_prepare);

#endif
