/*
 * shape_table.h
 *    Distinct shapes of one dimension, each with a signed count.
 */
#ifndef SYNOPSIS_SKETCH_SHAPE_TABLE_H
#define SYNOPSIS_SKETCH_SHAPE_TABLE_H

#include "base/bytes.h"
#include "base/shape.h"

#define OPEN_LOW 1
#define OPEN_HIGH 2

typedef struct ShapeEntry
{
	uint64 hash; /* of the shape, under the table's seed */
	int64 count;
	uint8 open;                           /* OPEN_LOW and OPEN_HIGH */
	uint8 stored_bytes;                   /* without the count; 0 until it is asked for */
	double bounds[FLEXIBLE_ARRAY_MEMBER]; /* the lows, then the highs */
} ShapeEntry;

/* Room for one entry of any dimension. */
typedef union ShapeEntrySpace
{
	ShapeEntry entry;
	char space[offsetof(ShapeEntry, bounds) + 2 * MAX_SHAPE_DIMENSIONS * sizeof(double)];
} ShapeEntrySpace;

/* An entry whose count has come back to 0 stays until the next shape_table_filter. */
typedef struct ShapeTable
{
	MemoryContext context;
	uint64 seed;
	int dimensions;
	int length;
	int capacity;
	char *entries;
	uint32 *slots; /* 2 * capacity, each an entry's position plus one */
} ShapeTable;

typedef bool (*ShapeFilter)(const ShapeEntry *entry, const void *argument);

/* It allocates nothing until a shape is added. */
extern ShapeTable shape_table_empty(int dimensions, uint64 seed, MemoryContext context);
extern ShapeTable shape_table_copy(const ShapeTable *table, MemoryContext context);
extern void shape_table_reserve(ShapeTable *table, int length);
extern void shape_table_clear(ShapeTable *table);

extern void shape_entry_make(const ShapeTable *table, const Shape *shape, int64 count,
							 ShapeEntry *entry);
extern Shape shape_entry_shape(const ShapeEntry *entry, int dimensions);

/* Returns the shape's new count. */
extern int64 shape_table_add(ShapeTable *table, const ShapeEntry *entry);
extern void shape_table_add_all(ShapeTable *table, const ShapeTable *other);
/* The entry for the same shape, or NULL. */
extern ShapeEntry *shape_table_find(const ShapeTable *table, const ShapeEntry *entry);

/* Keeps the entries with a count that also pass the filter, if there is one. */
extern void shape_table_filter(ShapeTable *table, ShapeFilter keep, const void *argument);
/* Puts the entries in an order that depends only on the shapes and the seed. */
extern void shape_table_sort(ShapeTable *table);
/* Moves the entry at order[i] to position i, using up order. */
extern void shape_table_permute(ShapeTable *table, int *order);

/* The most that a stored entry takes: a tag, two numbers for each axis, and a count. */
#define MAX_STORED_SHAPE_BYTES (1 + (2 * MAX_SHAPE_DIMENSIONS + 1) * MAX_VARINT_BYTES)

/* The stored form, in shape_codec.c.  No entry affects the bytes of another. */
extern int shape_stored_bytes(ShapeEntry *entry, int dimensions);
extern int64 shapes_stored_bytes(const ShapeTable *table);
extern void shapes_write(const ShapeTable *table, StringInfo out); /* no count may be 0 */
extern void shapes_read(ShapeTable *table, Reader *in);

static inline Size
shape_entry_size(int dimensions)
{
	return offsetof(ShapeEntry, bounds) + 2 * dimensions * sizeof(double);
}

static inline ShapeEntry *
shape_table_at(const ShapeTable *table, int position)
{
	return (ShapeEntry *) (table->entries + position * shape_entry_size(table->dimensions));
}

/* The sum of two counts, or an error past MAX_ROW_COUNT. */
extern int64 shape_count_sum(int64 a, int64 b);

#endif
