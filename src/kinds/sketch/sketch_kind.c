/*
 * sketch_kind.c
 *    The kind 'sketch': reads a row's shape and hands it to the method.
 *
 * There is no narrow(): a 'sample' must see the shapes that it does not keep, to notice repeats.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "kinds/sketch/dyadic.h"
#include "kinds/sketch/settings.h"
#include "kinds/sketch/shape_sample.h"
#include "state/state.h"

const SketchMethod sketch_methods[] = {[SKETCH_SAMPLE] = {.name = "sample",
														  .create = shape_sample_create,
														  .add = shape_sample_add,
														  .merge = shape_sample_merge,
														  .write = shape_sample_write,
														  .read = shape_sample_read,
														  .describe = shape_sample_describe,
														  .join = shape_sample_join,
														  .compare = shape_sample_compare,
														  .check_shape = shape_sample_check_shape,
														  .is_change = shape_sample_is_change,
														  .degraded = shape_sample_degraded},
									   [SKETCH_DYADIC] = {.name = "dyadic",
														  .has_grid = true,
														  .has_margin = true,
														  .create = dyadic_create,
														  .add = dyadic_add,
														  .merge = dyadic_merge,
														  .write = dyadic_write,
														  .read = dyadic_read,
														  .describe = dyadic_describe,
														  .join = dyadic_join,
														  .compare = dyadic_compare},
									   {NULL}};

Sketch *
sketch_create(const SketchSettings *settings, MemoryContext context)
{
	Sketch *sketch = (Sketch *) state_allocate(&sketch_kind, sizeof(Sketch), context);

	sketch->settings = *settings;
	return sketch;
}

SketchLayer *
sketch_need_layer(Sketch *sketch, int dimensions)
{
	Assert(dimensions >= 1 && dimensions <= MAX_SHAPE_DIMENSIONS);
	if (sketch->layers[dimensions - 1] == NULL &&
		(sketch->settings.dimensions == 0 || sketch->settings.dimensions == dimensions))
		sketch->layers[dimensions - 1] = sketch_methods[sketch->settings.method].create(
			(SketchLayer){&sketch->settings, dimensions}, sketch->state.context);
	return sketch->layers[dimensions - 1];
}

SketchLayer *
sketch_layer(const Sketch *sketch)
{
	SketchLayer *fullest = NULL;

	for (int i = 0; i < MAX_SHAPE_DIMENSIONS; i++)
		if (sketch->layers[i] != NULL && sketch->layers[i]->shapes != 0 &&
			(fullest == NULL || sketch->layers[i]->shapes > fullest->shapes))
			fullest = sketch->layers[i];
	return fullest;
}

int
sketch_dimensions(const Sketch *sketch)
{
	const SketchLayer *layer = sketch_layer(sketch);

	return layer != NULL ? layer->dimensions : sketch->settings.dimensions;
}

void
sketch_add(Sketch *sketch, ShapeStatus status, const Shape *shape, int sign)
{
	SketchLayer *layer =
		status == SHAPE_FOUND ? sketch_need_layer(sketch, shape->dimensions) : NULL;

	if (layer != NULL)
	{
		layer->shapes = shape_count_sum(layer->shapes, sign);
		sketch_methods[sketch->settings.method].add(layer, shape, sign);
	}
	else if (status == SHAPE_EMPTY)
		sketch->empty_ranges = shape_count_sum(sketch->empty_ranges, sign);
}

static State *
sketch_empty_like(const State *state, MemoryContext context)
{
	const Sketch *model = (const Sketch *) state;
	Sketch *sketch = sketch_create(&model->settings, context);

	sketch->type = model->type;
	return &sketch->state;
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
	sketch_settings_bind(&sketch->settings, type);
	sketch->type = type;
}

ShapeStatus
sketch_read_shape(const Sketch *sketch, Row *row, Shape *shape)
{
	bool isnull;
	Datum value = row_value(row, 0, &isnull);

	Assert(sketch->settings.bound && sketch->type != NULL);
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
		{
			SketchLayer *layer = sketch_need_layer(sketch, i + 1);

			layer->shapes = shape_count_sum(layer->shapes, other->layers[i]->shapes);
			sketch_methods[sketch->settings.method].merge(layer, other->layers[i]);
		}
}

static const char *
sketch_method(const State *state)
{
	return sketch_methods[((const Sketch *) state)->settings.method].name;
}

static void
sketch_describe(State *state, Description *out)
{
	Sketch *sketch = (Sketch *) state;
	SketchLayer *layer = sketch_layer(sketch);
	int64 shapes = layer != NULL ? layer->shapes : 0;

	sketch_settings_describe(&sketch->settings, out);
	if (sketch_dimensions(sketch) > 0)
		describe_int(out, "dimensions", sketch_dimensions(sketch));
	else
		describe_text(out, "dimensions", NULL);
	describe_int(out, "shapes", shapes);
	describe_int(out, "empty", sketch->empty_ranges);
	describe_int(out, "skipped", state->rows - shapes - sketch->empty_ranges);
	sketch_methods[sketch->settings.method].describe(layer, out);
}

static const char *
sketch_degraded(State *state)
{
	Sketch *sketch = (Sketch *) state;
	SketchLayer *layer = sketch_layer(sketch);

	if (layer == NULL || sketch_methods[sketch->settings.method].degraded == NULL)
		return NULL;
	return sketch_methods[sketch->settings.method].degraded(layer);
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
