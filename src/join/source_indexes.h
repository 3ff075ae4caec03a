/*
 * source_indexes.h
 *    What the sources' indexes mean for 'rjs'.
 */
#ifndef SYNOPSIS_SOURCE_INDEXES_H
#define SYNOPSIS_SOURCE_INDEXES_H

#include "join/condition.h"

/* Whether a unique index lets a row of the other side join at most one row of this one. */
extern bool side_is_unique(Sources *sources, const KeyPlan *plan, int side);

/* Raises a NOTICE if no index of this side finds the partners of a row of the other. */
extern void notice_lacking_index(Sources *sources, Condition *condition, int side);

#endif
