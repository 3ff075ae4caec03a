/*
 * keys.h
 *    The keys of a row: their order, and how much of a hierarchy two of them share.
 */
#ifndef SYNOPSIS_VAROPT_KEYS_H
#define SYNOPSIS_VAROPT_KEYS_H

#include "state/row_type.h"

#define MAX_KEYS 16

/* The hierarchy that sorted keys are read as. */
typedef enum KeyNesting
{
	NEST_NOTHING,     /* one node holds all rows */
	NEST_EQUAL_KEYS,  /* rows with equal keys form a node */
	NEST_SHARED_STEPS /* so do rows that agree on their first keys, or on the start of a path */
} KeyNesting;

/* Levels, as pairing_add takes them, are between 0 and this. */
#define DEEPEST_LEVEL (PG_INT32_MAX - 1)

typedef struct VarOptKeys VarOptKeys;

/* Something to sort: a row's keys, and a number that breaks ties. */
typedef struct VarOptPoint
{
	NullableDatum *key;
	uint64 tie;
	int index; /* the caller's */
	int level; /* filled in by whoever arranges points */
} VarOptPoint;

/* The "<" of a key's type.  Raises an error if it has none. */
extern Oid key_sort_operator(Oid type);

/*
 * Allocated in the current context.  A type can lose its order, as a composite does by gaining a
 * json attribute.  Its values are then all tied, which fails no write and biases no estimate.
 */
extern VarOptKeys *keys_prepare(RowType *type);
extern int keys_count(const VarOptKeys *keys);
extern void keys_decode(VarOptKeys *keys, Reader bytes, NullableDatum *key);

/* NULL is a value of its own, after all others. */
extern int key_compare(VarOptKeys *keys, int column, NullableDatum a, NullableDatum b);

/* Sorts by count columns from first on. */
extern void keys_sort(VarOptKeys *keys, int first, int count, VarOptPoint *points, int npoints);

/* Whether a column is a hierarchy by itself: an address of bits, or an array of elements. */
extern bool key_is_path(const VarOptKeys *keys, int column);
/* How many steps of their paths two values share; more than any path has if they are equal. */
extern int key_shared_steps(VarOptKeys *keys, int column, NullableDatum a, NullableDatum b);

/* The level at which two neighbours in sorted order meet. */
extern int keys_level(VarOptKeys *keys, KeyNesting nesting, const NullableDatum *a,
					  const NullableDatum *b);

#endif
