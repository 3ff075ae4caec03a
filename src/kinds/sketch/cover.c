/*
 * cover.c
 *    Dyadic covers of intervals and points, with real coordinates and common endpoints.
 *
 * The covers tell exactly whether an interval holds a point, unless the point shares a cell of the
 * lowest level with an end that it does not equal.  README.md explains them, with an example.
 *
 * Cost: O(levels) a factor, and a node for each interval of the top level that the shape spans.
 *
 * Paper: Abhinandan Das, Johannes Gehrke and Mirek Riedewald, "Approximation Techniques for Spatial
 * Data", sections 3.1, 5, 6.3 and 6.5, and appendices B and C.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"

#include "base/hash.h"
#include "kinds/sketch/cover.h"

#define HALF (WHOLE / 2)
#define GRID_CELLS (1 << GRID_LEVELS)

/* The most nodes in a point's cover, and in an interval's besides those of the top level. */
#define MAX_POINT_NODES (GRID_LEVELS + 2)
#define MAX_END_NODES (2 * GRID_LEVELS + 8)

/* Ordered by value and then side. */
typedef struct Position
{
	double value;
	int side;    /* -1 just below the value, 1 just above */
	uint32 cell; /* at min_level */
} Position;

typedef struct Span
{
	Position low;
	Position high;
	bool flat;
} Span;

/* What the covers of one factor have in common. */
typedef struct Factor
{
	uint64 salt;
	int top;       /* max_level less min_level */
	int open_side; /* the side, besides 0, that a point may have; or 0 */
} Factor;

/* The weights that an interval gives to its end cells, and to a point exactly on its low end. */
typedef struct EndWeights
{
	int low_cell;
	int high_cell;
	int at_low;
} EndWeights;

bool
domain_is_usable(const Shape *domain)
{
	/* Halves, as in grid_cell, so that the width of the widest domain is finite. */
	for (int axis = 0; axis < domain->dimensions; axis++)
		if (!isfinite(domain->low[axis]) || !isfinite(domain->high[axis]) ||
			!(domain->high[axis] / 2 - domain->low[axis] / 2 > 0))
			return false;
	return domain->dimensions > 0;
}

int
cover_factors(const SketchSettings *settings)
{
	return settings->dimensions * (is_containment(settings->condition.predicate) ? 2 : 1);
}

CoverLimits
cover_limits(const SketchSettings *settings)
{
	/* By the number of factors: log2 of the top-level intervals across an axis, and the depth. */
	static const int across[MAX_FACTORS + 1] = {
		[1] = 16, [2] = 9, [3] = 6, [4] = 4, [6] = 2, [8] = 1};
	static const int depth[MAX_FACTORS + 1] = {
		[1] = 24, [2] = 15, [3] = 8, [4] = 5, [6] = 2, [8] = 1};
	int factors = cover_factors(settings);

	return (CoverLimits){GRID_LEVELS - across[factors], depth[factors]};
}

ShapeCovers *
covers_allocate(const SketchSettings *settings)
{
	int factors = cover_factors(settings);
	int longest = (1 << (GRID_LEVELS - cover_limits(settings).lowest_top)) + MAX_END_NODES;
	ShapeCovers *covers =
		palloc(sizeof(ShapeCovers) + sizeof(CoverNode) * factors * (longest + MAX_POINT_NODES));
	CoverNode *nodes = (CoverNode *) (covers + 1);

	for (int i = 0; i < factors; i++, nodes += longest + MAX_POINT_NODES)
	{
		covers->intervals[i].nodes = nodes;
		covers->points[i].nodes = nodes + longest;
	}
	return covers;
}

/*
 * The domain is cells GRID_CELLS to 2 * GRID_CELLS - 1.  Everything beyond it is clamped to the one
 * cell on that side, where it still compares rightly with everything inside.
 */
static Position
grid_cell(const SketchSettings *settings, int axis, double value, int side)
{
	double low = settings->domain.low[axis];
	double high = settings->domain.high[axis] + settings->condition.distance;
	int shift = settings->min_level[axis];
	double fraction;

	if (value < low)
		return (Position){-INFINITY, 0, (GRID_CELLS - 1) >> shift};
	if (value > high || isinf(value))
		return (Position){INFINITY, 0, (2 * GRID_CELLS) >> shift};
	fraction = (value / 2 - low / 2) / (high / 2 - low / 2);
	return (Position){value + 0.0, side,
					  (GRID_CELLS + (uint32) Min(fraction * GRID_CELLS, GRID_CELLS - 1)) >> shift};
}

static Span
span_of(const SketchSettings *settings, const Shape *shape, int axis)
{
	double low = shape->open_low ? nextafter(shape->low[axis], -INFINITY) : shape->low[axis];
	double high = (shape->open_high ? nextafter(shape->high[axis], INFINITY) : shape->high[axis]) +
				  settings->condition.distance;
	bool shrink = settings->condition.predicate == SHAPE_INTERIOR && low < high;

	return (Span){grid_cell(settings, axis, low, shape->open_low || shrink),
				  grid_cell(settings, axis, high, -(shape->open_high || shrink)), low == high};
}

static inline void
add_node(Cover *cover, uint64 key, int weight)
{
	if (weight != 0)
		cover->nodes[cover->length++] = (CoverNode){key, weight};
}

static inline uint64
dyadic_key(const Factor *factor, int level, uint32 cell)
{
	return hash_mix(factor->salt + ((uint64) level << 32 | cell >> level));
}

static inline uint64
exact_key(const Factor *factor, double value, int side)
{
	uint64 bits;

	memcpy(&bits, &value, sizeof(bits));
	return hash_mix(hash_mix(factor->salt ^ bits) + side);
}

static void
cover_point(const Factor *factor, Position point, Cover *cover)
{
	Assert(factor->top >= 0 && factor->top + 2 <= MAX_POINT_NODES);
	cover->length = 0;
	for (int level = 0; level <= factor->top; level++)
		add_node(cover, dyadic_key(factor, level, point.cell), 1);
	add_node(cover, exact_key(factor, point.value, point.side), 1);
}

/* The dyadic cover of the cells from begin up to, but without, end. */
static void
cover_cells(const Factor *factor, uint32 begin, uint32 end, Cover *cover)
{
	while (begin < end)
	{
		int level = Min(pg_rightmost_one_pos32(begin), pg_leftmost_one_pos32(end - begin));

		level = Min(level, factor->top);
		add_node(cover, dyadic_key(factor, level, begin), WHOLE);
		begin += 1U << level;
	}
}

static inline int
compare_position(double value, int side, Position other)
{
	if (value != other.value)
		return value < other.value ? -1 : 1;
	return side - other.side;
}

/* Adds the exact nodes of one end, which correct the weight that its cell gives a point there. */
static void
cover_exactly(const Factor *factor, const Span *span, double value, int from_cell, int at_low,
			  Cover *cover)
{
	for (int side = Min(factor->open_side, 0); side <= Max(factor->open_side, 0); side++)
	{
		int to_low = compare_position(value, side, span->low);
		bool inside = to_low >= 0 && compare_position(value, side, span->high) <= 0;
		int wanted = !inside ? 0 : to_low == 0 ? at_low : WHOLE;

		add_node(cover, exact_key(factor, value, side), wanted - from_cell);
	}
}

static void
cover_interval(const Factor *factor, const Span *span, EndWeights ends, Cover *cover)
{
	uint32 first = span->low.cell;
	uint32 last = span->high.cell;

	cover->length = 0;
	if (first == last)
		ends.low_cell = ends.high_cell = 0;
	else
	{
		if (ends.low_cell != WHOLE)
			add_node(cover, dyadic_key(factor, 0, first++), ends.low_cell);
		if (ends.high_cell != WHOLE)
			add_node(cover, dyadic_key(factor, 0, last--), ends.high_cell);
		cover_cells(factor, first, last + 1, cover);
	}
	cover_exactly(factor, span, span->low.value, ends.low_cell, ends.at_low, cover);
	if (span->high.value != span->low.value)
		cover_exactly(factor, span, span->high.value, ends.high_cell, ends.at_low, cover);
}

static Factor
factor_of(const SketchSettings *settings, int axis, int index, int open_side)
{
	bool has_open_ends =
		settings->dimensions == 1 || settings->condition.predicate == SHAPE_INTERIOR;

	return (Factor){hash_word(index, settings->seed),
					settings->max_level[axis] - settings->min_level[axis],
					has_open_ends ? open_side : 0};
}

static void
cover_overlap(const SketchSettings *settings, int axis, const Span *span, ShapeCovers *covers)
{
	Factor factor = factor_of(settings, axis, axis, 1);
	/* Two flat shapes can only touch. */
	bool no_interior = span->flat && settings->condition.predicate == SHAPE_INTERIOR;

	cover_interval(&factor, span, (EndWeights){HALF, HALF, no_interior ? 0 : HALF},
				   &covers->intervals[axis]);
	cover_point(&factor, span->low, &covers->points[axis]);
}

/* Each factor decides one end, and takes the cell of the other end whole. */
static void
cover_containment(const SketchSettings *settings, int axis, const Span *span, ShapeCovers *covers)
{
	Factor lows = factor_of(settings, axis, 2 * axis, 1);
	Factor highs = factor_of(settings, axis, 2 * axis + 1, -1);

	cover_interval(&lows, span, (EndWeights){HALF, WHOLE, WHOLE}, &covers->intervals[2 * axis]);
	cover_point(&lows, span->low, &covers->points[2 * axis]);
	cover_interval(&highs, span, (EndWeights){WHOLE, HALF, WHOLE},
				   &covers->intervals[2 * axis + 1]);
	cover_point(&highs, span->high, &covers->points[2 * axis + 1]);
}

void
cover_shape(const SketchSettings *settings, const Shape *shape, ShapeCovers *covers)
{
	Assert(shape->dimensions == settings->dimensions);
	covers->clamped = covers->outside = false;
	for (int axis = 0; axis < settings->dimensions; axis++)
	{
		Span span = span_of(settings, shape, axis);

		covers->clamped |= isinf(span.low.value) || isinf(span.high.value);
		covers->outside |= span.low.value == INFINITY || span.high.value == -INFINITY;
		if (is_containment(settings->condition.predicate))
			cover_containment(settings, axis, &span, covers);
		else
			cover_overlap(settings, axis, &span, covers);
	}
}
