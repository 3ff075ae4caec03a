/*
 * join.h
 *    The state that the three join methods share, and what each of them does with it.
 *
 * A state has two halves.  Writers fill the pending half: a log of changed rows.  Settling, which
 * a reader or a fold does under its own snapshot, moves the log into the settled half: samples of
 * each side, and pairs.
 */
#ifndef SYNOPSIS_JOIN_H
#define SYNOPSIS_JOIN_H

#include "base/hash.h"
#include "kinds/join/change_log.h"
#include "kinds/join/reservoir.h"
#include "state/state.h"

#define MIN_JOIN_SIZE 10
#define MAX_JOIN_SIZE 100000

#define NO_SIDE (-1)

/* Queries lay out at most this many pairs for each unit of size, in about this many bytes. */
#define PAIRS_PER_SLOT 32
#define PAIR_BYTES_LIMIT ((Size) 32 << 20)

/* Stored in the parameters. */
typedef enum JoinMethodCode
{
	JOIN_RJS,
	JOIN_AJS,
	JOIN_NSJ,
	JOIN_METHOD_COUNT
} JoinMethodCode;

/* A pair of 'rjs', or a half-pair of 'ajs', which has the values of one side only. */
typedef struct JoinPair
{
	uint64 priority;
	JoinMember members[2];

	uint64 pass; /* 'rjs': the last search that found it; not stored */

	uint8 side;     /* 'ajs': the side whose values it has */
	double rate;    /* 'ajs': the chance that it was offered */
	int64 later[2]; /* 'ajs': the copies of each row that were added after it */

	uint32 length;
	uint8 bytes[FLEXIBLE_ARRAY_MEMBER]; /* kept columns */
} JoinPair;

/* Positions in the two samples of rows that join. */
typedef struct JoinLink
{
	int32 rows[2];
} JoinLink;

typedef struct JoinLinks
{
	bool current; /* false once either sample has changed */
	int halvings; /* one link in 2^halvings is kept */
	int count;
	JoinLink *items; /* by left position, then right */

	/* The most rows of each sample that one row of the other source, sampled or not, might join. */
	int crowds[2];
} JoinLinks;

/* A table or partition that lost all its rows. */
typedef struct JoinLostPart
{
	int side;
	int64 part;
	int64 rows_after; /* the state's count for that side just afterwards, or more */
} JoinLostPart;

/* The server's nodes/execnodes.h has a JoinState too, so no file can include both headers. */
typedef struct JoinState
{
	State base;

	JoinMethodCode method;
	uint64 seed;
	int size;
	int driver; /* 'rjs': a side whose rows each have at most one partner, or NO_SIDE */
	RowType *types[2];

	int64 rows[2];

	/* The pending half. */
	ChangeLog log;
	uint64 filter[2]; /* rows from this priority up are missing from the log */
	List *lost_parts; /* to drop from the states that this one is merged into */
	bool overflowed;  /* 'rjs': the log was given up, and settling starts afresh */
	int64 log_limit;  /* 'rjs': a writer gives it up at this many rows; not stored */
	Size log_excess;  /* 'ajs': memory of removals that it may not drop; not stored */

	/* The settled half, which only a whole state has. */
	bool whole;
	JoinReservoir samples[2]; /* of JoinRow; 'rjs' has only the driver's, without values */
	JoinReservoir pairs;      /* of JoinPair; 'nsj' has none */
	JoinLinks links;          /* 'rjs' has none */
	uint64 passes;

	struct JoinQueryRows *query_rows; /* made for the first query after a change */
	bool weighed;                     /* their weights are up to date */
} JoinState;

typedef struct JoinMethod
{
	const char *name;
	int side_tenths;       /* the size of each side's sample, in tenths of the whole size */
	int links_per_slot;    /* the most links between the two samples, for each unit of size */
	bool keeps_pairs;      /* it samples the join itself, and so has no links */
	bool keeps_half_pairs; /* they name rows of any priority, so it needs every removal */
	bool reads_sources;    /* when it settles; so it can give up its log and start afresh */

	/* Fills a state that has no rows, under the thresholds that it has. */
	void (*build)(JoinState *state, Sources *sources);
	/* Applies the log.  The caller nets the log beforehand, and clears it afterwards. */
	void (*settle)(JoinState *state, Sources *sources);
	/* Optional: takes the removals out of a whole state's log, without the condition. */
	void (*apply_removals)(JoinState *state);
	/* Optional: a Tuner for creation.  Only a method that has one can have a driver. */
	State *(*choose_driver)(State *empty, Sources *sources, void *argument);
} JoinMethod;

/* join_kind.c */
extern const Kind join_kind;
extern const JoinMethod join_methods[];
extern JoinState *join_state_create(JoinMethodCode method, int size, uint64 seed, int driver,
									MemoryContext context);
extern JoinPair *pair_allocate(JoinState *state, uint64 priority, Size length);
extern void join_note_lost_part(JoinState *state, JoinLostPart lost);

/* join_format.c */
extern State *join_read_parameters(Reader *in, MemoryContext context);
extern void join_write_parameters(const State *base, StringInfo out);
extern void join_read_body(State *base, Reader *in);
extern void join_write_body(State *base, StringInfo out);

/* join_estimate.c and join_verify.c */
extern Estimate join_estimate(State *base, const Selection *selection);
extern void join_verify(State *base, Sources *sources, Disagreements *out);

/* The methods: rjs.c with source_indexes.c, ajs.c and nsj.c */
extern void rjs_build(JoinState *state, Sources *sources);
extern void rjs_settle(JoinState *state, Sources *sources);
extern State *rjs_choose_driver(State *empty, Sources *sources, void *argument);
extern const char *rjs_adapt(State *empty, const Sources *sources);
extern void ajs_build(JoinState *state, Sources *sources);
extern void ajs_settle(JoinState *state, Sources *sources);
extern void ajs_apply_removals(JoinState *state);
extern void nsj_build(JoinState *state, Sources *sources);
extern void nsj_settle(JoinState *state, Sources *sources);
/* Makes the links current. */
extern void nsj_link(JoinState *state, Sources *sources);
/* Whether the linked pairs are few and small enough to be laid out for queries. */
extern bool nsj_links_fit(const JoinState *state);

/* With a driver the other side's priorities are 0, so that a pair has its driving row's. */
static inline uint64
join_priority(const JoinState *state, int side, uint64 identity)
{
	if (state->driver == 1 - side)
		return 0;
	return hash_word(identity, state->seed + side * GOLDEN_GAMMA) >> (64 - PRIORITY_BITS);
}

/* A hash of two rows that is independent of either one's priority. */
static inline uint64
pair_hash(uint64 left_priority, uint64 right_priority)
{
	return hash_mix(left_priority + right_priority * GOLDEN_GAMMA);
}

static inline JoinRow *
sampled_row(const JoinState *state, int side, int position)
{
	return state->samples[side].items[position];
}

static inline JoinPair *
sampled_pair(const JoinState *state, int position)
{
	return state->pairs.items[position];
}

#endif
