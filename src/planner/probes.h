/*
 * probes.h
 *    The size of a join that has no synopsis of its own, from a uniform sample of each table.
 */
#ifndef SYNOPSIS_PROBES_H
#define SYNOPSIS_PROBES_H

#include "planner/question.h"

/* Call it under the guard.  Returns false, with the estimate untouched, if it does not apply. */
extern bool probe_samples(PlannerQuestion *question);

#endif
