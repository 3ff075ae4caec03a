/*
 * kind.h
 *    What a kind of synopsis provides.  Aggregates, triggers and the store know nothing else.
 *
 * A state is its parameters, which never change once it is bound, and its body.  The body is a
 * signed summary: it may describe a table, or a change to one with removals in it.  A bytea holds
 * both; a piece of a maintained synopsis holds only the body, which should be a few bytes for a
 * one-row change.
 *
 * Memory: what a state keeps goes in state->context, which other states may share.  The current
 * context is scratch and may be reset after any call.  No function may keep a pointer into a Row,
 * a Reader or another state, except that a blank may point into its model, which outlives it.
 */
#ifndef SYNOPSIS_KIND_H
#define SYNOPSIS_KIND_H

#include "state/description.h"
#include "state/disagreements.h"
#include "state/row_set.h"
#include "state/sources.h"
#include "stats/estimate.h"

/* Stored in every state. */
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

	/* Set in a maintained synopsis's state, which is handed to readers outside the gate. */
	Rights rights;
} State;

typedef struct Kind
{
	const char *name;
	KindCode code;

	/*
	 * Whether merge depends on order.  The pieces of one table or partition are then merged oldest
	 * first, and the results merged with each other as states of different rows.
	 */
	bool ordered;

	/*
	 * Whether the merge of states of any division of some rows equals the state of them all.  If
	 * so, and there is no build, creation may use parallel workers.
	 */
	bool divisible;

	/*
	 * A fold takes in an older piece when it is at most this many times the size of the newer
	 * ones together.  0 means 4.
	 */
	int fold_ratio;

	/* The two that make a state do so with state_allocate. */
	State *(*read_parameters)(Reader *in, MemoryContext context);
	State *(*empty_like)(const State *model,
						 MemoryContext context); /* its parameters, and no rows */
	void (*write_parameters)(const State *state, StringInfo out);

	/* read_body fills a blank whose row count is set, and must survive any bytes. */
	void (*read_body)(State *state, Reader *in);
	/* It may tidy the state but not change its meaning: a window function goes on adding. */
	void (*write_body)(State *state, StringInfo out);

	/*
	 * Checks that rows with these fields suit the state, and adopts their types if it has none.
	 * It comes before any apply to this state or to blanks made from it, and reads no values.
	 */
	void (*bind)(State *state, const Row *row);

	/* Adds (sign 1) or removes (sign -1) a row.  An UPDATE is a removal and then an addition. */
	void (*apply)(State *state, Row *row, int sign);

	/*
	 * Adds later, of the same kind, to state; later keeps its meaning.  Either may be unbound.
	 * Reports differing parameters with merge_mismatch before it changes anything.  Merging a
	 * small state into a large one should cost in proportion to the small one, and merging into
	 * a blank is how a state is copied.
	 */
	void (*merge)(State *state, State *later);

	const char *(*method)(const State *state);
	void (*describe)(State *state, Description *out); /* all but kind, method and rows */

	/* The rest are optional. */

	/* A body for a piece, where speed matters more than canonical bytes.  read_body reads it too.
	 */
	void (*write_piece)(State *state, StringInfo out);

	/*
	 * The state to hand out from build_agg, merge_agg, add, remove and merge: state itself, or a
	 * smaller summary of it in the current context.  state keeps its meaning.
	 */
	State *(*finish)(State *state);

	/* Why a refresh would tighten the answers of a whole table's state, or NULL. */
	const char *(*degraded)(State *state);

	/*
	 * Gives a blank what it needs to discard rows that whole has no use for, such as a sampling
	 * threshold.  Writers start from that filter, and it is merged into each partition's pieces
	 * when they are folded.  It may be out of date, or missing, for any writer.
	 */
	void (*narrow)(State *filter, State *whole);

	/* Called on a fold's result before it is stored; complete says it is no mere change. */
	void (*compact)(State *state, bool complete);

	/*
	 * Fills a blank from one table or partition (for a join, from both sources whole) better
	 * than a pass of apply would.  It leaves state->rows to the caller, unless it adds rows by
	 * state_apply, and must finish at least one scan of each source.
	 */
	void (*build)(State *state, Sources *sources);

	/*
	 * For a kind whose parameters rest on the catalog, as on a unique key.  Returns NULL while they
	 * hold.  Otherwise it says why not, in a sentence, and changes the blank to suit the catalog as
	 * it is; the synopsis is then stale until a refresh.  It may neither scan nor lock the sources.
	 */
	const char *(*adapt)(State *empty, const Sources *sources);

	/*
	 * Compares a whole, settled state with a scan of all its sources, in all that it knows exactly
	 * but the row count.  The state keeps its meaning.
	 */
	void (*verify)(State *state, Sources *sources, Disagreements *out);

	/* For kinds that show rows.  The set is the state's, and lasts until the state changes. */
	RowSet *(*row_set)(State *state);
	Estimate (*estimate)(State *state, const Selection *selection);

	/*
	 * For kinds with two sources, whose pieces are all merged in one order whatever their part.
	 * settle is called on the merge of all visible pieces, before it is read or stored whole, and
	 * may query the sources if needs_sources says so first; more changes may be merged into the
	 * result.  forget_part records in a blank that a table or partition has lost all its rows.
	 */
	bool (*needs_sources)(const State *state);
	void (*settle)(State *state, Sources *sources);
	void (*forget_part)(State *change, int side, int64 part, int64 rows);

	/* Whether a change, however small, is so dear to settle that a fold should do it at once. */
	bool (*urgent)(const State *change);
} Kind;

/* NULL for an unknown code. */
extern const Kind *kind_with_code(int code);

#endif
