/*
 * arguments.h
 *    Checked access to the arguments of SQL-callable functions.
 *
 * Each function takes the argument's SQL name for its error, and refuses NULL unless it says
 * otherwise.
 */
#ifndef SYNOPSIS_ARGUMENTS_H
#define SYNOPSIS_ARGUMENTS_H

#include "fmgr.h"
#include "nodes/pg_list.h"

extern Datum required_argument(FunctionCallInfo fcinfo, int index, const char *name);
extern char *text_argument(FunctionCallInfo fcinfo, int index, const char *name);
extern int int_argument(FunctionCallInfo fcinfo, int index, const char *name, int low, int high);
extern double float_argument(FunctionCallInfo fcinfo, int index, const char *name, double low,
							 double high);

/*
 * The position of a text argument, in any case, in an array of choices.  A choice is a name, or a
 * struct that starts with its name, such as a kind's method.  A NULL name ends the array.
 */
#define choice_argument(fcinfo, index, name, choices)                                              \
	choice_among(fcinfo, index, name, choices, sizeof((choices)[0]))
extern int choice_among(FunctionCallInfo fcinfo, int index, const char *name, const void *choices,
						Size choice_bytes);

/* A text[] as a list of C strings: NIL for NULL.  An empty array or NULL element is refused. */
extern List *text_list_argument(FunctionCallInfo fcinfo, int index, const char *name);

/* The seed of a create_* function, drawn at random for NULL. */
extern uint64 seed_argument(FunctionCallInfo fcinfo, int index);

/* The context in which an aggregate's support function keeps its state. */
extern MemoryContext aggregate_context(FunctionCallInfo fcinfo);

/* Defines a SQL-callable function that returns body(fcinfo, variant). */
#define SQL_FUNCTION_VARIANT(name, body, variant)                                                  \
	PG_FUNCTION_INFO_V1(name);                                                                     \
	Datum name(PG_FUNCTION_ARGS)                                                                   \
	{                                                                                              \
		return body(fcinfo, variant);                                                              \
	}                                                                                              \
	extern int no_such_variable

#endif
