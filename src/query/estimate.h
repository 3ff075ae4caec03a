/*
 * estimate.h
 *    The state behind an argument, for functions that need a kind that shows rows.
 */
#ifndef SYNOPSIS_ESTIMATE_H
#define SYNOPSIS_ESTIMATE_H

#include "state/kind.h"

/* As state_argument, and raises an error for a kind that keeps no rows.  view saves looking up a
 * name again, and may be InvalidOid. */
extern State *row_sample_argument(FunctionCallInfo fcinfo, int index, Oid view);

#endif
