/*
 * sketch_verify.c
 *    Compares a sketch with its source: the counts here, and each layer by its method.
 *
 * Cost: one scan, and the memory of a second sketch.
 */
#include "postgres.h"

#include "kinds/sketch/sketch.h"

void
sketch_verify(State *state, Sources *sources, Disagreements *out)
{
	Sketch found = *(Sketch *) state;
	Sketch *expected = sketch_create(&found.settings, CurrentMemoryContext);
	const SketchMethod *method = &sketch_methods[found.settings.method];
	MemoryContext caller;
	Row *row;

	/* Both get every layer that they can have.  found is a copy, so the sketch is left as it is. */
	found.state.context = CurrentMemoryContext;
	for (int dimensions = 1; dimensions <= MAX_SHAPE_DIMENSIONS; dimensions++)
		if (sketch_need_layer(expected, dimensions) != NULL)
			sketch_need_layer(&found, dimensions);

	caller = MemoryContextSwitchTo(sources->row_context);
	sources->begin_scan(sources, 0);
	while ((row = sources->next_row(sources)) != NULL)
	{
		Shape shape;
		ShapeStatus status = sketch_read_shape(&found, row, &shape);
		SketchLayer *layer = status == SHAPE_FOUND ? expected->layers[shape.dimensions - 1] : NULL;

		if (layer != NULL && method->check_shape != NULL)
		{
			layer->shapes++;
			method->check_shape(layer, found.layers[shape.dimensions - 1], &shape, out);
		}
		else
			sketch_add(expected, status, &shape, 1);
	}
	MemoryContextSwitchTo(caller);

	compare_counts(out, "empty ranges", expected->empty_ranges, found.empty_ranges);
	for (int i = 0; i < MAX_SHAPE_DIMENSIONS; i++)
		if (expected->layers[i] != NULL)
		{
			compare_counts(out, "shapes", expected->layers[i]->shapes, found.layers[i]->shapes);
			method->compare(expected->layers[i], found.layers[i], out);
		}
}
