/*
 * verify.c
 *    Compares a sketch with its source.
 *
 * Counters are linear, so they must equal those of a new sketch of the source.  A sample must hold
 * exactly the source's shapes that are under its thresholds, each with all its rows.  Its tallies
 * of repeated shapes are not checked: pruning makes them inexact, and any value is unbiased.
 *
 * Cost: one scan, and the memory of a second sketch.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/sketch/sketch.h"

/* What the source has for one layer of a 'sample'. */
typedef struct SampleCheck
{
	const ShapeSample *sample;
	int64 shapes;
	ShapeTable unmatched; /* the kept shapes, less the source's rows that have them */
} SampleCheck;

static char *
rows_text(int64 rows, const Shape *shape)
{
	return rows == 0 ? NULL : psprintf(INT64_FORMAT " of %s", rows, shape_text(shape));
}

static void
match_shape(SampleCheck *check, const Shape *shape, Disagreements *out)
{
	ShapeEntrySpace space;
	ShapeEntry *kept;

	check->shapes++;
	shape_entry_make(&check->unmatched, shape, 1, &space.entry);
	if (!shape_sample_admits(check->sample, &space.entry))
		return;
	kept = shape_table_find(&check->unmatched, &space.entry);
	if (kept != NULL)
		kept->count--;
	else
		disagree(out, "kept shape", rows_text(1, shape), NULL);
}

static void
report_unmatched(const SampleCheck *check, Disagreements *out)
{
	const ShapeTable *kept = shape_sample_kept(check->sample);

	for (int i = 0; i < kept->length; i++)
	{
		const ShapeEntry *entry = shape_table_at(kept, i);
		int64 excess = shape_table_at(&check->unmatched, i)->count;
		Shape shape = shape_entry_shape(entry, kept->dimensions);

		CHECK_FOR_INTERRUPTS();
		if (excess != 0)
			disagree(out, "kept shape", rows_text(entry->count - excess, &shape),
					 rows_text(entry->count, &shape));
	}
}

static void
compare_counters(const DyadicCounters *expected, const DyadicCounters *found, Disagreements *out)
{
	int count = dyadic_counter_count(expected);
	int differing = 0;

	compare_counts(out, "clamped shapes", expected->clamped, found->clamped);
	compare_counts(out, "shapes outside the domain", expected->outside, found->outside);
	for (int i = 0; i < count; i++)
		differing += expected->values[i] != found->values[i];
	if (differing > 0)
		disagree(out, "counters", psprintf("%d that match", count),
				 psprintf("%d that differ", differing));
}

/* The sketch's own layer, or else an empty one, so that the sketch is left as it is. */
static Layer *
layer_or_empty(const Sketch *sketch, int dimensions)
{
	Layer *layer = sketch->layers[dimensions - 1];

	if (layer != NULL)
		return layer;
	return sketch_need_layer(sketch_create(&sketch->settings, CurrentMemoryContext), dimensions);
}

void
sketch_verify(State *state, Sources *sources, Disagreements *out)
{
	const Sketch *sketch = (const Sketch *) state;
	bool is_sample = sketch->settings.method == SKETCH_SAMPLE;
	Sketch *fresh = sketch_create(&sketch->settings, CurrentMemoryContext);
	SampleCheck checks[MAX_SHAPE_DIMENSIONS] = {0};
	MemoryContext caller;
	Row *row;

	for (int i = 0; i < MAX_SHAPE_DIMENSIONS && is_sample; i++)
	{
		checks[i].sample = layer_or_empty(sketch, i + 1)->sample;
		checks[i].unmatched =
			shape_table_copy(shape_sample_kept(checks[i].sample), CurrentMemoryContext);
	}

	caller = MemoryContextSwitchTo(sources->row_context);
	sources->begin_scan(sources, 0);
	while ((row = sources->next_row(sources)) != NULL)
	{
		Shape shape;
		ShapeStatus status = sketch_read_shape(sketch, row, &shape);

		if (!is_sample || status != SHAPE_FOUND)
			sketch_add(fresh, status, &shape, 1);
		else if (sketch_takes_dimensions(sketch, shape.dimensions))
			match_shape(&checks[shape.dimensions - 1], &shape, out);
	}
	MemoryContextSwitchTo(caller);

	compare_counts(out, "empty ranges", fresh->empty_ranges, sketch->empty_ranges);
	for (int dimensions = 1; dimensions <= MAX_SHAPE_DIMENSIONS; dimensions++)
	{
		const Layer *found;
		const Layer *expected;

		if (!sketch_takes_dimensions(sketch, dimensions))
			continue;
		found = layer_or_empty(sketch, dimensions);
		expected = sketch_need_layer(fresh, dimensions);
		compare_counts(out, "shapes", is_sample ? checks[dimensions - 1].shapes : expected->shapes,
					   found->shapes);
		if (is_sample)
			report_unmatched(&checks[dimensions - 1], out);
		else
			compare_counters(dyadic_counters(expected->dyadic), dyadic_counters(found->dyadic),
							 out);
	}
}
