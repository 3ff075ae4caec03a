/*
 * polygon.h
 *    Convex polygons in the plane of one axis's position x and velocity v.
 */
#ifndef SYNOPSIS_VENN_POLYGON_H
#define SYNOPSIS_VENN_POLYGON_H

#define MAX_SIDES 24

typedef struct Vertex
{
	double x;
	double v;
} Vertex;

/* The points with point.x * x + point.v * v <= bound. */
typedef struct HalfPlane
{
	double x;
	double v;
	double bound;
} HalfPlane;

/* Side i runs from vertex i to the next. */
typedef struct Polygon
{
	int count;
	Vertex vertices[MAX_SIDES];
	HalfPlane sides[MAX_SIDES];
} Polygon;

static inline double
half_plane_excess(HalfPlane half, Vertex point)
{
	return point.x * half.x + point.v * half.v - half.bound;
}

extern void polygon_rectangle(Polygon *polygon, Vertex low, Vertex high);

/* Whether some of the polygon is strictly inside the half-plane. */
extern bool polygon_meets(const Polygon *polygon, HalfPlane half);

/* Intersects.  False, with the polygon unchanged, if that leaves nothing or too many sides. */
extern bool polygon_clip(Polygon *polygon, HalfPlane half);

#endif
