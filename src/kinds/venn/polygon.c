/*
 * polygon.c
 *    Clipping a convex polygon, which is how redundant constraints are kept from the solver.
 */
#include "postgres.h"

#include "kinds/venn/polygon.h"

void
polygon_rectangle(Polygon *polygon, Vertex low, Vertex high)
{
	*polygon = (Polygon){
		.count = 4,
		.vertices = {low, {high.x, low.v}, high, {low.x, high.v}},
		.sides = {{0, -1, -low.v}, {1, 0, high.x}, {0, 1, high.v}, {-1, 0, -low.x}},
	};
}

bool
polygon_meets(const Polygon *polygon, HalfPlane half)
{
	for (int i = 0; i < polygon->count; i++)
		if (half_plane_excess(half, polygon->vertices[i]) < 0)
			return true;
	return false;
}

bool
polygon_clip(Polygon *polygon, HalfPlane half)
{
	Vertex vertices[2 * MAX_SIDES];
	HalfPlane sides[2 * MAX_SIDES];
	int count = 0;

	for (int i = 0; i < polygon->count; i++)
	{
		Vertex from = polygon->vertices[i];
		Vertex to = polygon->vertices[i + 1 < polygon->count ? i + 1 : 0];
		double before = half_plane_excess(half, from);
		double after = half_plane_excess(half, to);

		if (before < 0)
		{
			vertices[count] = from;
			sides[count++] = polygon->sides[i];
		}
		if ((before < 0) != (after < 0))
		{
			double share = before / (before - after);

			vertices[count] =
				(Vertex){from.x + share * (to.x - from.x), from.v + share * (to.v - from.v)};
			sides[count++] = before < 0 ? half : polygon->sides[i];
		}
	}
	if (count < 3 || count > MAX_SIDES)
		return false;

	polygon->count = count;
	memcpy(polygon->vertices, vertices, count * sizeof(Vertex));
	memcpy(polygon->sides, sides, count * sizeof(HalfPlane));
	return true;
}
