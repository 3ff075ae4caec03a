/*
 * maintained.h
 *    How SQL-callable functions reach a maintained synopsis, to read it or to make it.
 *
 * A maintained synopsis is one that triggers keep up to date with its source tables.  Users know it
 * by the name of its view, and so the view's OID identifies it here.
 *
 * This is the counterpart of kind.h.  Kinds implement that interface and maintain/ calls it;
 * maintain/ implements this one (read/read.c, build/create.c) and kinds call it.  So neither sees
 * the other's headers.
 */
#ifndef SYNOPSIS_MAINTAINED_H
#define SYNOPSIS_MAINTAINED_H

#include "state/state.h"

/*
 * The state that a query function's argument stands for: a bytea, or the synopsis that a text or
 * regclass names, as the caller's snapshot sees it.  Raises an error if the caller may not read
 * the synopsis, if it is stale, or if it is not of this kind; a NULL kind accepts any.
 *
 * The state is cached and shared with later calls, so it must keep its meaning (see kind.h).  What
 * a kind builds in state->context to answer faster is cached with it, so apply and merge should
 * drop that.  The caller may use the state until the current memory context is reset.
 */
extern State *state_argument(FunctionCallInfo fcinfo, int index, const Kind *kind);

/* The view that such an argument names, or InvalidOid for a bytea. */
extern Oid state_argument_view(FunctionCallInfo fcinfo, int index);

/* For messages: the synopsis's name, or "(state)" for a bytea. */
extern char *state_argument_name(FunctionCallInfo fcinfo, int index);

/* As state_argument, given the view. */
extern State *synopsis_state(Oid view, const Kind *kind);

/* Fills in the tables that a view's synopsis is over, and returns how many: 0 for any other OID. */
extern int synopsis_sources(Oid view, Oid relids[MAX_SOURCES]);

/*
 * A kind's create_* function calls creation_begin, then a creation_add_* for each field of the
 * Row that its apply expects, in that order, and then creation_finish with an empty state.
 *
 * Below, a side is 0, or 1 for a join's right table.  "argument" is the name of the SQL argument
 * that the user's text came from, for errors.  Lists hold C strings.
 */
typedef struct Creation Creation;

/* The function's first arguments are the name and nsources tables, which this checks and locks. */
extern Creation *creation_begin(FunctionCallInfo fcinfo, int nsources);

/*
 * Adds a field that is one immutable SQL expression over the source.  With a valid cast_to it is
 * cast explicitly to that type.  Returns the field's type, with any domain removed.
 */
extern Oid creation_add_expression(Creation *creation, const char *argument, const char *sql,
								   Oid cast_to);
/* The type that creation_add_expression would return with no cast; adds nothing. */
extern Oid creation_expression_type(Creation *creation, const char *argument, const char *sql);
/* Adds a field that is a record of such expressions. */
extern void creation_add_record(Creation *creation, const char *argument, List *sqls, Oid cast_to);

/* Adds a field that is a record of the named columns, or of all for NIL. */
extern void creation_add_columns(Creation *creation, int side, List *names);

/*
 * Adds a field that identifies a row: the named columns, or for NIL a unique key, or failing that
 * all columns, with a NOTICE.  Returns whether an index proves it unique.
 */
extern bool creation_add_identity(Creation *creation, int side, List *names);

/* Sets a join's condition, in which the tables are called l and r, and returns it analysed. */
extern Expr *creation_set_condition(Creation *creation, const char *sql);

/*
 * For parameters that depend on the data, a Tuner scans the sources before the synopsis is built.
 * It returns the empty state to build from, which may be the one that it is given.  That is bound.
 */
typedef State *(*Tuner)(State *empty, Sources *sources, void *argument);

/* Makes the views, store and triggers, and builds it; tune may be NULL.  Returns the view. */
extern Oid creation_finish(Creation *creation, State *empty, Tuner tune, void *argument);

/*
 * Gives the maintained synopsis named by an argument other parameters, and rebuilds it.  tune gets
 * an empty state with the present ones.  The caller must own it; writers wait meanwhile.
 */
extern void synopsis_retune(FunctionCallInfo fcinfo, int index, const Kind *kind, Tuner tune,
							void *argument);

#endif
