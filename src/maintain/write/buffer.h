/*
 * buffer.h
 *    The changes that this transaction has made to maintained synopses and not yet stored.
 */
#ifndef SYNOPSIS_BUFFER_H
#define SYNOPSIS_BUFFER_H

#include "maintain/define/definition.h"

/* Remembers where a part's rows last went, to spare a search.  Start it zeroed. */
typedef struct BufferHint
{
	uint64 epoch;
	struct PendingPiece *pending;
	struct PartCount *count;
} BufferHint;

extern void buffer_init(void);

/* Raises an error if a change is under way, or was cut short by an earlier error. */
extern void buffer_require_idle(void);

/* Evaluates the fields of a row that is about to be applied.  Returns the error, or NULL. */
extern ErrorData *buffer_try_row(Row *row);
/* Call it inside the gate. */
extern void buffer_apply(Definition *definition, BufferHint *hint, Row *row, int sign);
/* Records that a change was not applied, which makes the synopsis stale for that reason. */
extern void buffer_miss(Definition *definition, const char *reason);

/* Stores a synopsis's changes now, or for InvalidOid all.  A rollback to a savepoint undoes it. */
extern void buffer_flush(Oid definition);

/* From now on every change is stored as it comes.  Returns whether some are waiting already. */
extern bool buffer_begin_commit(void);
extern void buffer_end_transaction(void);

typedef struct BufferedChange
{
	int64 id;     /* a new one whenever the state changes */
	int64 part;   /* 0 for a join */
	State *state; /* NULL for a missed change */
	const char *why_missed;
} BufferedChange;

/* Whether this transaction has changed a source since a command of its own. */
extern bool buffer_changed_since(CommandId command);

/* Whether a part has changes that are not yet stored, and what they add to its row count. */
extern bool buffer_has_part(const Definition *definition, int64 part);
extern int64 buffer_rows(const Definition *definition, int64 part);

/* Oldest first.  Call it inside the gate. */
extern List *buffer_changes(Definition *definition);

#define MISSED_CHANGE "Its source changed while its owner could not read the source."

#endif
