/*
 * read.h
 *    The current state of a synopsis, for query functions.
 */
#ifndef SYNOPSIS_READ_H
#define SYNOPSIS_READ_H

#include "state/state.h"

struct Definition;
struct VisiblePieces;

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

/* The view of a maintained synopsis, given its name as a user would write it. */
extern Oid synopsis_named(const char *name);

/* As state_argument, given the view. */
extern State *synopsis_state(Oid view, const Kind *kind);

/* The synopsis that a text or regclass argument names, with its view locked; it may be untrusted.
 */
extern struct Definition *definition_argument(FunctionCallInfo fcinfo, int index, const Kind *kind);

/* What a read finds, with no check of privileges. */
typedef struct Reading
{
	State *state;           /* NULL if it cannot be read */
	const char *problem;    /* why not */
	const char *addition;   /* what its store carries, if that is why; see bare_store.h */
	bool too_old;           /* the snapshot is at fault, not the synopsis */
	const char *unfoldable; /* why its pieces cannot be folded into one, or NULL */
	int64 pieces;
	int64 bytes;
} Reading;

extern Reading read_synopsis(struct Definition *definition);
extern void refuse_if_too_old(const struct Definition *definition, const Reading *reading);

/*
 * The same, and while the snapshot is still active it shows the state to an inspector.  That
 * returns false, leaving no result, if the snapshot is too old for it.
 */
typedef bool (*Inspector)(struct VisiblePieces *visible, State *state, void *argument);
extern Reading inspect_synopsis(struct Definition *definition, Inspector inspect, void *argument);

#endif
