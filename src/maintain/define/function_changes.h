/*
 * function_changes.h
 *    Whether a change to a function changes what a synopsis's expressions give.
 */
#ifndef SYNOPSIS_FUNCTION_CHANGES_H
#define SYNOPSIS_FUNCTION_CHANGES_H

#include "access/htup.h"
#include "access/attnum.h"

/* A hash of all that decides a function's results; 0 for one that does not exist. */
extern uint32 function_fingerprint(Oid function);

/* A column of pg_proc that is text, a node tree or an array; NULL if it is null. */
extern struct varlena *function_column(HeapTuple function, AttrNumber column);

/* Makes every backend plan its calls of it again. */
extern void invalidate_plans_calling(Oid function);

#endif
