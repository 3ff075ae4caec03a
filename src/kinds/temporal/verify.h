/*
 * verify.h
 *    Compares a temporal state with its source.
 */
#ifndef SYNOPSIS_TEMPORAL_VERIFY_H
#define SYNOPSIS_TEMPORAL_VERIFY_H

#include "kinds/temporal/temporal.h"

extern void temporal_verify(State *state, Sources *sources, Disagreements *out);

#endif
