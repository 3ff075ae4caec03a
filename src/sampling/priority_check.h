/*
 * priority_check.h
 *    Compares a priority set with one that is made afresh from its source, for verify().
 */
#ifndef SYNOPSIS_PRIORITY_CHECK_H
#define SYNOPSIS_PRIORITY_CHECK_H

#include "sampling/priority_set.h"
#include "state/disagreements.h"

/* Gives an empty set of the same size the threshold of found.  Then add every live item to it. */
extern void priority_check_begin(PrioritySet *expected, PrioritySet *found);

/* Reports each item that the two hold differently, under subject, such as "sampled row". */
extern void priority_check_end(PrioritySet *expected, PrioritySet *found, const char *subject,
							   Disagreements *out);

#endif
