/*
 * state.h
 *    Operations on a state of any kind, and its form as a bytea.
 */
#ifndef SYNOPSIS_STATE_H
#define SYNOPSIS_STATE_H

#include "utils/memutils.h"

#include "state/kind.h"

#define STATE_FORMAT_VERSION 1

/* The largest value, less room for the row that holds it. */
#define MAX_STATE_BYTES (MaxAllocSize - 64 * 1024)

/* A zeroed struct of that size, with its State filled in. */
extern State *state_allocate(const Kind *kind, Size size, MemoryContext context);

extern State *empty_state_like(const State *model, MemoryContext context);
extern State *state_copy(State *state, MemoryContext context); /* state must outlive it */
extern void state_apply(State *state, Row *row, int sign);
extern void state_merge(State *state, State *later);
/* Returns a count of rows, or raises an error if it is past MAX_ROW_COUNT. */
extern int64 checked_row_count(int64 rows);
extern bool state_is_urgent(const State *change);

/* These enter the state's gate, since a kind may decode and sort its values to answer them. */
extern Datum state_description(State *state);
extern const char *state_degraded(State *state); /* see Kind.degraded */
extern RowSet *state_row_set(State *state);
extern bytea *state_to_bytea(State *state);

extern State *state_from_bytea(Datum value, MemoryContext context);

/* A body alone.  generation is a hash of the parameters, which the reader must give again. */
extern bytea *state_to_piece(State *state, uint64 generation);
/* NULL if the checksum does not match. */
extern State *state_from_piece(Datum value, const State *model, uint64 generation,
							   MemoryContext context);

/* The error for a query on a state with more removals than rows. */
extern void state_is_a_change(void) __attribute__((noreturn));

#endif
