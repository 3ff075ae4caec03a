/*
 * fields.h
 *    A row's location, velocity and report time, read as a motion.
 */
#ifndef SYNOPSIS_VENN_FIELDS_H
#define SYNOPSIS_VENN_FIELDS_H

#include "kinds/venn/settings.h"
#include "state/row.h"

#define IDENTITY_FIELD 0

typedef struct MotionReader MotionReader;

/* In the current context.  Refuses fields of the wrong number, type or dimensions. */
extern MotionReader *motion_reader(const Row *row, int axes);
extern Fields motion_reader_fields(const MotionReader *reader);
extern ShapeUnit motion_reader_unit(const MotionReader *reader);

/* False for a row that no query can count: one with a NULL, or a value that is not finite. */
extern bool motion_read(const MotionReader *reader, Row *row, Motion *motion);

#endif
