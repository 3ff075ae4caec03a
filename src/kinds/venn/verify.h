/*
 * verify.h
 *    Comparing a synopsis of moving objects with its source.
 */
#ifndef SYNOPSIS_VENN_VERIFY_H
#define SYNOPSIS_VENN_VERIFY_H

#include "state/kind.h"

extern void venn_verify(State *state, Sources *sources, Disagreements *out);

#endif
