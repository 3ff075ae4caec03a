/*
 * moved_rows.h
 *    Whether a snapshot still sees the sources as they were when it was taken.
 */
#ifndef SYNOPSIS_MOVED_ROWS_H
#define SYNOPSIS_MOVED_ROWS_H

#include "maintain/define/definition.h"

/*
 * Locks the sources as a query would.  Returns false if a part has been truncated or rewritten, or
 * has come or gone, since the active snapshot or since the definition was loaded.
 */
extern bool sources_match_snapshot(const Definition *definition);

/* The same for one table, which the caller has locked. */
extern bool has_same_file(Oid relid);

/* Whether the store has a piece that is committed, and newer than the transaction's snapshot. */
extern bool has_unseen_commit(const Definition *definition);

/* Whether the definition still lists the parts that the catalog does. */
extern bool parts_are_current(const Definition *definition);

/*
 * A build works from the latest rows.  If the transaction's own snapshot sees other rows, the
 * pieces that it sees from then on describe neither.  Its snapshot is then overtaken, and reads
 * fail.
 */
extern bool snapshot_is_overtaken(const Definition *definition);
extern void note_overtaken(const Definition *definition);
/* The latest snapshot is the active one. */
extern void note_if_overtaken(const Definition *definition, const Part *part);
/* After this transaction has given one of the tables a new file. */
extern void note_own_rewrite(const Definition *definition);

#endif
