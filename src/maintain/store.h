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

/* Stored in the column "role". */
typedef enum PieceRole
{
	/* A part as a scan found it, with the changes folded in since.  It replaces all before it. */
	ROLE_BASE = 'b',
	ROLE_CHANGE = 'c',
	ROLE_FILTER = 'f', /* the blank that writers start from; void unless it is the only one */
	ROLE_LIMIT =
		'l',         /* a fold has failed for size; the body says how, and rows at how many bytes */
	ROLE_STALE = 's' /* the synopsis has missed something; the body says what */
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
struct Definition;

/* NULL if the table is gone, or is the owner's no longer.  The lock lasts to the transaction's end.
 */
extern Store *store_open(const struct Definition *definition, LOCKMODE lock);
extern void store_close(Store *store);

/* Whether an index of a store is a plain B-tree on seq and id, or else is gone. */
extern bool is_store_key(Oid index);

/* The pieces that a snapshot sees, up to a number, in order. */
extern Piece *store_list(Store *store, Snapshot snapshot, int64 last_seq, int *count);
/* The same for all that are committed by now, and this transaction's own. */
extern Piece *store_list_latest(Store *store, int *count);
/* Likewise from outside the gate, and with no predicate lock. */
extern Piece *latest_pieces(const struct Definition *definition, int *count);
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
extern void store_delete(Store *store, const Piece *piece);

/* Whether this transaction has deleted pieces since a command of its own. */
extern bool store_rewritten_since(CommandId command);

#endif
