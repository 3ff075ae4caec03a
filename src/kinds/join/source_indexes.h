/*
 * source_indexes.h
 *    What the sources' indexes mean for 'rjs'.
 */
#ifndef SYNOPSIS_JOIN_SOURCE_INDEXES_H
#define SYNOPSIS_JOIN_SOURCE_INDEXES_H

#include "kinds/join/condition.h"

/* Whether a key of the other side gives each row of this one at most one partner.  Locks nothing.
 */
extern bool can_drive(const Sources *sources, const KeyPlan *plan, int side);
/* The first side that can, or NO_SIDE. */
extern int choose_driver(const Sources *sources, const KeyPlan *plan);

/* Raises a NOTICE if no index of this side finds the partners of a row of the other. */
extern void notice_lacking_index(Sources *sources, Condition *condition, int side);

#endif
