/*
 * persistence.h
 *    Keeps a store unlogged while a table of its source is, so that a crash empties both.
 */
#ifndef SYNOPSIS_PERSISTENCE_H
#define SYNOPSIS_PERSISTENCE_H

#include "maintain/define/definition.h"

extern void persistence_init(void);

/* Now.  The caller has stopped the writers of all the sources. */
extern void match_persistence(Definition *definition);
/* At commit, after DDL on a table of the sources, or on the store. */
extern void follow_persistence(Definition *definition);
/* Whether this transaction's commit will see to it. */
extern bool persistence_is_due(Oid definition);

#endif
