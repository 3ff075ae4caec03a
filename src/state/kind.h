/*
 * kind.h
 *    What a kind of synopsis provides.  Aggregates, triggers and the store know nothing else.
 *
 * A kind (sample, sketch, ...) is a way to summarise rows, and a state is one such summary.  A
 * state has parameters, such as a size and a seed, and a body, which is what it knows of the rows.
 * An empty state has parameters and no rows.  After bind, the parameters never change.
 *
 * A state is signed: it may describe a table, or a change to one with removals in it.  So one merge
 * serves for transactions, partitions, parallel workers and shards.  A maintained synopsis stores
 * the change that each transaction made as a piece.  A reader merges the pieces that it can see,
 * and a fold replaces several pieces with their merge.  The functions come in this order:
 *
 *    a writer:  empty_like, apply for each row, write_body
 *    a reader:  empty_like and read_body for each piece, merge, then the kind's own queries
 *    a fold:    as a reader, then compact and write_body
 *
 * A bytea holds the parameters and the body.  A piece holds only the body, which should therefore
 * be a few bytes for a one-row change.  Where state.h wraps a function, call the wrapper.
 *
 * Memory: what a state keeps goes in state->context, which other states may share.  The current
 * context is scratch and may be reset after any call.  No function may keep a pointer into a Row,
 * a Reader or another state, except that the result of empty_like may point into its model, which
 * outlives it.
 *
 * A function under which a state "keeps its meaning" may sort, index or repack that state, but the
 * state must still describe the same rows, because the caller goes on using it.
 */
#ifndef SYNOPSIS_KIND_H
#define SYNOPSIS_KIND_H

#include "state/description.h"
#include "state/disagreements.h"
#include "state/row_set.h"
#include "state/sources.h"
#include "stats/estimate.h"

/* The code is stored in every state, so one is never changed or reused. */
typedef enum KindCode
{
	KIND_SAMPLE = 1,
	KIND_TEMPORAL = 2,
	KIND_SKETCH = 3,
	KIND_VAROPT = 4,
	KIND_JOIN = 5,
	KIND_VENN = 6
} KindCode;

/* No state counts more rows than this, in either direction, so sums of counts cannot overflow. */
#define MAX_ROW_COUNT (INT64CONST(1) << 56)

/* The first member of each kind's own struct. */
typedef struct State
{
	const struct Kind *kind;
	MemoryContext context;
	int64 rows; /* exact and signed; kept by state.c, which updates it after apply and merge */

	/*
	 * Decoding or sorting values may run code of the synopsis's owner, so it is done inside the
	 * gate (base/gate.h), with these rights.  They are zero unless this is a maintained synopsis's
	 * merged state, which is handed to readers outside the gate.
	 */
	Rights rights;
} State;

typedef struct Kind
{
	const char *name;
	KindCode code;

	/*
	 * Whether merge depends on order.  If so, the pieces of each table or partition are merged
	 * oldest first, and the results are then merged with each other as states of different rows.
	 */
	bool ordered;

	/*
	 * Whether some rows can be divided in any way, and the states of the shares merge into exactly
	 * the state of them all.  If so, and there is no build, creation may use parallel workers.
	 */
	bool divisible;

	/*
	 * A fold takes in an older piece when it is at most this many times the size of the newer
	 * ones together.  0 means 4.
	 */
	int fold_ratio;

	/* These two make an empty state in the context, with state_allocate. */
	State *(*read_parameters)(Reader *in, MemoryContext context);
	State *(*empty_like)(const State *model, MemoryContext context);
	void (*write_parameters)(const State *state, StringInfo out);

	/*
	 * read_body fills an empty state whose row count is already set.  The bytes may come from
	 * anyone, so it checks all that later code relies on, and raises state_damaged if that fails.
	 * Under write_body the state keeps its meaning, since a window function goes on adding to it.
	 */
	void (*read_body)(State *state, Reader *in);
	void (*write_body)(State *state, StringInfo out);

	/*
	 * Checks that rows with these fields suit the state, and adopts their types if it has none.
	 * It reads no values.  It comes before any apply to this state, or to one made like it.
	 */
	void (*bind)(State *state, const Row *row);

	/* Adds (sign 1) or removes (sign -1) a row.  An UPDATE is a removal and then an addition. */
	void (*apply)(State *state, Row *row, int sign);

	/*
	 * Adds later, another state of the same kind, to state; later keeps its meaning.  Either may
	 * be unbound.  If their parameters differ, it calls merge_mismatch before it changes anything.
	 * Merging a small state into a large one should cost in proportion to the small one.  Merging
	 * into an empty state is how a state is copied.
	 */
	void (*merge)(State *state, State *later);

	/* For describe(): the name of the state's method, and every key but kind, method and rows. */
	const char *(*method)(const State *state);
	void (*describe)(State *state, Description *out);

	/* The rest are optional. */

	/* Replaces write_body for a piece, where speed matters more than canonical bytes. */
	void (*write_piece)(State *state, StringInfo out);

	/*
	 * The state that build_agg, merge_agg, add, remove and merge return to SQL: state itself, or a
	 * smaller summary of it in the current context.  state keeps its meaning.
	 */
	State *(*finish)(State *state);

	/* Why a refresh would tighten the answers of a whole table's state, or NULL. */
	const char *(*degraded)(State *state);

	/*
	 * Makes an empty state into a filter, which discards the rows that whole has no use for, such
	 * as those above a sampling threshold.  Writers start from the filter, so their pieces stay
	 * small, and it is merged into each partition's pieces when they are folded.  Answers must not
	 * depend on it, because any writer may have an older filter, or none.
	 */
	void (*narrow)(State *filter, State *whole);

	/*
	 * Shrinks or reorganises a fold's result before it is stored.  complete says that the state
	 * describes a whole table or partition, and not a change to one.
	 */
	void (*compact)(State *state, bool complete);

	/*
	 * Fills an empty state from one table or partition (for a join, from both sources whole), for a
	 * kind that can do better than apply on each row.  It leaves state->rows to the caller, unless
	 * it adds rows by state_apply.  It must finish at least one scan of each source, since the
	 * caller takes the row counts from that.
	 */
	void (*build)(State *state, Sources *sources);

	/*
	 * For a kind whose parameters rest on the catalog, as on a unique key.  Returns NULL while they
	 * hold.  Otherwise it says why not, in a sentence, and changes empty to suit the catalog as it
	 * is; the synopsis is then stale until a refresh.  It may neither scan nor lock the sources.
	 */
	const char *(*adapt)(State *empty, const Sources *sources);

	/*
	 * Compares the settled merge of all pieces with a scan of all the sources, in all that it knows
	 * exactly but the row count, which the caller compares.  The state keeps its meaning.
	 */
	void (*verify)(State *state, Sources *sources, Disagreements *out);

	/*
	 * A kind that keeps rows has both of these.  row_set shows the rows; the set is the state's,
	 * and lasts until the state changes.  query/ selects among them, and estimate says what the
	 * selection implies about the source.
	 */
	RowSet *(*row_set)(State *state);
	Estimate (*estimate)(State *state, const Selection *selection);

	/*
	 * A kind with two sources has all three of these.  Its pieces are merged in one order, whatever
	 * table or partition ("part") they come from.
	 *
	 * settle works out what the changed rows do to the sample of pairs.  It is called on the merge
	 * of all visible pieces, before that is read or stored whole, and more changes may be merged
	 * into the result.  It may query the sources only if needs_sources has said that it will.
	 * forget_part records, in an empty state, that a part has lost all its rows.
	 */
	bool (*needs_sources)(const State *state);
	void (*settle)(State *state, Sources *sources);
	void (*forget_part)(State *change, int side, int64 part, int64 rows);

	/* Whether a change, however small, costs so much to settle that a fold should do it at once. */
	bool (*urgent)(const State *change);
} Kind;

/* NULL for an unknown code. */
extern const Kind *kind_with_code(int code);

#endif
