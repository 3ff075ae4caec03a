/*
 * settings.h
 *    The parameters of a spatial sketch, and the predicates that it answers.
 */
#ifndef SYNOPSIS_SKETCH_SETTINGS_H
#define SYNOPSIS_SKETCH_SETTINGS_H

#include "base/bytes.h"
#include "base/shape.h"
#include "state/description.h"

#define DEFAULT_SKETCH_BYTES 262144
#define MIN_SKETCH_BYTES 1024
#define MAX_SKETCH_BYTES (16 * 1024 * 1024)
/* What a state may need besides its shapes or counters. */
#define SKETCH_OVERHEAD_BYTES 192

/* The domain of a 'dyadic' sketch has 2^GRID_LEVELS cells on each axis; a cell is at level 0. */
#define GRID_LEVELS 24

/* States store the values of both enums. */
typedef enum SketchMethod
{
	SKETCH_SAMPLE = 0,
	SKETCH_DYADIC = 1
} SketchMethod;

typedef enum SketchPredicate
{
	SKETCH_OVERLAPS = 0, /* && */
	SKETCH_INTERIOR = 1,
	SKETCH_CONTAINS = 2, /* @> */
	SKETCH_CONTAINED = 3 /* <@ */
} SketchPredicate;

/* In the order of the enums, and ending with NULL. */
extern const char *const sketch_method_names[];
extern const char *const sketch_predicate_names[];

/* What a pair of shapes must satisfy.  The distance is 0 for containment. */
typedef struct SketchCondition
{
	SketchPredicate predicate;
	double distance;
} SketchCondition;

typedef struct SketchSettings
{
	SketchMethod method;
	int bytes;
	uint64 seed;
	bool bound;     /* whether it has met the type of its shapes */
	ShapeUnit unit; /* of the shapes; until bound, of the domain */
	int dimensions; /* 0 if they are not known, or if each array has its own */

	/* The rest are for 'dyadic' only.  It is never built for <@, which is @> turned round. */
	SketchCondition condition;
	Shape domain;
	int min_level[MAX_SHAPE_DIMENSIONS];
	int max_level[MAX_SHAPE_DIMENSIONS];
} SketchSettings;

/* A setting in which two sketches differ, for messages. */
typedef struct SketchDifference
{
	const char *what; /* in the plural */
	const char *first;
	const char *second;
} SketchDifference;

extern void sketch_settings_write(const SketchSettings *settings, StringInfo out);
extern SketchSettings sketch_settings_read(Reader *in);
extern void sketch_settings_describe(const SketchSettings *settings, Description *out);

/* Adopts the unit and dimensions (0 for arrays) of a type of shape, or raises an error. */
extern void sketch_settings_bind(SketchSettings *settings, ShapeUnit unit, int dimensions);

/* Whether the domain is finite, with room on each axis. */
extern bool domain_is_usable(const Shape *domain);

/* Each says whether the two differ, and if so how.  Merging asks more than joining. */
extern bool sketch_settings_prevent_join(const SketchSettings *a, const SketchSettings *b,
										 SketchDifference *difference);
extern bool sketch_settings_prevent_merge(const SketchSettings *a, const SketchSettings *b,
										  SketchDifference *difference);

/* Whether a sketch with these settings can count pairs under the condition. */
extern bool sketch_settings_answer(const SketchSettings *settings, SketchCondition condition);

/* As the arguments that ask for it: predicate => '&&', distance => 5. */
extern char *sketch_condition_text(SketchCondition condition);

static inline bool
is_containment(SketchPredicate predicate)
{
	return predicate == SKETCH_CONTAINS || predicate == SKETCH_CONTAINED;
}

/* The condition that a 'dyadic' sketch is built for, to answer this one. */
static inline SketchCondition
condition_built(SketchCondition condition)
{
	if (condition.predicate == SKETCH_CONTAINED)
		condition.predicate = SKETCH_CONTAINS;
	return condition;
}

#endif
