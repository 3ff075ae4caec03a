/*
 * bind.h
 *    Turns what a user gives a create_* function into expressions over the sources.
 */
#ifndef SYNOPSIS_BIND_H
#define SYNOPSIS_BIND_H

#include "maintain/define/inputs.h"

/* One immutable expression, cast explicitly if cast_to is valid.  A join's tables are l and r. */
extern Expr *bind_expression(const Inputs *inputs, const char *argument, const char *sql,
							 Oid cast_to);
extern Expr *bind_condition(const Inputs *inputs, const char *sql);

/* Vars for the named columns, or for NIL all of them. */
extern List *bind_columns(const Inputs *inputs, int side, List *names);

/* Vars for the best key that has no nulls, or NIL. */
extern List *default_identity(const Inputs *inputs, int side);

#endif
