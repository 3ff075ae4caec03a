/*
 * read.h
 *    The current state of a synopsis, for query functions.
 */
#ifndef SYNOPSIS_READ_H
#define SYNOPSIS_READ_H

#include "state/maintained.h"

struct Definition;
struct VisiblePieces;

/* The view of a maintained synopsis, given its name as a user would write it. */
extern Oid synopsis_named(const char *name);

/* The synopsis that a text or regclass argument names, with its view locked but not yet trusted. */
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
