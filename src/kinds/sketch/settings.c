/*
 * settings.c
 *    Showing, binding and comparing the parameters of spatial sketches.
 */
#include "postgres.h"

#include <math.h>

#include "common/shortest_dec.h"
#include "datatype/timestamp.h"

#include "kinds/sketch/settings.h"

const char *const sketch_predicate_names[] = {"&&", "interior", "@>", "<@", NULL};

static char *
levels_text(const SketchSettings *settings)
{
	StringInfoData out;

	initStringInfo(&out);
	for (int axis = 0; axis < settings->dimensions; axis++)
		appendStringInfo(&out, "%s%d-%d", axis > 0 ? "," : "", settings->min_level[axis],
						 settings->max_level[axis]);
	return out.data;
}

void
sketch_settings_describe(const SketchSettings *settings, Description *out)
{
	int max_level = 0;

	describe_int(out, "bytes", settings->bytes);
	describe_int(out, "seed", (int64) settings->seed);
	describe_text(out, "unit", settings->bound ? shape_unit_name(settings->unit) : NULL);
	if (!sketch_methods[settings->method].has_grid)
		return;

	for (int axis = 0; axis < settings->dimensions; axis++)
		max_level = Max(max_level, settings->max_level[axis]);
	describe_text(out, "predicate", sketch_predicate_names[settings->condition.predicate]);
	describe_float(out, "distance", settings->condition.distance);
	describe_text(out, "domain", shape_text(&settings->domain));
	describe_int(out, "max_level", max_level);
	describe_text(out, "levels", levels_text(settings));
}

/*
 * The domain of an unbound sketch is either bare numbers, which suit any unit, or times in seconds,
 * which suit any unit of time.  Times that meet numbers keep their unit, which is then a mismatch.
 */
static void
adopt_unit(SketchSettings *settings, ShapeUnit unit)
{
	if (settings->unit != SHAPE_NUMBER && unit == SHAPE_NUMBER)
		return;
	if (settings->unit != SHAPE_NUMBER && unit == SHAPE_DATE)
	{
		settings->domain.low[0] = floor(settings->domain.low[0] / SECS_PER_DAY);
		settings->domain.high[0] = floor(settings->domain.high[0] / SECS_PER_DAY) + 1;
	}
	settings->unit = unit;
}

void
sketch_settings_bind(SketchSettings *settings, const ShapeType *type)
{
	ShapeUnit unit = shape_type_unit(type);
	int dimensions = shape_type_dimensions(type);
	SketchSettings bound = *settings;

	if (!bound.bound)
	{
		adopt_unit(&bound, unit);
		if (bound.dimensions == 0)
			bound.dimensions = dimensions;
		bound.bound = true;
	}
	if (bound.unit != unit)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the shape has %s coordinates, but the sketch is for %s coordinates",
					   shape_unit_name(unit), shape_unit_name(bound.unit)),
				errhint("Cast the shape, or use a sketch that was made for its type."));
	if (bound.dimensions != 0 && dimensions != 0 && bound.dimensions != dimensions)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the shape is %d-dimensional, but the sketch is %d-dimensional", dimensions,
					   bound.dimensions),
				errhint("Use a sketch, and a domain, that were made for its type."));
	*settings = bound;
}

static bool
differ(SketchDifference *difference, const char *what, const char *first, const char *second)
{
	*difference = (SketchDifference){what, first, second};
	return strcmp(first, second) != 0;
}

static bool
numbers_differ(SketchDifference *difference, const char *what, int64 first, int64 second)
{
	return first != second &&
		   differ(difference, what, psprintf(INT64_FORMAT, first), psprintf(INT64_FORMAT, second));
}

static bool
grids_differ(const SketchSettings *a, const SketchSettings *b, SketchDifference *difference)
{
	const ShapeCondition *first = &a->condition;
	const ShapeCondition *second = &b->condition;

	if (first->predicate != second->predicate)
		return differ(difference, "predicates", sketch_predicate_names[first->predicate],
					  sketch_predicate_names[second->predicate]);
	if (first->distance != second->distance)
		return differ(difference, "distances", double_to_shortest_decimal(first->distance),
					  double_to_shortest_decimal(second->distance));
	for (int axis = 0; axis < a->dimensions; axis++)
		if (a->domain.low[axis] != b->domain.low[axis] ||
			a->domain.high[axis] != b->domain.high[axis])
			return differ(difference, "domains", shape_text(&a->domain), shape_text(&b->domain));
	for (int axis = 0; axis < a->dimensions; axis++)
		if (a->min_level[axis] != b->min_level[axis] || a->max_level[axis] != b->max_level[axis])
			return differ(difference, "levels", levels_text(a), levels_text(b));
	return false;
}

static bool
hashing_differs(const SketchSettings *a, const SketchSettings *b, SketchDifference *difference)
{
	return numbers_differ(difference, "sizes in bytes", a->bytes, b->bytes) ||
		   numbers_differ(difference, "seeds", (int64) a->seed, (int64) b->seed);
}

bool
sketch_settings_prevent_join(const SketchSettings *a, const SketchSettings *b,
							 SketchDifference *difference)
{
	SketchSettings first = *a;
	SketchSettings second = *b;

	if (a->method != b->method)
		return differ(difference, "methods", sketch_methods[a->method].name,
					  sketch_methods[b->method].name);
	if (a->dimensions != 0 && b->dimensions != 0 &&
		numbers_differ(difference, "dimensions", a->dimensions, b->dimensions))
		return true;

	if (a->bound != b->bound)
		adopt_unit(a->bound ? &second : &first, a->bound ? a->unit : b->unit);
	if (first.unit != second.unit)
		return differ(difference, "coordinate types", shape_unit_name(first.unit),
					  shape_unit_name(second.unit));

	return sketch_methods[a->method].has_grid &&
		   (grids_differ(&first, &second, difference) || hashing_differs(a, b, difference));
}

static const char *
dimensions_text(int dimensions)
{
	return dimensions == 0 ? "each array's own" : psprintf("%d", dimensions);
}

bool
sketch_settings_prevent_merge(const SketchSettings *a, const SketchSettings *b,
							  SketchDifference *difference)
{
	if (sketch_settings_prevent_join(a, b, difference) || hashing_differs(a, b, difference))
		return true;
	return a->bound && b->bound && a->dimensions != b->dimensions &&
		   differ(difference, "dimensions", dimensions_text(a->dimensions),
				  dimensions_text(b->dimensions));
}
