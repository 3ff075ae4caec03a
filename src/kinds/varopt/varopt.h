/*
 * varopt.h
 *    The VarOpt kind: a sample in proportion to weight, spread evenly over the structure of keys.
 */
#ifndef SYNOPSIS_VAROPT_H
#define SYNOPSIS_VAROPT_H

#include "kinds/varopt/pool.h"
#include "kinds/varopt/compensated_sum.h"
#include "kinds/varopt/weights.h"
#include "state/state.h"

#define MAX_VAROPT_SIZE 1000000

/* The rounding error that a total of weights is allowed, as a share of it. */
#define TOTAL_PRECISION 1e-9

/* The fields of a row. */
enum
{
	FIELD_IDENTITY,
	FIELD_RECORD,
	FIELD_WEIGHT,
	FIELD_FIRST_KEY
};

/* What queries see: the pool, reduced to the design's size. */
typedef struct Shown
{
	Pool pool;
	RowSet *rows;  /* one for each entry of pool.sample */
	int *sequence; /* the uncertain ones, in the order of the structure */
	int nuncertain;
} Shown;

typedef struct VarOpt
{
	State state;
	Design design;
	bool maintained; /* its blanks are changes */
	RowType *row_type;

	Census census;
	Pool pool;
	Shown *shown; /* NULL until a query needs it */
} VarOpt;

extern const Kind varopt_kind;

/* varopt.c */
extern VarOpt *varopt_create(Design design, bool maintained, MemoryContext context);
extern Structure structure_for_keys(Structure structure, int nkeys);
/*
 * The entry of a row, whose bytes are in the current context; false if it cannot be sampled.  The
 * row is counted in the census, unless that is NULL.
 */
extern bool varopt_entry(Row *row, int sign, Census *census, MemoryContext context, Entry *entry);
extern const Shown *varopt_shown(VarOpt *varopt);

/* format.c */
extern State *varopt_read_parameters(Reader *in, MemoryContext context);
extern void varopt_write_parameters(const State *state, StringInfo out);
extern void varopt_read_body(State *state, Reader *in);
extern void varopt_write_body(State *state, StringInfo out);

/* build.c */
extern void varopt_build(State *state, Sources *sources);

/* estimate.c */
extern Estimate varopt_estimate(State *state, const Selection *selection);

/* verify.c */
extern void varopt_verify(State *state, Sources *sources, Disagreements *out);

/* The rows that the pool stands for. */
static inline int64
varopt_usable_rows(const VarOpt *varopt)
{
	return varopt->state.rows - census_skipped(&varopt->census);
}

#endif
