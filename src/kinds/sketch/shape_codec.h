/*
 * shape_codec.h
 *    The stored form of a table of shapes.
 */
#ifndef SYNOPSIS_SKETCH_SHAPE_CODEC_H
#define SYNOPSIS_SKETCH_SHAPE_CODEC_H

#include "kinds/sketch/shape_table.h"

/* The most that an entry takes: a tag, two numbers for each axis, and a count. */
#define MAX_STORED_SHAPE_BYTES (1 + (2 * MAX_SHAPE_DIMENSIONS + 1) * MAX_VARINT_BYTES)

/* What the entry takes when it is written.  No other entry affects that. */
extern int shape_stored_bytes(ShapeEntry *entry, int dimensions);
extern int64 shapes_stored_bytes(const ShapeTable *table);

/* The table must have no entry with a count of 0. */
extern void shapes_write(const ShapeTable *table, StringInfo out);
extern void shapes_read(ShapeTable *table, Reader *in);

#endif
