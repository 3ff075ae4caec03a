/*
 * sample.h
 *    The state and the methods of the kind "sample".  Private to this folder.
 */
#ifndef SYNOPSIS_SAMPLE_H
#define SYNOPSIS_SAMPLE_H

#include "kinds/sample/repeats.h"
#include "state/state.h"
#include "stats/uniform_sample.h"

/* Stored in every state. */
typedef enum SampleMethodCode
{
	SAMPLE_CS = 0,
	SAMPLE_R = 1,
	SAMPLE_METHOD_COUNT
} SampleMethodCode;

typedef struct SampleMethod
{
	const char *name;
	bool keeps_tombstones; /* a deleted row's slot stays taken */
} SampleMethod;

typedef struct Sample
{
	State state;
	SampleMethodCode method;
	uint64 seed;
	uint64 salt; /* the seed, hashed */
	RowType *type;
	SampleRepeats *repeats; /* NULL where identities are taken to be unique */
	bool mixed_seeds;       /* its rows were given their priorities under several seeds */
	PrioritySet set;

	/* Cached for queries.  Most changes to a big table touch no sampled row, so rows stays. */
	RowSet *rows;
	uint64 rows_changes; /* set.changes when it was made */
	bool weighed;        /* whether its weights and the design suit the present state */
	UniformSample design;

	/* For each of those rows; both are NULL when every cluster is one copy of one row. */
	double *copies;
	bool *ends_cluster;
	double cluster_squares; /* the sum of the squared sizes of the clusters */
} Sample;

/* sample_kind.c.  may_repeat: nothing proves that each row has an identity of its own. */
extern const Kind sample_kind;
extern const SampleMethod sample_methods[];
extern Sample *sample_create(int size, SampleMethodCode method, uint64 seed, bool may_repeat,
							 MemoryContext context);

/* The callbacks in sample_format.c, sample_estimate.c and sample_verify.c */
extern State *sample_read_parameters(Reader *in, MemoryContext context);
extern void sample_write_parameters(const State *state, StringInfo out);
extern void sample_read_body(State *state, Reader *in);
extern void sample_write_body(State *state, StringInfo out);
extern RowSet *sample_row_set(State *state);
extern Estimate sample_estimate(State *state, const Selection *selection);
extern void sample_verify(State *state, Sources *sources, Disagreements *out);

#endif
