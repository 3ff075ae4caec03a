/*
 * tune.c
 *    The domain and levels that suit the data, from its extent and a reservoir of shapes.
 *
 * Levels far above the length of the intervals only add to the self-join size of the endpoints, so
 * max_level is a little under the mean length.  Levels far below it hold next to none of the join
 * but cost as much time and noise as any other, so min_level is a fixed depth under the median.
 *
 * Cost: one scan, and the memory of RESERVOIR_SHAPES shapes.
 *
 * Paper: Abhinandan Das, Johannes Gehrke and Mirek Riedewald, "Approximation Techniques for Spatial
 * Data", section 6.5.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "base/hash.h"
#include "kinds/sketch/cover.h"
#include "kinds/sketch/tune.h"

#define RESERVOIR_SHAPES 4096

/* The room to grow on each side, as a share of the extent. */
#define MARGIN 0.125
/* A coordinate this many times further out than the middle 98% are wide is left outside. */
#define OUTLYING 16

#define LEVELS_UNDER_MEAN 2
/* One dimension has far less noise, so what the lowest level blurs would show sooner. */
#define LEVELS_UNDER_MEDIAN(dimensions) ((dimensions) == 1 ? 12 : 5)

/* With no lengths to go by: log2 of the top-level intervals across an axis, and the depth. */
#define DEFAULT_ACROSS 8
#define DEFAULT_DEPTH(dimensions) ((dimensions) == 1 ? GRID_LEVELS : 10)

/* What a scan has seen of the shapes. */
typedef struct ShapeStatistics
{
	int64 count;
	int64 with_dimensions[MAX_SHAPE_DIMENSIONS + 1];
	double least[MAX_SHAPE_DIMENSIONS]; /* finite coordinates */
	double most[MAX_SHAPE_DIMENSIONS];
	Shape shapes[RESERVOIR_SHAPES];
} ShapeStatistics;

static void
extend(ShapeStatistics *seen, int axis, double value)
{
	if (!isfinite(value))
		return;
	seen->least[axis] = Min(seen->least[axis], value);
	seen->most[axis] = Max(seen->most[axis], value);
}

static ShapeStatistics *
scan_shapes(const Sketch *sketch, Sources *sources)
{
	ShapeStatistics *seen = palloc0(sizeof(ShapeStatistics));
	Random random = random_seeded(sketch->settings.seed);
	Row *row;

	for (int axis = 0; axis < MAX_SHAPE_DIMENSIONS; axis++)
	{
		seen->least[axis] = INFINITY;
		seen->most[axis] = -INFINITY;
	}
	sources->begin_scan(sources, 0);
	while ((row = sources->next_row(sources)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
		Shape shape;
		ShapeStatus status = sketch_read_shape(sketch, row, &shape);
		uint64 slot = seen->count;

		MemoryContextSwitchTo(caller);
		if (status != SHAPE_FOUND)
			continue;
		if (++seen->count > RESERVOIR_SHAPES)
			slot = random_word(&random) % seen->count;
		if (slot < RESERVOIR_SHAPES)
			seen->shapes[slot] = shape;
		seen->with_dimensions[shape.dimensions]++;
		for (int axis = 0; axis < shape.dimensions; axis++)
		{
			extend(seen, axis, shape.low[axis]);
			extend(seen, axis, shape.high[axis]);
		}
	}
	return seen;
}

static int
reservoir_length(const ShapeStatistics *seen)
{
	return seen != NULL ? Min(seen->count, RESERVOIR_SHAPES) : 0;
}

static int
compare_doubles(const void *a, const void *b)
{
	double first = *(const double *) a;
	double second = *(const double *) b;

	return (first > second) - (first < second);
}

/* The extent on one axis, without far outliers, which would leave the rest in a few cells. */
static void
find_extent(const ShapeStatistics *seen, int dimensions, int axis, double *low, double *high)
{
	double *values = palloc(2 * sizeof(double) * RESERVOIR_SHAPES);
	int count = 0;

	for (int i = 0; i < reservoir_length(seen); i++)
	{
		const Shape *shape = &seen->shapes[i];

		if (shape->dimensions == dimensions && isfinite(shape->low[axis]))
			values[count++] = shape->low[axis];
		if (shape->dimensions == dimensions && isfinite(shape->high[axis]))
			values[count++] = shape->high[axis];
	}
	qsort(values, count, sizeof(double), compare_doubles);

	*low = seen->least[axis];
	*high = seen->most[axis];
	if (count > 0 && values[count / 100] < values[count - 1 - count / 100])
	{
		double first = values[count / 100];
		double last = values[count - 1 - count / 100];

		if (*low < first - OUTLYING * (last - first))
			*low = first - (last - first);
		if (*high > last + OUTLYING * (last - first))
			*high = last + (last - first);
	}
	pfree(values);
}

/* Sets the dimensions, if unknown, and the domain; returns false if no shape was finite. */
static bool
choose_domain(SketchSettings *settings, const ShapeStatistics *seen)
{
	if (settings->dimensions == 0)
		for (int dimensions = 1; dimensions <= MAX_SHAPE_DIMENSIONS; dimensions++)
			if (seen->with_dimensions[dimensions] > seen->with_dimensions[settings->dimensions])
				settings->dimensions = dimensions;

	settings->domain = (Shape){.dimensions = settings->dimensions};
	for (int axis = 0; axis < settings->dimensions; axis++)
	{
		double low;
		double high;
		double margin;

		find_extent(seen, settings->dimensions, axis, &low, &high);
		if (low > high)
			return false;
		margin = low < high ? MARGIN * high - MARGIN * low : fmax(1, MARGIN * fabs(low));
		settings->domain.low[axis] = fmax(low - margin, -DBL_MAX);
		settings->domain.high[axis] = fmin(high + margin, DBL_MAX);
	}
	return domain_is_usable(&settings->domain);
}

/* The mean length in cells, and the median of those above 0.  Returns false if there are none. */
static bool
find_lengths(const SketchSettings *settings, const ShapeStatistics *seen, int axis, double *mean,
			 double *median)
{
	double *lengths = palloc(sizeof(double) * RESERVOIR_SHAPES);
	double least = settings->domain.low[axis] / 2;
	double most = settings->domain.high[axis] / 2;
	double distance = settings->condition.distance / 2;
	int count = 0;

	*mean = 0;
	for (int i = 0; i < reservoir_length(seen); i++)
	{
		const Shape *shape = &seen->shapes[i];
		double length = fmin(shape->high[axis] / 2, most) - fmax(shape->low[axis] / 2, least);
		double share = (length + distance) / (most - least + distance);

		if (shape->dimensions == settings->dimensions && length >= 0 && share > 0)
		{
			lengths[count++] = ldexp(share, GRID_LEVELS);
			*mean += lengths[count - 1] / reservoir_length(seen);
		}
	}
	qsort(lengths, count, sizeof(double), compare_doubles);
	*median = count > 0 ? lengths[count / 2] : 0;
	pfree(lengths);
	return count > 0;
}

/* The level whose dyadic intervals are nearest to this many cells, less some levels. */
static int
level_under(double cells, int levels)
{
	return ilogb(fmax(cells, 1) * M_SQRT2) - levels;
}

static void
choose_levels(SketchSettings *settings, const ShapeStatistics *seen, int max_level)
{
	CoverLimits limits = cover_limits(settings);

	if (max_level != ANY_LEVEL && max_level < limits.lowest_top)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("max_level %d is too low for this sketch", max_level),
				errdetail("Level %d is the whole domain, and each level below halves it. With "
						  "intervals this short, one large shape would take too long to add.",
						  GRID_LEVELS),
				errhint("Use a value from %d to %d, or leave max_level out.", limits.lowest_top,
						GRID_LEVELS));

	for (int axis = 0; axis < settings->dimensions; axis++)
	{
		double mean;
		double median;
		bool known = find_lengths(settings, seen, axis, &mean, &median);
		int top = known ? level_under(mean, LEVELS_UNDER_MEAN) : GRID_LEVELS - DEFAULT_ACROSS;
		int bottom;

		top = max_level != ANY_LEVEL ? max_level : Max(top, limits.lowest_top);
		bottom = known ? level_under(median, LEVELS_UNDER_MEDIAN(settings->dimensions))
					   : GRID_LEVELS - DEFAULT_ACROSS - DEFAULT_DEPTH(settings->dimensions);
		settings->max_level[axis] = top;
		settings->min_level[axis] = Min(top, Max(bottom, Max(0, top - limits.depth)));
	}
}

bool
tune_grid(Sketch *sketch, Sources *sources, int max_level)
{
	SketchSettings settings = sketch->settings;
	const ShapeStatistics *seen = sources != NULL ? scan_shapes(sketch, sources) : NULL;

	Assert(sources != NULL || settings.domain.dimensions > 0);
	if (seen != NULL && settings.domain.dimensions == 0 && !choose_domain(&settings, seen))
		return false;
	choose_levels(&settings, seen, max_level);
	sketch->settings = settings;
	return true;
}
