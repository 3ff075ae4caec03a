/*
 * casts.h
 *    Keeps casts that a reader did not write from running with the reader's rights.
 */
#ifndef SYNOPSIS_CASTS_H
#define SYNOPSIS_CASTS_H

#include "nodes/parsenodes.h"

/*
 * Changes, in place, each implicit cast of kept values whose function is another role's, or raises
 * an error.  owner is the synopsis's, or InvalidOid.  Returns whether it changed any.
 */
extern bool confine_casts(Query *query, Oid owner);

#endif
