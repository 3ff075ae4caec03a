/*
 * probes.h
 *    The size of a join that has no synopsis of its own, from a uniform sample of each table.
 */
#ifndef SYNOPSIS_PROBES_H
#define SYNOPSIS_PROBES_H

#include "planner/level.h"

/* Call it under the guard.  Returns false, with the finding untouched, if it does not apply. */
extern bool probe_samples(PlannerInfo *root, ScanPair *pair, Finding *finding);

#endif
