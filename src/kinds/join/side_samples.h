/*
 * side_samples.h
 *    The sample of each source's rows.  A change to either one outdates the links between them.
 */
#ifndef SYNOPSIS_JOIN_SIDE_SAMPLES_H
#define SYNOPSIS_JOIN_SIDE_SAMPLES_H

#include "kinds/join/join.h"

/* Adds or removes the row's copies in its side's sample.  Returns the sample's row if it is new. */
extern JoinRow *join_sample_row(JoinState *state, const JoinRow *row);
/* Likewise for every row of the netted log whose copies have that sign. */
extern void join_sample_log(JoinState *state, int sign);
/* Lowers each side's sample to what the log is complete for. */
extern void join_lower_samples(JoinState *state);
/* Scans one source into its sample, and counts it. */
extern void join_sample_source(JoinState *state, Sources *sources, int side);

#endif
