/*
 * estimate.h
 *    The state behind an argument, for functions that need a kind that shows rows.
 */
#ifndef SYNOPSIS_ESTIMATE_H
#define SYNOPSIS_ESTIMATE_H

#include "state/kind.h"

/* As state_argument, but refuses a kind with no rows.  A valid view saves looking up the name. */
extern State *row_sample_argument(FunctionCallInfo fcinfo, int index, Oid view);

#endif
