/*
 * call_row.h
 *    The VARIADIC "any" arguments of a call, as a Row.
 */
#ifndef SYNOPSIS_CALL_ROW_H
#define SYNOPSIS_CALL_ROW_H

#include "state/row.h"

typedef struct CallRow CallRow;

/* Describes the arguments from first on, in the current context.  It can serve later calls. */
extern CallRow *call_row_create(FunctionCallInfo fcinfo, int first);

/* The row of this call. */
extern Row *call_row_use(CallRow *call_row, FunctionCallInfo fcinfo);

#endif
