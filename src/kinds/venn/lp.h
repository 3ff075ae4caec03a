/*
 * lp.h
 *    The one linear program that the search for samples needs, and the only use of GLPK.
 */
#ifndef SYNOPSIS_VENN_LP_H
#define SYNOPSIS_VENN_LP_H

#define MAX_SIDES 24

/* A point in the plane of one axis's position x and velocity v. */
typedef struct LpPoint
{
	double x;
	double v;
} LpPoint;

/* The points with point.x * x + point.v * v <= bound. */
typedef struct LpHalfPlane
{
	double x;
	double v;
	double bound;
} LpHalfPlane;

/* It is convex.  Side i runs from vertex i to the next. */
typedef struct LpPolygon
{
	int count;
	LpPoint vertices[MAX_SIDES];
	LpHalfPlane sides[MAX_SIDES];
} LpPolygon;

static inline double
half_plane_excess(LpHalfPlane half, LpPoint point)
{
	return point.x * half.x + point.v * half.v - half.bound;
}

/* Raises an error in a build without GLPK. */
extern void lp_require(void);

/* Finds the point of a polygon that is farthest from its nearest side.  False if there is none. */
extern bool lp_deepest_point(const LpPolygon *polygon, LpPoint *point);

#endif
