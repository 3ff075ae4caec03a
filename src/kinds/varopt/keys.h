/*
 * keys.h
 *    The keys of a row: their order, and how much of a hierarchy two of them share.
 */
#ifndef SYNOPSIS_VAROPT_KEYS_H
#define SYNOPSIS_VAROPT_KEYS_H

#include "state/row_type.h"

#define MAX_KEYS 16

/* Stored in states. */
typedef enum Structure
{
	STRUCTURE_NONE,
	STRUCTURE_ORDER,
	STRUCTURE_HIERARCHY,
	STRUCTURE_GROUPS,
	STRUCTURE_PRODUCT,
	STRUCTURE_DEFAULT /* to be chosen by the number of keys */
} Structure;

/* The name of each but the default, then NULL. */
extern const char *const structure_names[];

/* Levels, as pairing_add takes them, are between 0 and this. */
#define DEEPEST_LEVEL (PG_INT32_MAX - 1)

typedef struct Keys Keys;

/* Something to sort: a row's keys, and a number that breaks ties. */
typedef struct Point
{
	NullableDatum *key;
	uint64 tie;
	int index; /* the caller's */
	int level; /* filled in by whoever arranges points */
} Point;

/* The "<" of a key's type.  Raises an error if it has none. */
extern Oid key_sort_operator(Oid type);

/*
 * Allocated in the current context.  A type can lose its order, as a composite does by gaining a
 * json attribute.  Its values are then all tied, which fails no write and biases no estimate.
 */
extern Keys *keys_prepare(RowType *type);
extern int keys_count(const Keys *keys);
extern void keys_decode(Keys *keys, Reader bytes, NullableDatum *key);

/* NULL is a value of its own, after all others. */
extern int key_compare(Keys *keys, int column, NullableDatum a, NullableDatum b);

/* Sorts by count columns from first on. */
extern void keys_sort(Keys *keys, int first, int count, Point *points, int npoints);

/* Whether a column is a hierarchy by itself: an address of bits, or an array of elements. */
extern bool key_is_path(const Keys *keys, int column);
/* How many steps of their paths two values share; more than any path has if they are equal. */
extern int key_shared_steps(Keys *keys, int column, NullableDatum a, NullableDatum b);

/* The level at which two neighbours in sorted order meet, for any structure but a product. */
extern int keys_level(Keys *keys, Structure structure, const NullableDatum *a,
					  const NullableDatum *b);

#endif
