/*
 * settings.c
 *    Storing, showing and comparing the parameters of spatial sketches.
 */
#include "postgres.h"

#include <math.h>

#include "common/shortest_dec.h"
#include "datatype/timestamp.h"

#include "kinds/sketch/cover.h"
#include "kinds/sketch/settings.h"

const char *const sketch_method_names[] = {"sample", "dyadic", NULL};
const char *const sketch_predicate_names[] = {"&&", "interior", "@>", "<@", NULL};

void
sketch_settings_write(const SketchSettings *settings, StringInfo out)
{
	write_signed(out, settings->method);
	write_signed(out, settings->bytes);
	write_fixed64(out, settings->seed);
	write_byte(out, settings->bound);
	write_signed(out, settings->unit);
	write_signed(out, settings->dimensions);
	if (settings->method != SKETCH_DYADIC)
		return;

	write_signed(out, settings->condition.predicate);
	write_double(out, settings->condition.distance);
	for (int axis = 0; axis < settings->dimensions; axis++)
	{
		write_double(out, settings->domain.low[axis]);
		write_double(out, settings->domain.high[axis]);
		write_signed(out, settings->max_level[axis]);
		write_signed(out, settings->min_level[axis]);
	}
}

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

static void
read_grid(Reader *in, SketchSettings *settings)
{
	SketchCondition *condition = &settings->condition;
	LevelLimits limits;

	condition->predicate = read_bounded(in, SKETCH_OVERLAPS, SKETCH_CONTAINS, "predicate");
	condition->distance = read_finite(in);
	if (condition->distance < 0 ||
		(condition->distance > 0 && is_containment(condition->predicate)))
		state_damaged("Its distance does not suit its predicate.");
	if (settings->dimensions == 0)
		state_damaged("It has no domain.");

	limits = level_limits(settings);
	settings->domain.dimensions = settings->dimensions;
	for (int axis = 0; axis < settings->dimensions; axis++)
	{
		int top;

		settings->domain.low[axis] = read_double(in);
		settings->domain.high[axis] = read_double(in);
		top = read_bounded(in, limits.lowest_top, GRID_LEVELS, "highest level");
		settings->max_level[axis] = top;
		settings->min_level[axis] =
			read_bounded(in, Max(0, top - limits.depth), top, "lowest level");
	}
	if (!domain_is_usable(&settings->domain))
		state_damaged("Its domain is empty or infinite.");
}

SketchSettings
sketch_settings_read(Reader *in)
{
	SketchSettings settings = {0};

	settings.method = read_bounded(in, SKETCH_SAMPLE, SKETCH_DYADIC, "method");
	settings.bytes = read_bounded(in, MIN_SKETCH_BYTES, MAX_SKETCH_BYTES, "size");
	settings.seed = read_fixed64(in);
	settings.bound = read_bool(in);
	settings.unit = read_bounded(in, SHAPE_NUMBER, SHAPE_TIMESTAMPTZ, "unit");
	settings.dimensions = read_bounded(in, 0, MAX_SHAPE_DIMENSIONS, "number of dimensions");
	if (settings.method == SKETCH_DYADIC)
		read_grid(in, &settings);
	return settings;
}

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
	if (settings->method != SKETCH_DYADIC)
		return;

	for (int axis = 0; axis < settings->dimensions; axis++)
		max_level = Max(max_level, settings->max_level[axis]);
	describe_text(out, "predicate", sketch_predicate_names[settings->condition.predicate]);
	describe_float(out, "distance", settings->condition.distance);
	describe_text(out, "domain", shape_text(&settings->domain));
	describe_int(out, "max_level", max_level);
	describe_text(out, "levels", levels_text(settings));
}

/* An unbound domain is bare numbers, which suit any unit, or else times in seconds. */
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
sketch_settings_bind(SketchSettings *settings, ShapeUnit unit, int dimensions)
{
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

char *
sketch_condition_text(SketchCondition condition)
{
	const char *name = sketch_predicate_names[condition.predicate];

	if (condition.distance == 0)
		return psprintf("predicate => '%s'", name);
	return psprintf("predicate => '%s', distance => %s", name,
					double_to_shortest_decimal(condition.distance));
}

bool
sketch_settings_answer(const SketchSettings *settings, SketchCondition condition)
{
	return settings->method == SKETCH_SAMPLE ||
		   (settings->condition.predicate == condition_built(condition).predicate &&
			settings->condition.distance == condition.distance);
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
	const SketchCondition *first = &a->condition;
	const SketchCondition *second = &b->condition;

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
		return differ(difference, "methods", sketch_method_names[a->method],
					  sketch_method_names[b->method]);
	if (a->dimensions != 0 && b->dimensions != 0 &&
		numbers_differ(difference, "dimensions", a->dimensions, b->dimensions))
		return true;

	if (a->bound != b->bound)
		adopt_unit(a->bound ? &second : &first, a->bound ? a->unit : b->unit);
	if (first.unit != second.unit)
		return differ(difference, "coordinate types", shape_unit_name(first.unit),
					  shape_unit_name(second.unit));

	return a->method == SKETCH_DYADIC &&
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
