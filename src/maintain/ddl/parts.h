/*
 * parts.h
 *    What a synopsis does when one of its tables comes, goes or is truncated.
 *
 * The caller's command holds that table locked against everyone.
 */
#ifndef SYNOPSIS_PARTS_H
#define SYNOPSIS_PARTS_H

#include "maintain/define/definition.h"

/* For these two the caller has called lock_for_parts. */
extern void part_added(Definition *definition, int64 part);
extern void part_removed(Definition *definition, int64 part);

extern void part_truncated(Definition *definition, int64 part);

#endif
