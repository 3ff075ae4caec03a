/*
 * store.h
 *    The table of pieces behind a maintained synopsis.
 *
 * It is read and written below SQL, so no privilege, policy, trigger or read-only setting applies.
 * That is why it can be opened only for a definition, and from inside that one's gate.
 */
#ifndef SYNOPSIS_STORE_H
#define SYNOPSIS_STORE_H

#include "storage/itemptr.h"
#include "storage/lockdefs.h"
#include "utils/snapshot.h"

#include "maintain/define/definition.h"

/* Stored in the column "role". */
typedef enum PieceRole
{
	/* A part as a scan found it, with the changes folded in since.  It replaces all before it. */
	ROLE_BASE = 'b',
	ROLE_CHANGE = 'c',
	ROLE_FILTER = 'f', /* see writer_filter.c; it is void unless it is the only one */
	ROLE_LIMIT = 'l',  /* a fold failed for size; body: the error, rows: the store's bytes */
	ROLE_STALE = 's'   /* see staleness.h */
} PieceRole;

/* The key is the first of the columns of the type synopsis.piece. */
#define STORE_COLUMNS 8
#define STORE_KEY_COLUMNS 2

/* Changes, and the bases that TRUNCATE leaves, are numbered from 1. */
#define FILTER_SEQ (-1)
#define BASE_SEQ 0

/* A piece this big is worth a fold by itself. */
#define LARGE_PIECE_BYTES (64 * 1024)

typedef struct Piece
{
	int64 seq;
	int64 id;   /* random, so that it is unique across servers */
	int64 part; /* 0 for a piece that is not about one part */
	PieceRole role;
	bool urgent; /* see Kind.urgent */
	int64 rows;  /* what it adds to that part's row count */

	/* Set by store_list. */
	int64 bytes; /* of the body; 0 for a piece that only counts rows */
	bool has_lineage;
	TransactionId xmin;
	bool own; /* written by the current transaction */
	ItemPointerData tid;
} Piece;

typedef struct Store Store;

/* NULL if the table is gone, or is the owner's no longer.  The lock is kept until commit. */
extern Store *store_open(const Definition *definition, LOCKMODE lock);
extern void store_close(Store *store);
/* The same from outside the gate, which is entered for as long as the store is open. */
extern Store *store_enter(const Definition *definition, LOCKMODE lock);
extern void store_leave(Store *store);

/* Whether an index of a store is a plain B-tree on seq and id, or else is gone. */
extern bool is_store_key(Oid index);

/* The order of pieces: by number, and then by id.  It suits qsort. */
extern int compare_pieces(const void *left, const void *right);

/* The pieces that a snapshot sees, up to a number, in that order. */
extern Piece *store_list(Store *store, Snapshot snapshot, int64 last_seq, int *count);
/* The same for all that are committed by now, and this transaction's own. */
extern Piece *store_list_latest(Store *store, int *count);
/* Likewise from outside the gate, and with no predicate lock. */
extern Piece *latest_pieces(const Definition *definition, int *count);
extern int64 total_bytes(const Piece *pieces, int count);
extern bytea *store_body(Store *store, const Piece *piece);
/* The ids of the pieces that were folded into it, if it has_lineage. */
extern int64 *store_lineage(Store *store, const Piece *piece, int *count);

/* Whether no one has deleted it, whatever the snapshot. */
extern bool store_is_live(Store *store, const Piece *piece);

/* A number above that of every piece there is, committed or not. */
extern int64 store_next_seq(Store *store);

/* Draws the piece's id.  The body may be NULL. */
extern void store_add(Store *store, Piece piece, const bytea *body, const int64 *lineage,
					  int nlineage);
/* The caller holds the fold lock, so no two transactions delete one piece. */
extern void store_delete(Store *store, const Piece *piece);

/* Whether this transaction has deleted pieces since a command of its own. */
extern bool store_rewritten_since(CommandId command);

#endif
