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
 */
#include "postgres.h"

#include <math.h>

#include "kinds/sketch/shape_codec.h"
#include "kinds/sketch/shape_sample.h"
#include "kinds/sketch/thresholds.h"
#include "kinds/sketch/tree_order.h"

/* Rarer shapes are left to the sample; the others may take this part of the budget. */
#define LEAST_REPEATS 4
#define REPEATS_SHARE 4

/* How many new shapes a table takes, at least, before it is cut down. */
#define LEAST_BATCH 8192

struct ShapeSample
{
	int64 budget;
	Thresholds thresholds;
	ShapeTable kept;
	ShapeTable repeats; /* empty while all are kept, since it would then be the same as kept */
	int trim_at;        /* lengths of the two tables */
	int prune_at;
	WeightedShapes *weighted; /* or NULL */
};

ShapeSample *
shape_sample_create(const SketchSettings *settings, int dimensions, MemoryContext context)
{
	ShapeSample *sample = MemoryContextAlloc(context, sizeof(ShapeSample));

	*sample = (ShapeSample){.budget = settings->bytes - SKETCH_OVERHEAD_BYTES,
							.thresholds = thresholds_keeping_all(dimensions),
							.kept = shape_table_empty(dimensions, settings->seed, context),
							.repeats = shape_table_empty(dimensions, settings->seed, context),
							.trim_at = LEAST_BATCH,
							.prune_at = LEAST_BATCH};
	return sample;
}

static bool
is_whole(const ShapeSample *sample)
{
	return thresholds_keep_all(&sample->thresholds);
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

static void
lower_thresholds(ShapeSample *sample, const Thresholds *lower)
{
	if (is_whole(sample) && !thresholds_keep_all(lower))
		shape_table_add_all(&sample->repeats, &sample->kept);
	if (thresholds_lower(&sample->thresholds, lower))
		shape_table_filter(&sample->kept, thresholds_keep, &sample->thresholds);
}

static void
trim(ShapeSample *sample, int64 bytes)
{
	Thresholds fitting;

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
	if (!is_whole(sample))
	{
		int64 tally = shape_table_add(&sample->repeats, entry);

		if (reaches(tally, LEAST_REPEATS) || reaches(tally - entry->count, LEAST_REPEATS))
			forget_weighted(sample);
	}
}

void
shape_sample_add(ShapeSample *sample, const Shape *shape, int64 count)
{
	ShapeEntrySpace space;

	shape_entry_make(&sample->kept, shape, count, &space.entry);
	add_entry(sample, &space.entry);
	limit_memory(sample);
}

void
shape_sample_merge(ShapeSample *sample, const ShapeSample *other)
{
	if (is_whole(other))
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

bool
shape_sample_admits(const ShapeSample *sample, const ShapeEntry *entry)
{
	return thresholds_keep(entry, &sample->thresholds);
}

const ShapeTable *
shape_sample_kept(const ShapeSample *sample)
{
	return &sample->kept;
}

/* A copy that is within the budget and in order. */
static ShapeSample
cut_to_size(const ShapeSample *sample, MemoryContext context)
{
	ShapeSample copy = *sample;

	copy.weighted = NULL;
	copy.kept = shape_table_copy(&sample->kept, context);
	copy.repeats = shape_table_copy(&sample->repeats, context);
	if (is_whole(&copy))
		trim(&copy, copy.budget);
	if (!is_whole(&copy))
	{
		prune_repeats(&copy);
		trim(&copy, copy.budget - shapes_stored_bytes(&copy.repeats));
	}
	shape_table_sort(&copy.kept);
	shape_table_sort(&copy.repeats);
	return copy;
}

bool
shape_sample_write(const ShapeSample *sample, StringInfo out)
{
	ShapeSample cut = cut_to_size(sample, CurrentMemoryContext);
	bool holds_any = !is_whole(&cut) || cut.kept.length > 0;

	write_byte(out, !is_whole(&cut));
	if (!is_whole(&cut))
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
shape_sample_read(ShapeSample *sample, Reader *in)
{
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
shape_sample_weighted(ShapeSample *sample)
{
	MemoryContext context = sample->kept.context;
	WeightedShapes *weighted;
	ShapeSample cut;

	if (sample->weighted != NULL)
		return sample->weighted;

	cut = cut_to_size(sample, context);
	weighted = MemoryContextAllocZero(context, sizeof(WeightedShapes));
	weighted->least_chance = thresholds_least_chance(&cut.thresholds);
	weighted->stored_bytes = shapes_stored_bytes(&cut.kept) + shapes_stored_bytes(&cut.repeats);
	include_repeats(&cut);
	arrange_as_tree(&cut.kept);
	weighted->shapes = cut.kept;
	weighted->weights = MemoryContextAlloc(context, cut.kept.length * sizeof(ShapeWeight));
	weigh_all(&cut, weighted);
	shape_table_clear(&cut.repeats);
	sample->weighted = weighted;
	return weighted;
}
