/*
 * maintained.h
 *    How SQL-callable functions reach a maintained synopsis, to read it or to make it.
 *
 * This is the counterpart of kind.h.  Kinds implement that interface and maintain/ calls it;
 * maintain/ implements this one (read/read.c, build/create.c) and kinds call it.  So neither sees
 * the other's headers.
 */
#ifndef SYNOPSIS_MAINTAINED_H
#define SYNOPSIS_MAINTAINED_H

#include "state/state.h"

/*
 * The state that a text, regclass or bytea argument stands for, as the caller's snapshot sees it.
 * Checks privileges and health, and the kind unless that is NULL.
 *
 * The state is shared with later calls, so it must keep its meaning.  What a kind builds in
 * state->context to answer faster is cached with it, and should be dropped by apply and merge.
 * It lasts until the current memory context is reset.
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
 * A kind's create_* function begins a creation, adds the fields of a row in the order that its
 * apply expects, and finishes with an empty state.  A side is 0, or 1 for a join's right table.
 */
typedef struct Creation Creation;

/* The function's first arguments are the name and nsources tables, which this checks and locks. */
extern Creation *creation_begin(FunctionCallInfo fcinfo, int nsources);

/*
 * A field that is one immutable SQL expression, given by the user as the named argument.  With a
 * valid cast_to it is cast explicitly to that type.  Returns its type, with any domain removed.
 */
extern Oid creation_add_expression(Creation *creation, const char *argument, const char *sql,
								   Oid cast_to);
/* The type that creation_add_expression would return with no cast; adds nothing. */
extern Oid creation_expression_type(Creation *creation, const char *argument, const char *sql);
/* A field that is a record of such expressions. */
extern void creation_add_record(Creation *creation, const char *argument, List *sqls, Oid cast_to);

/* A field that is a record of the named columns, or of all for NIL. */
extern void creation_add_columns(Creation *creation, int side, List *names);

/*
 * A field that identifies a row: the named columns, or for NIL a unique key, or failing that all
 * columns, with a NOTICE.  Returns whether an index proves it unique.
 */
extern bool creation_add_identity(Creation *creation, int side, List *names);

/* A join's condition, over l and r. */
extern Expr *creation_set_condition(Creation *creation, const char *sql);

/* Returns an empty state whose parameters suit the data; empty is bound, and may be returned. */
typedef State *(*Tuner)(State *empty, Sources *sources, void *argument);

/* Makes the objects and builds the synopsis; tune may be NULL.  Returns the view. */
extern Oid creation_finish(Creation *creation, State *empty, Tuner tune, void *argument);

/*
 * Gives the maintained synopsis named by an argument other parameters, and rebuilds it.  tune gets
 * a blank with the present ones.  The caller must own the synopsis; writers wait meanwhile.
 */
extern void synopsis_retune(FunctionCallInfo fcinfo, int index, const Kind *kind, Tuner tune,
							void *argument);

#endif
