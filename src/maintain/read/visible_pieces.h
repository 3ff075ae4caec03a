/*
 * visible_pieces.h
 *    The pieces of a synopsis that a snapshot sees, and whether they make up its value.
 */
#ifndef SYNOPSIS_VISIBLE_PIECES_H
#define SYNOPSIS_VISIBLE_PIECES_H

#include "maintain/define/definition.h"
#include "maintain/store.h"

typedef struct VisiblePieces
{
	Definition *definition;
	Store *store;

	Piece *all;
	int nall;

	/* Bases and then changes, with a body, oldest first. */
	Piece *pieces;
	int count;
	/* The rest, as lists of Piece *. */
	List *part_counts; /* a join's pieces that only count a part's rows */
	List *orphans;     /* of tables that are parts no longer, or not yet */
	List *replaced;    /* by a later base */
	List *limits;      /* see ROLE_LIMIT */
	List *stale_flags;

	int64 *part_rows; /* what the pieces count, by position of the part */

	const char *problem; /* why it is stale, or NULL */
	bool behind;         /* a part has come or gone since the snapshot */
	bool lacks_parts;    /* one has come */
	bool too_old;        /* the pieces that the snapshot sees miss rows that it sees */
} VisiblePieces;

/* Opens the store, and lists it with the active snapshot.  Call it inside the gate. */
extern void visible_pieces_begin(VisiblePieces *visible, Definition *definition, LOCKMODE lock);
extern void visible_pieces_end(VisiblePieces *visible);

/*
 * Merges a piece into *state, which if NULL is made in that context.  Returns false for a piece
 * that is damaged or was made under other parameters.  That is no fault if the piece has been
 * replaced since the snapshot, which sets too_old.
 */
extern bool visible_merge(VisiblePieces *visible, const Piece *piece, State **state,
						  MemoryContext context);
/* What a join's pieces count for a table that is a part no longer. */
extern int64 visible_rows(const VisiblePieces *visible, int64 part);
/* The sentence in the body of a stale flag or a limit. */
extern const char *visible_reason(VisiblePieces *visible, const Piece *piece);

/* Sorts the pieces into streams, each oldest first.  stream_end finds where one ends. */
extern void visible_sort_streams(VisiblePieces *visible);
extern int visible_stream_end(const VisiblePieces *visible, int start);

#define UNREADABLE_PIECE "One of its pieces is damaged, or was made with other parameters."

#endif
