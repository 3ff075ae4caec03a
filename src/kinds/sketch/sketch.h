/*
 * sketch.h
 *    The state of a spatial sketch, and what a method provides.  Private to this folder.
 */
#ifndef SYNOPSIS_SKETCH_H
#define SYNOPSIS_SKETCH_H

#include "base/shape.h"
#include "state/kind.h"

#define MIN_SKETCH_BYTES 1024
#define MAX_SKETCH_BYTES (16 * 1024 * 1024)
/* What a state may need besides its shapes or counters. */
#define SKETCH_OVERHEAD_BYTES 192

/* States store these values. */
typedef enum SketchMethodCode
{
	SKETCH_SAMPLE = 0,
	SKETCH_DYADIC = 1,
	SKETCH_METHOD_COUNT
} SketchMethodCode;

typedef struct SketchSettings
{
	SketchMethodCode method;
	int bytes;
	uint64 seed;
	bool bound;     /* whether it has met the type of its shapes */
	ShapeUnit unit; /* of the shapes; until bound, of the domain */
	int dimensions; /* 0 if they are not known, or if each array has its own */

	/* The grid, if the method has one.  It is never built for <@, which is @> turned round. */
	ShapeCondition condition;
	Shape domain;
	int min_level[MAX_SHAPE_DIMENSIONS];
	int max_level[MAX_SHAPE_DIMENSIONS];
} SketchSettings;

/* The shapes that have one number of dimensions.  The first member of each method's own struct. */
typedef struct SketchLayer
{
	const SketchSettings *settings; /* its sketch's */
	int dimensions;
	int64 shapes; /* kept by the caller of add, merge, read and check_shape */
} SketchLayer;

/*
 * Arrays may each have another length, and no state can refuse a row or know what other pieces
 * hold.  So a 'sample' of arrays has a layer for each length, and answers from the fullest.  Every
 * other sketch has one layer.  Rows that are neither in that layer nor empty ranges are skipped.
 */
typedef struct Sketch
{
	State state;
	SketchSettings settings;
	ShapeType *type; /* of the rows that it was last bound to */
	int64 empty_ranges;
	SketchLayer *layers[MAX_SHAPE_DIMENSIONS]; /* by dimensions less one; made on first use */
} Sketch;

typedef struct SketchMethod
{
	const char *name;
	bool has_grid;   /* it answers one condition, and joins only a sketch with equal settings */
	bool has_margin; /* join gives the part of the bounds' width that falls as 1 / sqrt(bytes) */

	SketchLayer *(*create)(SketchLayer base, MemoryContext context);
	void (*add)(SketchLayer *layer, const Shape *shape, int sign);
	void (*merge)(SketchLayer *layer, const SketchLayer *later);
	/* Returns whether it holds anything.  Only a piece need not be canonical. */
	bool (*write)(SketchLayer *layer, bool canonical, StringInfo out);
	void (*read)(SketchLayer *layer, Reader *in);
	void (*describe)(SketchLayer *layer, Description *out); /* the layer is NULL if there is none */
	/* The pairs that match.  The bounds may pass what is possible. */
	Estimate (*join)(SketchLayer *left, SketchLayer *right, ShapeCondition condition,
					 double *margin);
	/* For verify, after a new layer, expected, has been given each of the source's shapes. */
	void (*compare)(SketchLayer *expected, SketchLayer *found, Disagreements *out);

	/* The rest are optional.  check_shape gives a shape to expected, in place of add. */
	void (*check_shape)(SketchLayer *expected, const SketchLayer *found, const Shape *shape,
						Disagreements *out);
	bool (*is_change)(SketchLayer *layer);       /* some shape was removed more than it was added */
	const char *(*degraded)(SketchLayer *layer); /* as Kind.degraded */
} SketchMethod;

/* A setting in which two sketches differ, for messages. */
typedef struct SketchDifference
{
	const char *what; /* in the plural */
	const char *first;
	const char *second;
} SketchDifference;

/* Why two sketches cannot answer a condition. */
typedef enum SketchObstacle
{
	OBSTACLE_NONE,
	OBSTACLE_SETTINGS,  /* they differ */
	OBSTACLE_CONDITION, /* their grid was built for another */
	OBSTACLE_CHANGE     /* one has had rows removed that it did not hold */
} SketchObstacle;

/* sketch_kind.c */
extern const Kind sketch_kind;
extern const SketchMethod sketch_methods[];
extern Sketch *sketch_create(const SketchSettings *settings, MemoryContext context);
extern ShapeStatus sketch_read_shape(const Sketch *sketch, Row *row, Shape *shape);
extern void sketch_add(Sketch *sketch, ShapeStatus status, const Shape *shape, int sign);
/* The layer for shapes of that many dimensions, made if need be; NULL if such are skipped. */
extern SketchLayer *sketch_need_layer(Sketch *sketch, int dimensions);
/* The layer that it answers from, or NULL if it holds no shapes. */
extern SketchLayer *sketch_layer(const Sketch *sketch);
extern int sketch_dimensions(const Sketch *sketch); /* 0 while they are not known */

/* sketch_format.c */
extern State *sketch_read_parameters(Reader *in, MemoryContext context);
extern void sketch_write_parameters(const State *state, StringInfo out);
extern void sketch_read_body(State *state, Reader *in);
extern void sketch_write_body(State *state, StringInfo out);
extern void sketch_write_piece(State *state, StringInfo out);

/* sketch_estimate.c, beside what the planner uses.  OBSTACLE_SETTINGS sets the difference. */
extern SketchObstacle sketch_join_obstacle(const Sketch *left, const Sketch *right,
										   ShapeCondition condition, SketchDifference *difference);
/* The bytes that give their join this margin at this confidence.  There must be no obstacle. */
extern double sketch_bytes_needed(const Sketch *left, const Sketch *right, double margin,
								  double confidence);

/* sketch_verify.c */
extern void sketch_verify(State *state, Sources *sources, Disagreements *out);

static inline bool
same_condition(ShapeCondition a, ShapeCondition b)
{
	return a.predicate == b.predicate && a.distance == b.distance;
}

static inline bool
is_containment(ShapePredicate predicate)
{
	return predicate == SHAPE_CONTAINS || predicate == SHAPE_CONTAINED;
}

#endif
