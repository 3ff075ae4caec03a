/*
 * sketch_kind.c
 *    The kind 'sketch': reads a row's shape and hands it to the method.
 *
 * There is no narrow(): a 'sample' must see the shapes that it does not keep, to notice repeats.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "kinds/sketch/sample_join.h"
#include "kinds/sketch/sketch.h"
#include "state/state.h"

/* The first byte of a body has a bit for each layer that follows, and this. */
#define HAS_EMPTY_RANGES (1 << MAX_SHAPE_DIMENSIONS)

Sketch *
sketch_create(const SketchSettings *settings, MemoryContext context)
{
	Sketch *sketch = (Sketch *) state_allocate(&sketch_kind, sizeof(Sketch), context);

	sketch->settings = *settings;
	return sketch;
}

bool
sketch_takes_dimensions(const Sketch *sketch, int dimensions)
{
	return sketch->settings.dimensions == 0 || sketch->settings.dimensions == dimensions;
}

Layer *
sketch_need_layer(Sketch *sketch, int dimensions)
{
	MemoryContext context = sketch->state.context;
	Layer *layer = sketch->layers[dimensions - 1];

	if (layer != NULL)
		return layer;
	layer = MemoryContextAllocZero(context, sizeof(Layer));
	layer->dimensions = dimensions;
	if (sketch->settings.method == SKETCH_SAMPLE)
		layer->sample = shape_sample_create(&sketch->settings, dimensions, context);
	else
		layer->dyadic = dyadic_create(&sketch->settings, context);
	sketch->layers[dimensions - 1] = layer;
	return layer;
}

Layer *
sketch_layer(const Sketch *sketch)
{
	Layer *fullest = NULL;

	for (int i = 0; i < MAX_SHAPE_DIMENSIONS; i++)
		if (sketch->layers[i] != NULL && sketch->layers[i]->shapes != 0 &&
			(fullest == NULL || sketch->layers[i]->shapes > fullest->shapes))
			fullest = sketch->layers[i];
	return fullest;
}

int
sketch_dimensions(const Sketch *sketch)
{
	const Layer *layer = sketch_layer(sketch);

	return layer != NULL ? layer->dimensions : sketch->settings.dimensions;
}

void
sketch_add(Sketch *sketch, ShapeStatus status, const Shape *shape, int sign)
{
	Layer *layer;

	if (status == SHAPE_EMPTY)
		sketch->empty_ranges = shape_count_sum(sketch->empty_ranges, sign);
	if (status != SHAPE_FOUND || !sketch_takes_dimensions(sketch, shape->dimensions))
		return;

	layer = sketch_need_layer(sketch, shape->dimensions);
	layer->shapes = shape_count_sum(layer->shapes, sign);
	if (layer->sample != NULL)
		shape_sample_add(layer->sample, shape, sign);
	else
		dyadic_add(layer->dyadic, shape, sign);
}

static State *
sketch_read_parameters(Reader *in, MemoryContext context)
{
	SketchSettings settings = sketch_settings_read(in);

	return &sketch_create(&settings, context)->state;
}

static void
sketch_write_parameters(const State *state, StringInfo out)
{
	sketch_settings_write(&((const Sketch *) state)->settings, out);
}

static State *
sketch_empty_like(const State *state, MemoryContext context)
{
	const Sketch *model = (const Sketch *) state;
	Sketch *sketch = sketch_create(&model->settings, context);

	sketch->type = model->type;
	return &sketch->state;
}

/* Writes nothing, and returns false, for a layer whose rows have all been removed. */
static bool
write_layer(Layer *layer, bool canonical, StringInfo out)
{
	int start = out->len;
	bool holds_any;

	write_signed(out, layer->shapes);
	if (layer->sample != NULL)
		holds_any = shape_sample_write(layer->sample, out);
	else
		holds_any = dyadic_write(layer->dyadic, canonical, out);
	if (!holds_any && layer->shapes == 0)
		out->len = start;
	return out->len > start;
}

static void
write_contents(Sketch *sketch, bool canonical, StringInfo out)
{
	int start = out->len;

	write_byte(out, sketch->empty_ranges != 0 ? HAS_EMPTY_RANGES : 0);
	if (sketch->empty_ranges != 0)
		write_signed(out, sketch->empty_ranges);
	for (int i = 0; i < MAX_SHAPE_DIMENSIONS; i++)
		if (sketch->layers[i] != NULL && write_layer(sketch->layers[i], canonical, out))
			out->data[start] |= 1 << i;
}

static void
sketch_write_body(State *state, StringInfo out)
{
	write_contents((Sketch *) state, true, out);
}

static void
sketch_write_piece(State *state, StringInfo out)
{
	write_contents((Sketch *) state, false, out);
}

static void
read_layer(Sketch *sketch, int dimensions, Reader *in)
{
	Layer *layer;

	if (!sketch_takes_dimensions(sketch, dimensions))
		state_damaged("It holds shapes with %d dimensions, not its own number.", dimensions);
	layer = sketch_need_layer(sketch, dimensions);
	layer->shapes = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of shapes");
	if (layer->sample != NULL)
		shape_sample_read(layer->sample, in);
	else
		dyadic_read(layer->dyadic, in);
}

static void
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
			read_layer(sketch, i + 1, in);
}

static void
sketch_bind(State *state, const Row *row)
{
	Sketch *sketch = (Sketch *) state;
	MemoryContext caller;
	ShapeType *type;

	row_expect_fields(row, 1, 1, "sketch", "shape");
	caller = MemoryContextSwitchTo(state->context);
	type = row->fields[0].is_record ? shape_type(RECORDOID) : field_shape_type(&row->fields[0], 0);
	MemoryContextSwitchTo(caller);
	sketch_settings_bind(&sketch->settings, shape_type_unit(type), shape_type_dimensions(type));
	sketch->type = type;
}

ShapeStatus
sketch_read_shape(const Sketch *sketch, Row *row, Shape *shape)
{
	bool isnull;
	Datum value = row_value(row, 0, &isnull);

	return shape_read(sketch->type, value, isnull, shape);
}

static void
sketch_apply(State *state, Row *row, int sign)
{
	Sketch *sketch = (Sketch *) state;
	Shape shape;

	sketch_add(sketch, sketch_read_shape(sketch, row, &shape), &shape, sign);
}

static void
merge_layer(Layer *layer, const Layer *other)
{
	layer->shapes = shape_count_sum(layer->shapes, other->shapes);
	if (layer->sample != NULL)
		shape_sample_merge(layer->sample, other->sample);
	else
		dyadic_merge(layer->dyadic, other->dyadic);
}

static void
sketch_merge(State *state, State *later)
{
	Sketch *sketch = (Sketch *) state;
	const Sketch *other = (const Sketch *) later;
	SketchDifference difference;

	if (sketch_settings_prevent_merge(&sketch->settings, &other->settings, &difference))
		merge_mismatch(difference.what, difference.first, difference.second);
	if (!sketch->settings.bound)
		sketch->settings = other->settings;

	sketch->empty_ranges = shape_count_sum(sketch->empty_ranges, other->empty_ranges);
	for (int i = 0; i < MAX_SHAPE_DIMENSIONS; i++)
		if (other->layers[i] != NULL)
			merge_layer(sketch_need_layer(sketch, i + 1), other->layers[i]);
}

static const char *
sketch_method(const State *state)
{
	return sketch_method_names[((const Sketch *) state)->settings.method];
}

static void
describe_sample(Layer *layer, Description *out)
{
	const WeightedShapes *sample = layer != NULL ? shape_sample_weighted(layer->sample) : NULL;

	describe_int(out, "kept", sample != NULL ? sample->shapes.length : 0);
	describe_float(out, "rate", sample != NULL ? sample->least_chance : 1);
	describe_bool(out, "exact", sample == NULL || sample->least_chance == 1);
}

static void
describe_dyadic(Layer *layer, Description *out)
{
	const DyadicCounters *counters = layer != NULL ? dyadic_counters(layer->dyadic) : NULL;

	describe_int(out, "clamped", counters != NULL ? counters->clamped : 0);
	describe_int(out, "outside", counters != NULL ? counters->outside : 0);
}

static void
sketch_describe(State *state, Description *out)
{
	Sketch *sketch = (Sketch *) state;
	Layer *layer = sketch_layer(sketch);
	int64 shapes = layer != NULL ? layer->shapes : 0;

	sketch_settings_describe(&sketch->settings, out);
	if (sketch_dimensions(sketch) > 0)
		describe_int(out, "dimensions", sketch_dimensions(sketch));
	else
		describe_text(out, "dimensions", NULL);
	describe_int(out, "shapes", shapes);
	describe_int(out, "empty", sketch->empty_ranges);
	describe_int(out, "skipped", state->rows - shapes - sketch->empty_ranges);
	if (sketch->settings.method == SKETCH_SAMPLE)
		describe_sample(layer, out);
	else
		describe_dyadic(layer, out);
}

static const char *
sketch_degraded(State *state)
{
	Sketch *sketch = (Sketch *) state;
	Layer *layer = sketch_layer(sketch);
	const WeightedShapes *sample;

	if (layer == NULL || layer->sample == NULL)
		return NULL;
	sample = shape_sample_weighted(layer->sample);
	if (sample->least_chance < 1 &&
		sample->stored_bytes < (sketch->settings.bytes - SKETCH_OVERHEAD_BYTES) / 2)
		return "deletions have left the sample under half of its size";
	if (sample_unexplained_rows(sample, (double) layer->shapes) != 0)
		return "many rows share shapes that the sample has not counted";
	return NULL;
}

const Kind sketch_kind = {
	.name = "sketch",
	.code = KIND_SKETCH,
	.read_parameters = sketch_read_parameters,
	.empty_like = sketch_empty_like,
	.write_parameters = sketch_write_parameters,
	.read_body = sketch_read_body,
	.write_body = sketch_write_body,
	.write_piece = sketch_write_piece,
	.bind = sketch_bind,
	.apply = sketch_apply,
	.merge = sketch_merge,
	.method = sketch_method,
	.describe = sketch_describe,
	.degraded = sketch_degraded,
	.verify = sketch_verify,
};
