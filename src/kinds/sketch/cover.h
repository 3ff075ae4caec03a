/*
 * cover.h
 *    The dyadic covers that stand for a shape in a 'dyadic' sketch.
 */
#ifndef SYNOPSIS_SKETCH_COVER_H
#define SYNOPSIS_SKETCH_COVER_H

#include "kinds/sketch/sketch.h"

/* The domain has 2^GRID_LEVELS cells on each axis; a cell is at level 0. */
#define GRID_LEVELS 24

#define MAX_FACTORS (2 * MAX_SHAPE_DIMENSIONS)

/* The weight of a dyadic interval that is covered whole; it is even so that half is an integer. */
#define WHOLE 2

/* A dyadic interval or an exact coordinate, known by its hash. */
typedef struct CoverNode
{
	uint64 key;
	int64 weight;
} CoverNode;

typedef struct Cover
{
	int length;
	CoverNode *nodes;
} Cover;

/*
 * A shape has a factor for each axis, or for containment two.  In each, the inner product of one
 * shape's interval cover with another's point cover is WHOLE if the interval holds the point.
 */
typedef struct ShapeCovers
{
	Cover intervals[MAX_FACTORS];
	Cover points[MAX_FACTORS];
	bool clamped; /* some of it is outside the domain */
	bool outside; /* all of it is */
} ShapeCovers;

/* What keeps the product of a shape's covers, and so the cost of a row, within bounds. */
typedef struct CoverLimits
{
	int lowest_top; /* the least max_level */
	int depth;      /* the most that min_level may be under max_level */
} CoverLimits;

/* Whether the domain is finite, with room on each axis. */
extern bool domain_is_usable(const Shape *domain);
extern int cover_factors(const SketchSettings *settings);
extern CoverLimits cover_limits(const SketchSettings *settings);

/* Room for the covers of any shape, in one chunk of the current context. */
extern ShapeCovers *covers_allocate(const SketchSettings *settings);
extern void cover_shape(const SketchSettings *settings, const Shape *shape, ShapeCovers *covers);

#endif
