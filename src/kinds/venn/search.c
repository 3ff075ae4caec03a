/*
 * search.c
 *    Finding an object with a given signature, by backtracking over linear programs.
 *
 * On one axis an object is a point (x, v), and a pivot is the strip low <= x + v * ahead <= high.
 * To satisfy a pivot, an object must be in its strip on every axis.  To miss it, the object must be
 * beyond one edge of one strip, and which edge is a choice.  So the search goes in stages:
 *
 * 1. The strips of the active pivots leave a convex polygon on each axis: together, a cell.
 * 2. A linear program puts the object at the deepest point of each polygon.
 * 3. If the object misses every inactive pivot, it is the answer.  Otherwise one pivot that it
 *    satisfies is taken, each of that pivot's edges is tried as a further side of the cell, and
 *    the search goes on from 2.
 *
 * For example, with no velocity, take active [0,10] and inactive [-1,6] and [9,12].  The object
 * starts at 5, in [-1,6].  Going below -1 leaves no cell; going above 6 leaves [6,10], whose
 * deepest point, 8, misses both.  [9,12] is never branched on.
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
	Polygon polygons[MAX_AXES];
	Vertex object[MAX_AXES];
} Cell;

struct Search
{
	const PivotSet *set;
	Frame frame;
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

Search *
search_create(const PivotSet *set)
{
	Search *search = palloc0(sizeof(Search));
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
strips_of(const Search *search, int index)
{
	const Probe *pivot = &search->set->pivots[index];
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
static HalfPlane
beside_edge(const Search *search, const Strips *strips, int axis, double edge, bool below)
{
	double ahead = search->still[axis] ? 0 : strips->ahead;

	return below ? (HalfPlane){1, ahead, edge - MARGIN} : (HalfPlane){-1, -ahead, -edge - MARGIN};
}

/* Whether the cell's object is in the pivot, with the pivot grown by slack on every side. */
static bool
object_within(const Search *search, const Cell *cell, const Strips *strips, double slack)
{
	for (int axis = 0; axis < search->set->axes; axis++)
	{
		Vertex object = cell->object[axis];
		double position = object.x + (search->still[axis] ? 0 : object.v * strips->ahead);

		if (position < strips->low[axis] - slack || position > strips->high[axis] + slack)
			return false;
	}
	return true;
}

/* Whether each strip, taken alone, meets the cell.  If not, no object of the cell is in all. */
static bool
cell_meets(const Search *search, const Cell *cell, const Strips *strips)
{
	for (int axis = 0; axis < search->set->axes; axis++)
	{
		const Polygon *polygon = &cell->polygons[axis];

		if (!polygon_meets(polygon, beside_edge(search, strips, axis,
												strips->high[axis] + 2 * MARGIN, true)) ||
			!polygon_meets(
				polygon, beside_edge(search, strips, axis, strips->low[axis] - 2 * MARGIN, false)))
			return false;
	}
	return true;
}

/* Whether all of the cell is in the pivot, so that no branch can lead out of it. */
static bool
cell_covered(const Search *search, const Cell *cell, const Strips *strips)
{
	for (int axis = 0; axis < search->set->axes; axis++)
	{
		const Polygon *polygon = &cell->polygons[axis];

		if (polygon_meets(polygon, beside_edge(search, strips, axis, strips->low[axis], true)) ||
			polygon_meets(polygon, beside_edge(search, strips, axis, strips->high[axis], false)))
			return false;
	}
	return true;
}

static bool
cell_hopeless(const Search *search, const Cell *cell)
{
	for (int i = 0; i < search->ninactive; i++)
		if (cell_covered(search, cell, &search->inactive[i]))
			return true;
	return false;
}

/* The paper's check_inactive.  On success the cell's object, but not its sides, has changed. */
static bool
avoid_inactive(Search *search, Cell *cell)
{
	const Strips *violated = NULL;

	check_stack_depth();
	for (int i = search->ninactive - 1; i >= 0 && violated == NULL; i--)
		if (object_within(search, cell, &search->inactive[i], MARGIN / 2))
			violated = &search->inactive[i];
	if (violated == NULL)
		return true;

	for (int edge = 0; edge < 2 * search->set->axes && search->branches_left > 0; edge++)
	{
		int axis = edge / 2;
		bool below = edge % 2 == 1;
		HalfPlane outside = beside_edge(search, violated, axis,
										below ? violated->low[axis] : violated->high[axis], below);
		Cell branch;

		if (!polygon_meets(&cell->polygons[axis], outside))
			continue;
		branch = *cell;
		if (!polygon_clip(&branch.polygons[axis], outside) || cell_hopeless(search, &branch))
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

static void
add_inactive(Search *search, const Strips *strips)
{
	if (cell_meets(search, &search->cell, strips))
		search->inactive[search->ninactive++] = *strips;
}

/* Centres the coordinates on a pivot, and makes it the cell. */
static bool
start_cell(Search *search, int active)
{
	const PivotSet *set = search->set;
	Probe pivot = probe_within(&set->pivots[active], &search->frame, set->axes);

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
		polygon_rectangle(&search->cell.polygons[axis], (Vertex){MARGIN - 0.5, slowest},
						  (Vertex){0.5 - MARGIN, fastest});
		search->cell.object[axis] = (Vertex){0, (slowest + fastest) / 2};
	}
	return true;
}

bool
search_begin(Search *search, int active, const int *inactive, int ninactive)
{
	if (!start_cell(search, active))
		return false;
	search->ninactive = 0;
	for (int i = 0; i < ninactive; i++)
	{
		Strips strips = strips_of(search, inactive[i]);

		add_inactive(search, &strips);
	}
	/* Failing here leaves a pivot with no sample, which is worth more effort than one bit. */
	search->branches_left = 8 * MAX_BRANCHES;
	return !cell_hopeless(search, &search->cell) && avoid_inactive(search, &search->cell);
}

static bool
try_active(Search *search, const Strips *strips)
{
	Cell cell = search->cell;
	bool displaced[MAX_AXES] = {0};

	for (int axis = 0; axis < search->set->axes; axis++)
		for (int side = 0; side < 2; side++)
		{
			HalfPlane inside = beside_edge(search, strips, axis,
										   side ? strips->high[axis] : strips->low[axis], side);

			if (!polygon_clip(&cell.polygons[axis], inside))
				return false;
			displaced[axis] |= half_plane_excess(inside, cell.object[axis]) > 0;
		}
	if (cell_hopeless(search, &cell))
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

/* A pivot that the cell has shrunk away from can never be violated again. */
static void
forget_distant(Search *search)
{
	int count = search->ninactive;

	search->ninactive = 0;
	for (int i = 0; i < count; i++)
	{
		Strips strips = search->inactive[i];

		add_inactive(search, &strips);
	}
}

void
search_extend(Search *search, int pivot)
{
	Strips strips = strips_of(search, pivot);

	CHECK_FOR_INTERRUPTS();
	if (!cell_meets(search, &search->cell, &strips))
		return;
	if (try_active(search, &strips))
		forget_distant(search);
	else if (!object_within(search, &search->cell, &strips, MARGIN / 2))
		add_inactive(search, &strips);
}

Motion
search_object(const Search *search)
{
	Motion motion = {0};

	for (int axis = 0; axis < search->set->axes; axis++)
	{
		Vertex object = search->cell.object[axis];

		if (!search->still[axis])
			motion.velocity[axis] = object.v * search->unit[axis] / search->time_unit;
		motion.location[axis] = search->origin[axis] + object.x * search->unit[axis] -
								motion.velocity[axis] * search->origin_time;
	}
	return motion;
}
