/*
 * sketch_format.c
 *    The stored form of a sketch, inside the envelope of docs/format.md.
 *
 * An "int" is a zigzag varint, and a "count" an unsigned one.  The parameters are:
 *    int, int, fixed64   method (0 'sample', 1 'dyadic'), bytes, seed
 *    byte                whether it has met a row type
 *    int, int            unit (0 number, 1 date, 2 timestamp, 3 timestamptz); dimensions, 0 for any
 * and if the method has a grid:
 *    int, double         predicate (0 &&, 1 interior, 2 @>), distance
 *    2 doubles, 2 ints   for each axis: the domain's low and high, the highest and the lowest level
 *
 * The body is:
 *    byte                bit d - 1 if a layer of d dimensions follows; bit 4 for empty ranges
 *    int                 the empty ranges, if any
 *    int, ...            for each layer: its rows, and what shape_sample.c or dyadic.c writes
 */
#include "postgres.h"

#include "kinds/sketch/cover.h"

#define HAS_EMPTY_RANGES (1 << MAX_SHAPE_DIMENSIONS)

void
sketch_write_parameters(const State *state, StringInfo out)
{
	const SketchSettings *settings = &((const Sketch *) state)->settings;

	write_signed(out, settings->method);
	write_signed(out, settings->bytes);
	write_fixed64(out, settings->seed);
	write_byte(out, settings->bound);
	write_signed(out, settings->unit);
	write_signed(out, settings->dimensions);
	if (!sketch_methods[settings->method].has_grid)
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

static void
read_grid(Reader *in, SketchSettings *settings)
{
	ShapeCondition *condition = &settings->condition;
	CoverLimits limits;

	condition->predicate = read_bounded(in, SHAPE_OVERLAPS, SHAPE_CONTAINS, "predicate");
	condition->distance = read_finite(in);
	if (condition->distance < 0 ||
		(condition->distance > 0 && is_containment(condition->predicate)))
		state_damaged("Its distance does not suit its predicate.");
	if (settings->dimensions == 0)
		state_damaged("It has no domain.");

	limits = cover_limits(settings);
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

State *
sketch_read_parameters(Reader *in, MemoryContext context)
{
	SketchSettings settings = {0};

	settings.method = read_bounded(in, 0, SKETCH_METHOD_COUNT - 1, "method");
	settings.bytes = read_bounded(in, MIN_SKETCH_BYTES, MAX_SKETCH_BYTES, "size");
	settings.seed = read_fixed64(in);
	settings.bound = read_bool(in);
	settings.unit = read_bounded(in, SHAPE_NUMBER, SHAPE_TIMESTAMPTZ, "unit");
	settings.dimensions = read_bounded(in, 0, MAX_SHAPE_DIMENSIONS, "number of dimensions");
	if (sketch_methods[settings.method].has_grid)
		read_grid(in, &settings);
	return &sketch_create(&settings, context)->state;
}

static void
write_contents(Sketch *sketch, bool canonical, StringInfo out)
{
	int contents = out->len;

	write_byte(out, sketch->empty_ranges != 0 ? HAS_EMPTY_RANGES : 0);
	if (sketch->empty_ranges != 0)
		write_signed(out, sketch->empty_ranges);
	for (int i = 0; i < MAX_SHAPE_DIMENSIONS; i++)
	{
		SketchLayer *layer = sketch->layers[i];
		int start = out->len;

		if (layer == NULL)
			continue;
		write_signed(out, layer->shapes);
		if (sketch_methods[sketch->settings.method].write(layer, canonical, out) ||
			layer->shapes != 0)
			out->data[contents] |= 1 << i;
		else
			out->len = start; /* all its rows have been removed, so it is left out */
	}
}

void
sketch_write_body(State *state, StringInfo out)
{
	write_contents((Sketch *) state, true, out);
}

void
sketch_write_piece(State *state, StringInfo out)
{
	write_contents((Sketch *) state, false, out);
}

void
sketch_read_body(State *state, Reader *in)
{
	Sketch *sketch = (Sketch *) state;
	int contents = read_byte(in);

	if (contents >= 2 * HAS_EMPTY_RANGES || (contents != 0 && !sketch->settings.bound))
		state_damaged("Its list of contents, %d, is not possible.", contents);
	if (contents & HAS_EMPTY_RANGES)
		sketch->empty_ranges =
			read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of empty ranges");
	for (int i = 0; i < MAX_SHAPE_DIMENSIONS; i++)
		if (contents & (1 << i))
		{
			SketchLayer *layer = sketch_need_layer(sketch, i + 1);

			if (layer == NULL)
				state_damaged("It holds shapes with %d dimensions, not its own number.", i + 1);
			layer->shapes = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of shapes");
			sketch_methods[sketch->settings.method].read(layer, in);
		}
}
