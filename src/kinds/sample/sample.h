/*
 * sample.h
 *    The uniform sample of a table's rows.
 */
#ifndef SYNOPSIS_SAMPLE_H
#define SYNOPSIS_SAMPLE_H

#include "state/kind.h"

typedef enum SampleMethod
{
	SAMPLE_CS,
	SAMPLE_R
} SampleMethod;

/* In the order of SampleMethod, and ended by NULL. */
extern const char *const sample_method_names[];

extern const Kind sample_kind;

/* In the current context.  may_repeat: nothing proves that each row has an identity of its own. */
extern State *sample_empty(int size, SampleMethod method, uint64 seed, bool may_repeat);

extern int sample_size(const State *state);

#endif
