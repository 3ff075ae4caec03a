/*
 * shape.h
 *    Ranges, points, boxes and their kin, read as a low and a high on each axis.
 *
 * A shape is a range, a point, a box, a circle, anything with a cast to box, a single number or
 * time, or an array of numbers: {x,y,z} is a point and {{lows},{highs}} a box.
 */
#ifndef SYNOPSIS_SHAPE_H
#define SYNOPSIS_SHAPE_H

#include "fmgr.h"

#define MAX_SHAPE_DIMENSIONS 4

/*
 * Closed on every side, with low <= high.  A range's excluded bound becomes the next double
 * inwards, and a missing one is infinite.  There is no NaN and no -0, and unused axes are 0.
 */
typedef struct Shape
{
	int dimensions;
	double low[MAX_SHAPE_DIMENSIONS];
	double high[MAX_SHAPE_DIMENSIONS];
	bool open_low; /* a range's bound that was moved inwards */
	bool open_high;
} Shape;

/* What the coordinates measure.  States store these values. */
typedef enum ShapeUnit
{
	SHAPE_NUMBER = 0,
	SHAPE_DATE = 1,      /* days since 2000-01-01 */
	SHAPE_TIMESTAMP = 2, /* seconds since then */
	SHAPE_TIMESTAMPTZ = 3
} ShapeUnit;

/* Only SHAPE_FOUND fills in the Shape. */
typedef enum ShapeStatus
{
	SHAPE_FOUND,
	SHAPE_EMPTY,  /* an empty range */
	SHAPE_NULL,   /* NULL, or cast to it as an empty geometry is */
	SHAPE_INVALID /* a NaN, a NULL element, a low above its high, or an array of another form */
} ShapeStatus;

/* How two shapes may be asked to meet.  Sketches store these values. */
typedef enum ShapePredicate
{
	SHAPE_OVERLAPS = 0, /* && */
	SHAPE_INTERIOR = 1,
	SHAPE_CONTAINS = 2, /* @> */
	SHAPE_CONTAINED = 3 /* <@ */
} ShapePredicate;

/* What a pair of shapes must satisfy.  The distance is 0 for containment. */
typedef struct ShapeCondition
{
	ShapePredicate predicate;
	double distance;
} ShapeCondition;

typedef struct ShapeType ShapeType;

/* Allocated in the current context.  Raises an error for a type that is not a shape. */
extern ShapeType *shape_type(Oid type);
extern ShapeUnit shape_type_unit(const ShapeType *type);
/* 0 for an array, whose values decide. */
extern int shape_type_dimensions(const ShapeType *type);
/* Whether it is read through a cast to box, which a definition should then spell out. */
extern bool shape_type_is_cast(const ShapeType *type);
extern const char *shape_unit_name(ShapeUnit unit);

/* Raises no error of its own, whatever the value.  It may leave garbage in the current context. */
extern ShapeStatus shape_read(ShapeType *type, Datum value, bool isnull, Shape *shape);

/*
 * A shape that a user gave as the named argument.  It must have this unit and, unless that is 0,
 * this many dimensions; an invalid one is an error.  Text and untyped literals are read as an
 * array, or else as the range, single value, point or box that suits.
 */
extern ShapeStatus shape_from_datum(Datum value, bool isnull, Oid type, const char *name,
									int dimensions, ShapeUnit unit, Shape *shape);
/* The same, for an argument declared "any" or text. */
extern ShapeStatus shape_argument(FunctionCallInfo fcinfo, int index, const char *name,
								  int dimensions, ShapeUnit unit, Shape *shape);
/* The same, but if like is a range of integers, so is '[1,5]', which then ends at 6. */
extern ShapeStatus shape_argument_like(FunctionCallInfo fcinfo, int index, const char *name,
									   int dimensions, ShapeUnit unit, const ShapeType *like,
									   Shape *shape);

/* Text that shape_from_datum reads: {{lows},{highs}}. */
extern char *shape_text(const Shape *shape);

#endif
