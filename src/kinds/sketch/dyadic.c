/*
 * dyadic.c
 *    The counters of a 'dyadic' sketch.
 *
 * Each product of a shape's covers is added, with a random sign, to one bucket in each group; see
 * README.md for terms, pairs and groups.  Counters only add, modulo 2^64, so removing rows restores
 * them exactly.  New shapes first wait in a table, where a removal cancels an addition and a small
 * sketch stays small.
 *
 * Cost: for each term of a row, the product of its covers' lengths, whatever the sketch's size.
 *
 * A layer is stored in one of three forms (see sketch_format.c for "int" and "count"):
 *    int 0, a list of shapes (shape_codec.c), which is empty except in a piece
 *    int 1, int clamped, int outside, a count of the counters that are not 0, and for each of
 *           them a count of the zeros before it and an int
 *    int 2, int clamped, int outside, an int for each counter
 * Counters are ordered by group (3), pair (2^(d-1), or 1 for containment), term (2) and bucket.
 * There are (bytes - 192) / (18 * pairs) buckets, rounded down.
 *
 * Paper: Abhinandan Das, Johannes Gehrke and Mirek Riedewald, "Approximation Techniques for Spatial
 * Data", sections 3.2 and 6.1, and appendix B.2.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/hash.h"
#include "kinds/sketch/cover.h"
#include "kinds/sketch/dyadic.h"
#include "kinds/sketch/shape_table.h"

/* What a counter under a million takes when it is written. */
#define COUNTER_BYTES 3

typedef enum CounterForm
{
	COUNTERS_NONE = 0,
	COUNTERS_SPARSE = 1,
	COUNTERS_DENSE = 2
} CounterForm;

typedef struct Dyadic
{
	SketchLayer layer;
	DyadicCounters counters; /* with no values until they are needed */
	ShapeTable waiting;
} Dyadic;

SketchLayer *
dyadic_create(SketchLayer base, MemoryContext context)
{
	const SketchSettings *settings = base.settings;
	Dyadic *dyadic = MemoryContextAlloc(context, sizeof(Dyadic));
	int pairs = is_containment(settings->condition.predicate) ? 1 : 1 << (base.dimensions - 1);
	int room = (settings->bytes - SKETCH_OVERHEAD_BYTES) / COUNTER_BYTES;

	*dyadic = (Dyadic){.layer = base,
					   .counters = {.pairs = pairs, .buckets = room / (MEDIAN_GROUPS * 2 * pairs)},
					   .waiting = shape_table_empty(base.dimensions, settings->seed, context)};
	return &dyadic->layer;
}

static inline int
counter_count(const DyadicCounters *counters)
{
	return MEDIAN_GROUPS * 2 * counters->pairs * counters->buckets;
}

static void
need_values(DyadicCounters *counters, MemoryContext context)
{
	if (counters->values == NULL)
		counters->values = MemoryContextAllocZero(context, counter_count(counters) * sizeof(int64));
}

/* One term of one shape, on its way into the buckets. */
typedef struct Term
{
	const Cover *covers[MAX_FACTORS];
	int last; /* factor */
	uint64 buckets;
	uint64 *rows[MEDIAN_GROUPS];
} Term;

/* Multiply-shift: the high half of the product is the bucket, and the next bit the sign. */
static inline void
add_to_bucket(uint64 *row, uint64 buckets, uint64 product, uint64 weight)
{
	uint64 negate = 0 - (product >> 31 & 1);

	row[(product >> 32) * buckets >> 32] += (weight ^ negate) - negate;
}

StaticAssertDecl(MEDIAN_GROUPS == 3, "add_last_factor is unrolled for three groups");

/* The other factors choose a multiplier for each group, which hashes the nodes of the last. */
static inline void
add_last_factor(const Term *term, uint64 hash, uint64 weight)
{
	const Cover cover = *term->covers[term->last];
	const uint64 buckets = term->buckets;
	const uint64 multipliers[MEDIAN_GROUPS] = {hash_mix(hash) | 1,
											   hash_mix(hash + GOLDEN_GAMMA) | 1,
											   hash_mix(hash + 2 * GOLDEN_GAMMA) | 1};

	for (int i = 0; i < cover.length; i++)
	{
		uint64 key = cover.nodes[i].key;
		uint64 amount = weight * cover.nodes[i].weight;

		add_to_bucket(term->rows[0], buckets, multipliers[0] * key, amount);
		add_to_bucket(term->rows[1], buckets, multipliers[1] * key, amount);
		add_to_bucket(term->rows[2], buckets, multipliers[2] * key, amount);
	}
}

static void
add_product(const Term *term, int factor, uint64 hash, uint64 weight)
{
	const Cover *cover = term->covers[factor];

	if (factor == term->last)
	{
		add_last_factor(term, hash, weight);
		return;
	}
	for (int i = 0; i < cover->length; i++)
		add_product(term, factor + 1, hash_mix(hash ^ cover->nodes[i].key),
					weight * cover->nodes[i].weight);
}

/* The bits of a pair's number say in which factors its first term takes the point cover. */
static void
add_covers(DyadicCounters *counters, const ShapeCovers *covers, int factors, int64 count)
{
	Term term = {.last = factors - 1, .buckets = counters->buckets};

	counters->clamped = shape_count_sum(counters->clamped, covers->clamped ? count : 0);
	counters->outside = shape_count_sum(counters->outside, covers->outside ? count : 0);
	for (int pair = 0; pair < counters->pairs; pair++)
		for (int which = 0; which < 2; which++)
		{
			for (int i = 0; i < MAX_FACTORS; i++)
				term.covers[i] =
					(pair >> i & 1) == which ? &covers->intervals[i] : &covers->points[i];
			for (int group = 0; group < MEDIAN_GROUPS; group++)
				term.rows[group] = (uint64 *) dyadic_buckets(counters, group, pair, which);
			add_product(&term, 0, hash_mix(pair + 1), count);
		}
}

/*
 * Adds the waiting shapes to the counters.  With take, each is zeroed in the table as soon as it is
 * added, so that a query that is cancelled halfway leaves none counted twice.
 */
static void
count_waiting(const Dyadic *dyadic, DyadicCounters *counters, bool take)
{
	const SketchSettings *settings = dyadic->layer.settings;
	ShapeCovers *covers = covers_allocate(settings);

	for (int i = 0; i < dyadic->waiting.length; i++)
	{
		ShapeEntry *entry = shape_table_at(&dyadic->waiting, i);
		Shape shape = shape_entry_shape(entry, settings->dimensions);

		CHECK_FOR_INTERRUPTS();
		if (entry->count == 0)
			continue;
		cover_shape(settings, &shape, covers);
		add_covers(counters, covers, cover_factors(settings), entry->count);
		if (take)
			entry->count = 0;
	}
	pfree(covers);
}

const DyadicCounters *
dyadic_counters(SketchLayer *layer)
{
	Dyadic *dyadic = (Dyadic *) layer;

	need_values(&dyadic->counters, dyadic->waiting.context);
	if (dyadic->waiting.length > 0)
	{
		count_waiting(dyadic, &dyadic->counters, true);
		shape_table_filter(&dyadic->waiting, NULL, NULL);
	}
	return &dyadic->counters;
}

/* No more shapes may wait than fit in the bytes, or than a reader counts in a few milliseconds. */
static bool
too_many_waiting(const Dyadic *dyadic)
{
	const SketchSettings *settings = dyadic->layer.settings;
	int factors = cover_factors(settings);
	int quick = factors <= 2 ? 4096 : factors <= 4 ? 256 : 16;

	return dyadic->waiting.length >
		   Min(quick, (settings->bytes - SKETCH_OVERHEAD_BYTES) / MAX_STORED_SHAPE_BYTES);
}

void
dyadic_add(SketchLayer *layer, const Shape *shape, int sign)
{
	Dyadic *dyadic = (Dyadic *) layer;
	ShapeEntrySpace space;

	shape_entry_make(&dyadic->waiting, shape, sign, &space.entry);
	shape_table_add(&dyadic->waiting, &space.entry);
	if (too_many_waiting(dyadic))
		dyadic_counters(layer);
}

void
dyadic_merge(SketchLayer *layer, const SketchLayer *later)
{
	Dyadic *dyadic = (Dyadic *) layer;
	const Dyadic *other = (const Dyadic *) later;
	DyadicCounters *counters = &dyadic->counters;

	Assert(counters->pairs == other->counters.pairs &&
		   counters->buckets == other->counters.buckets);
	counters->clamped = shape_count_sum(counters->clamped, other->counters.clamped);
	counters->outside = shape_count_sum(counters->outside, other->counters.outside);
	if (other->counters.values != NULL)
	{
		int count = counter_count(counters);

		need_values(counters, dyadic->waiting.context);
		for (int i = 0; i < count; i++)
			((uint64 *) counters->values)[i] += other->counters.values[i];
	}
	shape_table_add_all(&dyadic->waiting, &other->waiting);
	if (too_many_waiting(dyadic))
		dyadic_counters(layer);
}

/* Returns whether it holds anything. */
static bool
write_counters(const DyadicCounters *counters, StringInfo out)
{
	int count = counter_count(counters);
	int used = 0;
	int next = 0;
	bool dense;

	for (int i = 0; i < count; i++)
		used += counters->values[i] != 0;
	if (used == 0 && counters->clamped == 0 && counters->outside == 0)
	{
		write_signed(out, COUNTERS_NONE);
		write_varint(out, 0); /* an empty list of shapes */
		return false;
	}

	dense = used > count / 2;
	write_signed(out, dense ? COUNTERS_DENSE : COUNTERS_SPARSE);
	write_signed(out, counters->clamped);
	write_signed(out, counters->outside);
	if (!dense)
		write_varint(out, used);
	for (int i = 0; i < count; i++)
	{
		if (!dense && counters->values[i] == 0)
			continue;
		if (!dense)
			write_varint(out, i - next);
		write_signed(out, counters->values[i]);
		next = i + 1;
	}
	return true;
}

/* Canonical bytes are counters.  A piece may list its few shapes, which is smaller and faster. */
bool
dyadic_write(SketchLayer *layer, bool canonical, StringInfo out)
{
	Dyadic *dyadic = (Dyadic *) layer;
	DyadicCounters counters = dyadic->counters;
	bool holds_any;

	shape_table_filter(&dyadic->waiting, NULL, NULL);
	if (counters.values != NULL)
		return write_counters(dyadic_counters(layer), out);
	if (!canonical || dyadic->waiting.length == 0)
	{
		write_signed(out, COUNTERS_NONE);
		shapes_write(&dyadic->waiting, out);
		return dyadic->waiting.length > 0;
	}

	/* These counters are temporary, so that a small sketch stays small after it is written. */
	need_values(&counters, CurrentMemoryContext);
	count_waiting(dyadic, &counters, false);
	holds_any = write_counters(&counters, out);
	pfree(counters.values);
	return holds_any;
}

static void
read_sparse(DyadicCounters *counters, Reader *in)
{
	uint64 count = counter_count(counters);
	uint64 next = 0;

	for (int used = read_count(in, 2); used > 0; used--)
	{
		uint64 gap = read_varint(in);

		if (gap >= count - next)
			state_damaged("It has a counter past its last bucket.");
		next += gap;
		counters->values[next++] = read_signed(in);
	}
}

void
dyadic_read(SketchLayer *layer, Reader *in)
{
	Dyadic *dyadic = (Dyadic *) layer;
	DyadicCounters *counters = &dyadic->counters;
	CounterForm form = read_bounded(in, COUNTERS_NONE, COUNTERS_DENSE, "form of counters");

	if (form == COUNTERS_NONE)
	{
		shapes_read(&dyadic->waiting, in);
		if (too_many_waiting(dyadic))
			state_damaged("It has too many shapes that are not counted yet.");
		return;
	}
	counters->clamped = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of clamped shapes");
	counters->outside = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of outside shapes");
	need_values(counters, dyadic->waiting.context);
	if (form == COUNTERS_SPARSE)
		read_sparse(counters, in);
	else
		for (int i = 0; i < counter_count(counters); i++)
			counters->values[i] = read_signed(in);
}

void
dyadic_describe(SketchLayer *layer, Description *out)
{
	describe_int(out, "clamped", layer != NULL ? dyadic_counters(layer)->clamped : 0);
	describe_int(out, "outside", layer != NULL ? dyadic_counters(layer)->outside : 0);
}

/* Counters are linear, so they must equal those of a new sketch of the source. */
void
dyadic_compare(SketchLayer *expected, SketchLayer *found, Disagreements *out)
{
	const DyadicCounters *first = dyadic_counters(expected);
	const DyadicCounters *second = dyadic_counters(found);
	int count = counter_count(first);
	int differing = 0;

	compare_counts(out, "clamped shapes", first->clamped, second->clamped);
	compare_counts(out, "shapes outside the domain", first->outside, second->outside);
	for (int i = 0; i < count; i++)
		differing += first->values[i] != second->values[i];
	if (differing > 0)
		disagree(out, "counters", psprintf("%d that match", count),
				 psprintf("%d that differ", differing));
}
