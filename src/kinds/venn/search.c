/*
 * search.c
 *    Finding an object with a given signature, by backtracking over linear programs.
 *
 * README.md explains the search in stages, with an example.  In short: on each axis a pivot is a
 * strip in the plane of position and velocity.  The object must be in all strips of the active
 * pivots, which leave a convex cell, and beyond some edge of each inactive pivot.
 *
 * Coordinates are centred on the first active pivot and measured in its widths, so metres and
 * degrees look alike to the solver.  Every edge is kept at a margin, since a linear program has no
 * strict inequalities.
 *
 * Limit: the problem is exponential, so a search gives up after MAX_BRANCHES.  That, or a cell
 * thinner than the margin, makes a signature count as invalid, which costs no pivot its exactness.
 *
 * Paper: Tao, Papadias, Zhai and Li, "Venn Sampling: A Novel Prediction Technique for Moving
 * Objects", section 4.3.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "kinds/venn/lp.h"
#include "kinds/venn/search.h"

#define MARGIN 1e-4
#define MAX_BRANCHES 64
/* Scaled values are kept within this, where the solver's tolerances still mean something. */
#define MAX_SCALED 1e5

/* A pivot in the search's coordinates: low <= x + v * ahead <= high on each axis. */
typedef struct Strips
{
	double low[MAX_AXES];
	double high[MAX_AXES];
	double ahead;
} Strips;

typedef struct Cell
{
	LpPolygon polygons[MAX_AXES];
	LpPoint object[MAX_AXES];
} Cell;

struct VennSearch
{
	const PivotSet *set;
	PivotFrame frame;
	double time_unit;

	/* x is the position at the origin's time. */
	double origin_time;
	double origin[MAX_AXES];
	double unit[MAX_AXES];
	bool still[MAX_AXES]; /* the velocity on this axis is 0, whatever v is */

	Cell cell; /* of the active pivots, and the object found */
	Strips *inactive;
	int ninactive;
	int branches_left;
};

static void
polygon_rectangle(LpPolygon *polygon, LpPoint low, LpPoint high)
{
	*polygon = (LpPolygon){
		.count = 4,
		.vertices = {low, {high.x, low.v}, high, {low.x, high.v}},
		.sides = {{0, -1, -low.v}, {1, 0, high.x}, {0, 1, high.v}, {-1, 0, -low.x}},
	};
}

/*
 * Intersects, which also keeps redundant constraints from the solver.  False, with the polygon
 * unchanged, if that leaves nothing or too many sides.
 */
static bool
polygon_clip(LpPolygon *polygon, LpHalfPlane half)
{
	LpPoint vertices[2 * MAX_SIDES];
	LpHalfPlane sides[2 * MAX_SIDES];
	int count = 0;

	Assert(polygon->count >= 3 && polygon->count <= MAX_SIDES);
	for (int i = 0; i < polygon->count; i++)
	{
		LpPoint from = polygon->vertices[i];
		LpPoint to = polygon->vertices[i + 1 < polygon->count ? i + 1 : 0];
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
				(LpPoint){from.x + share * (to.x - from.x), from.v + share * (to.v - from.v)};
			sides[count++] = before < 0 ? half : polygon->sides[i];
		}
	}
	if (count < 3 || count > MAX_SIDES)
		return false;

	polygon->count = count;
	memcpy(polygon->vertices, vertices, count * sizeof(LpPoint));
	memcpy(polygon->sides, sides, count * sizeof(LpHalfPlane));
	return true;
}

VennSearch *
search_create(const PivotSet *set)
{
	VennSearch *search = palloc0(sizeof(VennSearch));
	double first = INFINITY;
	double last = -INFINITY;

	for (int i = 0; i < set->npivots; i++)
	{
		first = fmin(first, set->pivots[i].ahead);
		last = fmax(last, set->pivots[i].ahead);
	}
	search->set = set;
	search->frame = pivot_set_frame(set);
	search->time_unit = last > first ? last - first : 0;
	search->inactive = palloc(set->npivots * sizeof(Strips));
	return search;
}

static double
limited(double scaled, double limit)
{
	return fmax(-limit, fmin(scaled, limit));
}

static Strips
strips_of(const VennSearch *search, int index)
{
	const VennQuery *pivot = &search->set->pivots[index];
	Strips strips = {0};

	for (int axis = 0; axis < search->set->axes; axis++)
	{
		double origin = search->origin[axis];

		strips.low[axis] =
			limited((pivot->low[axis] - origin) / search->unit[axis], 2 * MAX_SCALED);
		strips.high[axis] =
			limited((pivot->high[axis] - origin) / search->unit[axis], 2 * MAX_SCALED);
	}
	if (search->time_unit > 0)
		strips.ahead = (pivot->ahead - search->origin_time) / search->time_unit;
	return strips;
}

/* The half-plane on one side of a strip's edge, a margin away from it. */
static LpHalfPlane
beside_edge(const VennSearch *search, const Strips *strips, int axis, double edge, bool below)
{
	double ahead = search->still[axis] ? 0 : strips->ahead;

	return below ? (LpHalfPlane){1, ahead, edge - MARGIN}
				 : (LpHalfPlane){-1, -ahead, -edge - MARGIN};
}

/* Whether the cell's object is in the pivot, with the pivot grown by slack on every side. */
static bool
object_within(const VennSearch *search, const Cell *cell, const Strips *strips, double slack)
{
	for (int axis = 0; axis < search->set->axes; axis++)
	{
		LpPoint object = cell->object[axis];
		double position = object.x + (search->still[axis] ? 0 : object.v * strips->ahead);

		if (position < strips->low[axis] - slack || position > strips->high[axis] + slack)
			return false;
	}
	return true;
}

/* Whether some of the cell is on that side of an edge, and more than the margin away. */
static bool
cell_reaches(const VennSearch *search, const Cell *cell, const Strips *strips, int axis,
			 double edge, bool below)
{
	const LpPolygon *polygon = &cell->polygons[axis];
	LpHalfPlane half = beside_edge(search, strips, axis, edge, below);

	for (int i = 0; i < polygon->count; i++)
		if (half_plane_excess(half, polygon->vertices[i]) < 0)
			return true;
	return false;
}

/* Whether each strip, taken alone, meets the cell.  If not, no object of the cell is in all. */
static bool
cell_meets(const VennSearch *search, const Cell *cell, const Strips *strips)
{
	for (int axis = 0; axis < search->set->axes; axis++)
		if (!cell_reaches(search, cell, strips, axis, strips->high[axis] + 2 * MARGIN, true) ||
			!cell_reaches(search, cell, strips, axis, strips->low[axis] - 2 * MARGIN, false))
			return false;
	return true;
}

static bool
cell_inside(const VennSearch *search, const Cell *cell, const Strips *strips)
{
	for (int axis = 0; axis < search->set->axes; axis++)
		if (cell_reaches(search, cell, strips, axis, strips->low[axis], true) ||
			cell_reaches(search, cell, strips, axis, strips->high[axis], false))
			return false;
	return true;
}

/* Whether all of the cell is in one inactive pivot, so that no branch can lead out of it. */
static bool
cell_covered(const VennSearch *search, const Cell *cell)
{
	for (int i = 0; i < search->ninactive; i++)
		if (cell_inside(search, cell, &search->inactive[i]))
			return true;
	return false;
}

/* The paper's check_inactive.  On success the cell's object, but not its sides, has changed. */
static bool
avoid_inactive(VennSearch *search, Cell *cell)
{
	const Strips *violated = NULL;

	check_stack_depth();
	for (int i = search->ninactive - 1; i >= 0 && violated == NULL; i--)
		if (object_within(search, cell, &search->inactive[i], MARGIN / 2))
			violated = &search->inactive[i];
	if (violated == NULL)
		return true;

	for (int way = 0; way < 2 * search->set->axes && search->branches_left > 0; way++)
	{
		int axis = way / 2;
		bool below = way % 2 == 1;
		double edge = below ? violated->low[axis] : violated->high[axis];
		Cell branch;

		if (!cell_reaches(search, cell, violated, axis, edge, below))
			continue;
		branch = *cell;
		if (!polygon_clip(&branch.polygons[axis],
						  beside_edge(search, violated, axis, edge, below)) ||
			cell_covered(search, &branch))
			continue;
		search->branches_left--;
		if (lp_deepest_point(&branch.polygons[axis], &branch.object[axis]) &&
			avoid_inactive(search, &branch))
		{
			memcpy(cell->object, branch.object, sizeof(cell->object));
			return true;
		}
	}
	return false;
}

/* A pivot that does not meet the cell can never be violated, since the cell only shrinks. */
static void
add_inactive(VennSearch *search, Strips strips)
{
	Assert(search->ninactive < search->set->npivots);
	if (cell_meets(search, &search->cell, &strips))
		search->inactive[search->ninactive++] = strips;
}

/* Centres the coordinates on a pivot, and makes it the cell. */
static bool
start_cell(VennSearch *search, int active)
{
	const PivotSet *set = search->set;
	VennQuery pivot = query_within(&set->pivots[active], &search->frame, set->axes);

	search->origin_time = pivot.ahead;
	for (int axis = 0; axis < set->axes; axis++)
	{
		double width = pivot.high[axis] - pivot.low[axis];
		double slowest;
		double fastest;

		if (!(width > 0))
			return false;
		slowest = limited(set->velocity_low[axis] * search->time_unit / width, MAX_SCALED);
		fastest = limited(set->velocity_high[axis] * search->time_unit / width, MAX_SCALED);
		search->origin[axis] = pivot.low[axis] + width / 2;
		search->unit[axis] = width;
		search->still[axis] = fastest - slowest < MARGIN;
		if (search->still[axis])
		{
			slowest = -1;
			fastest = 1;
		}
		polygon_rectangle(&search->cell.polygons[axis], (LpPoint){MARGIN - 0.5, slowest},
						  (LpPoint){0.5 - MARGIN, fastest});
		search->cell.object[axis] = (LpPoint){0, (slowest + fastest) / 2};
	}
	return true;
}

bool
search_begin(VennSearch *search, int active)
{
	const PivotSet *set = search->set;

	if (!start_cell(search, active))
		return false;
	search->ninactive = 0;
	for (int i = 0; i < set->nsynthetics; i++)
		add_inactive(search, strips_of(search, set->synthetics[i].pivot));
	/* Failing here leaves a pivot with no sample, which is worth more effort than one bit. */
	search->branches_left = 8 * MAX_BRANCHES;
	return !cell_covered(search, &search->cell) && avoid_inactive(search, &search->cell);
}

static bool
try_active(VennSearch *search, const Strips *strips)
{
	Cell cell = search->cell;
	bool displaced[MAX_AXES] = {0};

	for (int axis = 0; axis < search->set->axes; axis++)
		for (int side = 0; side < 2; side++)
		{
			LpHalfPlane inside = beside_edge(search, strips, axis,
											 side ? strips->high[axis] : strips->low[axis], side);

			if (!polygon_clip(&cell.polygons[axis], inside))
				return false;
			displaced[axis] |= half_plane_excess(inside, cell.object[axis]) > 0;
		}
	if (cell_covered(search, &cell))
		return false;

	/* As in the paper, the solver is not called while the last solution still serves. */
	for (int axis = 0; axis < search->set->axes; axis++)
		if (displaced[axis] && !lp_deepest_point(&cell.polygons[axis], &cell.object[axis]))
			return false;
	search->branches_left = MAX_BRANCHES;
	if (!avoid_inactive(search, &cell))
		return false;
	search->cell = cell;
	return true;
}

/* Drops the inactive pivots that the cell has shrunk away from. */
static void
forget_distant(VennSearch *search)
{
	int count = search->ninactive;

	search->ninactive = 0;
	for (int i = 0; i < count; i++)
		add_inactive(search, search->inactive[i]);
}

void
search_extend(VennSearch *search, int pivot)
{
	Strips strips = strips_of(search, pivot);

	CHECK_FOR_INTERRUPTS();
	if (!cell_meets(search, &search->cell, &strips))
		return;
	if (try_active(search, &strips))
		forget_distant(search);
	else if (!object_within(search, &search->cell, &strips, MARGIN / 2))
		add_inactive(search, strips);
}

VennMotion
search_object(const VennSearch *search)
{
	VennMotion motion = {0};

	for (int axis = 0; axis < search->set->axes; axis++)
	{
		LpPoint object = search->cell.object[axis];

		if (!search->still[axis])
			motion.velocity[axis] = object.v * search->unit[axis] / search->time_unit;
		motion.location[axis] = search->origin[axis] + object.x * search->unit[axis] -
								motion.velocity[axis] * search->origin_time;
	}
	return motion;
}
