/*
 * report.h
 *    What describe() and the status view say of a synopsis of moving objects.
 */
#ifndef SYNOPSIS_VENN_REPORT_H
#define SYNOPSIS_VENN_REPORT_H

#include "state/kind.h"

extern void venn_describe(State *state, Description *out);
extern const char *venn_degraded(State *state);

#endif
