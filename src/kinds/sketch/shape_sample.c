/*
 * shape_sample.c
 *    Method 'sample': the shapes under the thresholds, and a list of those that repeat.
 *
 * A row has no identity here but its shape, so equal shapes are kept or dropped together, with
 * their count.  One shape that a tenth of the rows share, as when addresses are geocoded to a
 * town's centre, would then decide the estimate by its hash alone.  So once sampling has begun,
 * every row is also tallied in a second table, which is pruned now and then to the shapes that
 * repeat most.  Pruning never looks at a hash.  Hence for a shape with m rows, h of them tallied,
 * h + (m - h) / chance if it is kept and h if not is an unbiased estimate of m, whatever h is.
 *
 * In memory the sample runs over its budget, and it is cut to size in a copy that is written or
 * queried.  So reading changes nothing, and with no repeats the order of the rows does not matter.
 *
 * Cost: two hash-table operations a row.
 * Limit: thresholds never rise, so a table that shrinks leaves a smaller sample until a refresh.
 *
 * A layer is stored in one of two forms (see shape_codec.c for a list of shapes):
 *    byte 0, a list of all its shapes
 *    byte 1, the thresholds (thresholds.c), a list of the repeated shapes, a list of those kept
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "kinds/sketch/shape_sample.h"
#include "kinds/sketch/thresholds.h"

/* Pruning keeps shapes with this many rows or more, in 1 / REPEATS_SHARE of the budget. */
#define LEAST_REPEATS 4
#define REPEATS_SHARE 4

/* How many new shapes a table takes, at least, before it is cut down. */
#define LEAST_BATCH 8192

typedef struct ShapeSample
{
	SketchLayer layer;
	int64 budget;
	ShapeThresholds thresholds;
	ShapeTable kept;
	ShapeTable repeats; /* empty while all are kept, since it would then be the same as kept */
	int trim_at;        /* the lengths at which the two tables are next cut down */
	int prune_at;
	WeightedShapes *weighted; /* or NULL */
} ShapeSample;

SketchLayer *
shape_sample_create(SketchLayer base, MemoryContext context)
{
	ShapeSample *sample = MemoryContextAlloc(context, sizeof(ShapeSample));
	ShapeTable empty = shape_table_empty(base.dimensions, base.settings->seed, context);

	*sample = (ShapeSample){.layer = base,
							.budget = base.settings->bytes - SKETCH_OVERHEAD_BYTES,
							.thresholds = thresholds_keeping_all(base.dimensions),
							.kept = empty,
							.repeats = empty,
							.trim_at = LEAST_BATCH,
							.prune_at = LEAST_BATCH};
	return &sample->layer;
}

static inline bool
reaches(int64 tally, int64 least)
{
	return tally >= least || tally <= -least;
}

static bool
repeats_enough(const ShapeEntry *entry, const void *least)
{
	return reaches(entry->count, *(const int64 *) least);
}

static void
prune_repeats(ShapeSample *sample)
{
	int64 least = LEAST_REPEATS;

	do
	{
		shape_table_filter(&sample->repeats, repeats_enough, &least);
		least += least / 4;
	} while (shapes_stored_bytes(&sample->repeats) > sample->budget / REPEATS_SHARE);
	sample->prune_at = sample->repeats.length + Max(LEAST_BATCH, sample->repeats.length);
}

/* When sampling begins, the exact counts so far become the first tallies. */
static void
lower_thresholds(ShapeSample *sample, const ShapeThresholds *lower)
{
	Assert(!thresholds_keep_all(&sample->thresholds) || sample->repeats.length == 0);
	if (thresholds_keep_all(&sample->thresholds) && !thresholds_keep_all(lower))
		shape_table_add_all(&sample->repeats, &sample->kept);
	if (thresholds_lower(&sample->thresholds, lower))
		shape_table_filter(&sample->kept, thresholds_keep, &sample->thresholds);
}

static void
trim(ShapeSample *sample, int64 bytes)
{
	ShapeThresholds fitting;

	shape_table_filter(&sample->kept, NULL, NULL);
	fitting = thresholds_to_fit(&sample->thresholds, &sample->kept, bytes);
	lower_thresholds(sample, &fitting);
	sample->trim_at = Max(LEAST_BATCH, 2 * sample->kept.length);
}

static void
limit_memory(ShapeSample *sample)
{
	if (sample->kept.length >= sample->trim_at)
		trim(sample, sample->budget * 3 / 2);
	if (sample->repeats.length >= sample->prune_at)
		prune_repeats(sample);
}

static void
forget_weighted(ShapeSample *sample)
{
	WeightedShapes *weighted = sample->weighted;

	if (weighted == NULL)
		return;
	sample->weighted = NULL;
	shape_table_clear(&weighted->shapes);
	for (int side = 0; side < 2; side++)
		if (weighted->trees[side] != NULL)
			pfree(weighted->trees[side]);
	pfree(weighted->weights);
	pfree(weighted);
}

/* Most rows of a large table are neither kept nor repeated, and leave what queries see as it is. */
static void
add_entry(ShapeSample *sample, const ShapeEntry *entry)
{
	if (thresholds_keep(entry, &sample->thresholds))
	{
		forget_weighted(sample);
		shape_table_add(&sample->kept, entry);
	}
	if (!thresholds_keep_all(&sample->thresholds))
	{
		int64 tally = shape_table_add(&sample->repeats, entry);

		if (reaches(tally, LEAST_REPEATS) || reaches(tally - entry->count, LEAST_REPEATS))
			forget_weighted(sample);
	}
}

void
shape_sample_add(SketchLayer *layer, const Shape *shape, int sign)
{
	ShapeSample *sample = (ShapeSample *) layer;
	ShapeEntrySpace space;

	shape_entry_make(&sample->kept, shape, sign, &space.entry);
	add_entry(sample, &space.entry);
	limit_memory(sample);
}

void
shape_sample_merge(SketchLayer *layer, const SketchLayer *later)
{
	ShapeSample *sample = (ShapeSample *) layer;
	const ShapeSample *other = (const ShapeSample *) later;

	Assert(sample->kept.seed == other->kept.seed && layer->dimensions == later->dimensions);
	if (thresholds_keep_all(&other->thresholds))
	{
		for (int i = 0; i < other->kept.length; i++)
			add_entry(sample, shape_table_at(&other->kept, i));
	}
	else
	{
		forget_weighted(sample);
		lower_thresholds(sample, &other->thresholds);
		for (int i = 0; i < other->kept.length; i++)
			if (thresholds_keep(shape_table_at(&other->kept, i), &sample->thresholds))
				shape_table_add(&sample->kept, shape_table_at(&other->kept, i));
		shape_table_add_all(&sample->repeats, &other->repeats);
	}
	limit_memory(sample);
}

/* A copy that is within the budget and in order. */
static ShapeSample
cut_to_size(const ShapeSample *sample, MemoryContext context)
{
	ShapeSample copy = *sample;

	copy.weighted = NULL;
	copy.kept = shape_table_copy(&sample->kept, context);
	copy.repeats = shape_table_copy(&sample->repeats, context);
	if (thresholds_keep_all(&copy.thresholds))
		trim(&copy, copy.budget);
	if (!thresholds_keep_all(&copy.thresholds))
	{
		prune_repeats(&copy);
		trim(&copy, copy.budget - shapes_stored_bytes(&copy.repeats));
	}
	shape_table_sort(&copy.kept);
	shape_table_sort(&copy.repeats);
	return copy;
}

bool
shape_sample_write(SketchLayer *layer, bool canonical, StringInfo out)
{
	ShapeSample cut = cut_to_size((ShapeSample *) layer, CurrentMemoryContext);
	bool sampled = !thresholds_keep_all(&cut.thresholds);
	bool holds_any = sampled || cut.kept.length > 0;

	write_byte(out, sampled);
	if (sampled)
	{
		thresholds_write(&cut.thresholds, out);
		shapes_write(&cut.repeats, out);
	}
	shapes_write(&cut.kept, out);
	shape_table_clear(&cut.kept);
	shape_table_clear(&cut.repeats);
	return holds_any;
}

void
shape_sample_read(SketchLayer *layer, Reader *in)
{
	ShapeSample *sample = (ShapeSample *) layer;

	if (read_bool(in))
	{
		sample->thresholds = thresholds_read(in, sample->kept.dimensions);
		shapes_read(&sample->repeats, in);
	}
	shapes_read(&sample->kept, in);
	for (int i = 0; i < sample->kept.length; i++)
		if (!thresholds_keep(shape_table_at(&sample->kept, i), &sample->thresholds))
			state_damaged("It holds a shape that is over its sampling thresholds.");
	sample->trim_at = Max(LEAST_BATCH, 2 * sample->kept.length);
	sample->prune_at = sample->repeats.length + LEAST_BATCH;
}

/* A tally below 0 comes from rows that were added unnoticed and removed in bulk, and is ignored. */
static ShapeWeight
weigh(const ShapeSample *cut, const ShapeEntry *entry)
{
	const ShapeEntry *tally = shape_table_find(&cut->repeats, entry);
	ShapeWeight weight = {.counted = tally != NULL ? Max(tally->count, 0) : 0,
						  .chance = thresholds_chance(&cut->thresholds, entry)};

	if (tally == NULL || thresholds_keep(entry, &cut->thresholds))
		weight.guessed = ((double) entry->count - weight.counted) / weight.chance;
	return weight;
}

static void
weigh_all(const ShapeSample *cut, WeightedShapes *weighted)
{
	double rows = 0;
	double squares = 0;

	for (int i = 0; i < weighted->shapes.length; i++)
	{
		const ShapeEntry *entry = shape_table_at(&weighted->shapes, i);
		ShapeWeight weight = weigh(cut, entry);
		double untallied = weight.guessed * weight.chance;

		weighted->weights[i] = weight;
		weighted->is_change |= entry->count < 0;
		rows += fabs(untallied);
		squares += untallied * untallied;
	}
	weighted->copies = rows > 0 ? squares / rows : 1;
}

/* Gives every repeated shape an entry among those kept, with no rows if it had none. */
static void
include_repeats(ShapeSample *cut)
{
	for (int i = 0; i < cut->repeats.length; i++)
	{
		ShapeEntrySpace space;

		memcpy(&space, shape_table_at(&cut->repeats, i), shape_entry_size(cut->repeats.dimensions));
		space.entry.count = 0;
		shape_table_add(&cut->kept, &space.entry);
	}
}

WeightedShapes *
shape_sample_weighted(SketchLayer *layer)
{
	ShapeSample *sample = (ShapeSample *) layer;
	MemoryContext context = sample->kept.context;
	WeightedShapes *weighted;
	ShapeSample cut;

	if (sample->weighted != NULL)
		return sample->weighted;

	cut = cut_to_size(sample, context);
	weighted = MemoryContextAllocZero(context, sizeof(WeightedShapes));
	weighted->least_chance = Min(cut.thresholds.of[0], 1);
	weighted->stored_bytes = shapes_stored_bytes(&cut.kept) + shapes_stored_bytes(&cut.repeats);
	include_repeats(&cut);
	pair_tree_arrange(&cut.kept);
	weighted->shapes = cut.kept;
	weighted->weights = MemoryContextAlloc(context, cut.kept.length * sizeof(ShapeWeight));
	weigh_all(&cut, weighted);
	shape_table_clear(&cut.repeats);
	sample->weighted = weighted;
	return weighted;
}

bool
shape_sample_is_change(SketchLayer *layer)
{
	return shape_sample_weighted(layer)->is_change;
}

void
shape_sample_describe(SketchLayer *layer, Description *out)
{
	const WeightedShapes *sample = layer != NULL ? shape_sample_weighted(layer) : NULL;

	describe_int(out, "kept", sample != NULL ? sample->shapes.length : 0);
	describe_float(out, "rate", sample != NULL ? sample->least_chance : 1);
	describe_bool(out, "exact", sample == NULL || sample->least_chance == 1);
}

static char *
rows_text(int64 rows, const ShapeEntry *entry, int dimensions)
{
	Shape shape = shape_entry_shape(entry, dimensions);

	return rows == 0 ? NULL : psprintf(INT64_FORMAT " of %s", rows, shape_text(&shape));
}

/*
 * A sample must hold each shape that is under its thresholds, with all its rows.  At the first such
 * shape expected takes a copy of the kept ones, from which each of the source's rows is subtracted.
 */
void
shape_sample_check_shape(SketchLayer *expected, const SketchLayer *found, const Shape *shape,
						 Disagreements *out)
{
	const ShapeSample *sample = (const ShapeSample *) found;
	ShapeTable *unmatched = &((ShapeSample *) expected)->kept;
	ShapeEntrySpace space;
	ShapeEntry *kept;

	shape_entry_make(&sample->kept, shape, 1, &space.entry);
	if (!thresholds_keep(&space.entry, &sample->thresholds))
		return;
	if (unmatched->length == 0)
		*unmatched = shape_table_copy(&sample->kept, unmatched->context);
	kept = shape_table_find(unmatched, &space.entry);
	if (kept != NULL)
		kept->count--;
	else
		disagree(out, "kept shape", rows_text(1, &space.entry, found->dimensions), NULL);
}

/* The tallies of repeats are not compared: pruning makes them inexact, and any is unbiased. */
void
shape_sample_compare(SketchLayer *expected, SketchLayer *found, Disagreements *out)
{
	const ShapeTable *kept = &((ShapeSample *) found)->kept;
	const ShapeTable *unmatched = &((ShapeSample *) expected)->kept;

	for (int i = 0; i < kept->length; i++)
	{
		const ShapeEntry *entry = shape_table_at(kept, i);
		int64 rows = unmatched->length > 0 ? entry->count - shape_table_at(unmatched, i)->count : 0;

		CHECK_FOR_INTERRUPTS();
		if (rows != entry->count)
			disagree(out, "kept shape", rows_text(rows, entry, kept->dimensions),
					 rows_text(entry->count, entry, kept->dimensions));
	}
}
