/*
 * function_changes.h
 *    Whether a change to a function changes what a synopsis's expressions give.
 */
#ifndef SYNOPSIS_FUNCTION_CHANGES_H
#define SYNOPSIS_FUNCTION_CHANGES_H

#include "maintain/recipe.h"

/* A hash of all that decides a function's results; 0 for one that does not exist. */
extern uint32 function_fingerprint(Oid function);

/* The functions that the expressions call, those that their bodies name, and so on. */
extern List *reachable_functions(const Recipe *recipe);

/* Makes every backend plan its calls of them again. */
extern void invalidate_plans_calling(List *functions);

#endif
