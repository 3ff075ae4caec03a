/*
 * sample_estimate.h
 *    What the planner needs of a uniform sample, besides Kind.row_set and Kind.estimate.
 */
#ifndef SYNOPSIS_SAMPLE_ESTIMATE_H
#define SYNOPSIS_SAMPLE_ESTIMATE_H

#include "state/kind.h"

/* The most rows that it keeps. */
extern int sample_size(const State *state);

#endif
