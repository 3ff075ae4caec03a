/*
 * varopt.h
 *    The VarOpt kind: a sample in proportion to weight, spread evenly over the structure of keys.
 */
#ifndef SYNOPSIS_VAROPT_H
#define SYNOPSIS_VAROPT_H

#include "kinds/varopt/entries.h"
#include "kinds/varopt/keys.h"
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

/* Stored in states.  SQL calls a method a structure. */
typedef enum VarOptMethodCode
{
	VAROPT_NONE,
	VAROPT_ORDER,
	VAROPT_HIERARCHY,
	VAROPT_GROUPS,
	VAROPT_PRODUCT,
	VAROPT_UNCHOSEN /* the number of keys will choose; its row is the one that ends the table */
} VarOptMethodCode;

typedef struct VarOptMethod
{
	const char *name;
	bool takes_keys;
	bool uses_kd_tree;    /* rows are paired along a kd tree, and not in the order of their keys */
	KeyNesting nesting;   /* otherwise, which neighbours in that order are paired first */
	bool bounds_prefixes; /* a reduction moves each prefix of that order by under its threshold */
	bool bounds_nodes;    /* and likewise the rows that agree on their first key */
} VarOptMethod;

/* What decides how rows are sampled. */
typedef struct VarOptSettings
{
	int size;
	VarOptMethodCode method;
	uint64 seed;
	RowType *key_type; /* NULL until the state meets a row */
} VarOptSettings;

typedef struct VarOptAddition
{
	uint64 digest;
	int64 count;
} VarOptAddition;

/* The rows that a state holds, which are several times those that it shows. */
typedef struct VarOptPool
{
	const VarOptSettings *settings; /* they outlive it */

	bool whole;           /* it has every row that a later removal may name; else it is a change */
	VarOptEntries recent; /* rows and removals that no reduction has seen */
	VarOptEntries sample; /* the rows that have come through one */
	int check_at;         /* the length of recent at which to see whether the pool is full */

	/* For a change: every row that went into a reduction, whether or not it came out. */
	VarOptAddition *additions;
	int64 nadditions;
	int64 additions_capacity;

	double threshold;          /* the highest of any reduction; 0 while the pool is exact */
	double squared_thresholds; /* summed over all reductions */
	int64 reductions;
	bool had_removals; /* rows that went into a reduction have been removed since */
} VarOptPool;

/* What queries see: a copy of the pool, reduced to the sample's size. */
typedef struct VarOptShown
{
	VarOptPool pool;
	RowSet *rows;  /* one for each entry of pool.sample */
	int *sequence; /* the uncertain ones, in the order of the structure */
	int nuncertain;
	double lightest; /* the weight of the lightest row that a query should expect to have missed */
} VarOptShown;

typedef struct VarOpt
{
	State state;
	VarOptSettings settings;
	bool maintained; /* the empty states that are made like it are changes */
	RowType *row_type;

	WeightFacts facts;
	VarOptPool pool;
	VarOptShown *shown; /* NULL until a query needs it */
} VarOpt;

/* varopt_kind.c */
extern const Kind varopt_kind;
extern const VarOptMethod varopt_methods[];
extern VarOpt *varopt_create(VarOptSettings settings, bool maintained, MemoryContext context);
/* The method to use with that many keys.  Raises an error if they do not suit a chosen one. */
extern VarOptMethodCode varopt_method_for_keys(VarOptMethodCode method, int nkeys);
/*
 * The entry of a row, whose bytes are in the current context; false if it cannot be sampled.  The
 * row is counted in facts, which lives in context, unless that is NULL.
 */
extern bool varopt_entry(Row *row, int sign, WeightFacts *facts, MemoryContext context,
						 VarOptEntry *entry);
extern const VarOptShown *varopt_shown(VarOpt *varopt); /* an error if the state is a change */

/* varopt_format.c */
extern State *varopt_read_parameters(Reader *in, MemoryContext context);
extern void varopt_write_parameters(const State *state, StringInfo out);
extern void varopt_read_body(State *state, Reader *in);
extern void varopt_write_body(State *state, StringInfo out);

/* build.c, varopt_estimate.c and varopt_verify.c */
extern void varopt_build(State *state, Sources *sources);
extern Estimate varopt_estimate(State *state, const Selection *selection);
extern void varopt_verify(State *state, Sources *sources, Disagreements *out);

/* The rows that the pool stands for. */
static inline int64
varopt_usable_rows(const VarOpt *varopt)
{
	return varopt->state.rows - weights_skipped(&varopt->facts);
}

#endif
