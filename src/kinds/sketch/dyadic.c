/*
 * dyadic.c
 *    The counters of a 'dyadic' sketch.
 *
 * A term takes, in each factor, either the interval cover or the point cover of a shape, and stands
 * for the product of those covers: the paper's X_w.  Its complement takes the other in each factor,
 * and the two are a pair.  Overlap needs all 2^d terms; containment only the pair in which one
 * takes every interval.
 *
 * The paper adds each element of the product to every one of its atomic sketches.  Here it is added
 * to one bucket in each group, with a random sign.  The inner product of two rows of buckets has
 * the mean and variance of an average over that many atomic sketches, and a row's cost does not
 * grow with the sketch.  Each pair in each group has its own hash.
 *
 * Counters only add, modulo 2^64, so removing rows restores them exactly.  New shapes wait in a
 * table, where a removal cancels an addition and a small sketch stays small.
 *
 * Paper: Abhinandan Das, Johannes Gehrke and Mirek Riedewald, "Approximation Techniques for Spatial
 * Data", sections 3.2 and 6.1, and appendix B.2.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/hash.h"
#include "kinds/sketch/cover.h"
#include "kinds/sketch/dyadic.h"
#include "kinds/sketch/shape_codec.h"
#include "state/kind.h"

/* What a counter under a million takes when it is written. */
#define COUNTER_BYTES 3

typedef enum CounterForm
{
	COUNTERS_NONE = 0,
	COUNTERS_SPARSE = 1,
	COUNTERS_DENSE = 2
} CounterForm;

struct Dyadic
{
	const SketchSettings *settings;
	DyadicCounters counters; /* with no values until they are needed */
	ShapeTable waiting;
};

Dyadic *
dyadic_create(const SketchSettings *settings, MemoryContext context)
{
	Dyadic *dyadic = MemoryContextAllocZero(context, sizeof(Dyadic));
	int pairs = is_containment(settings->condition.predicate) ? 1 : 1 << (settings->dimensions - 1);

	dyadic->settings = settings;
	dyadic->counters.pairs = pairs;
	dyadic->counters.buckets =
		(settings->bytes - SKETCH_OVERHEAD_BYTES) / (COUNTER_BYTES * DYADIC_GROUPS * 2 * pairs);
	dyadic->waiting = shape_table_empty(settings->dimensions, settings->seed, context);
	return dyadic;
}

static void
need_values(DyadicCounters *counters, MemoryContext context)
{
	if (counters->values == NULL)
		counters->values =
			MemoryContextAllocZero(context, dyadic_counter_count(counters) * sizeof(int64));
}

/* One term of one shape, on its way into the buckets. */
typedef struct Term
{
	const Cover *covers[MAX_FACTORS];
	int last; /* factor */
	uint64 buckets;
	uint64 *rows[DYADIC_GROUPS];
} Term;

/* Multiply-shift: the high half of the product is the bucket, and the next bit the sign. */
static inline void
add_to_bucket(uint64 *row, uint64 buckets, uint64 product, uint64 weight)
{
	uint64 negate = 0 - (product >> 31 & 1);

	row[(product >> 32) * buckets >> 32] += (weight ^ negate) - negate;
}

StaticAssertDecl(DYADIC_GROUPS == 3, "add_last_factor is unrolled for three groups");

/* The other factors choose a multiplier for each group, which hashes the nodes of the last. */
static inline void
add_last_factor(const Term *term, uint64 hash, uint64 weight)
{
	const Cover cover = *term->covers[term->last];
	const uint64 buckets = term->buckets;
	const uint64 multipliers[DYADIC_GROUPS] = {hash_mix(hash) | 1,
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
			for (int group = 0; group < DYADIC_GROUPS; group++)
				term.rows[group] = (uint64 *) dyadic_buckets(counters, group, pair, which);
			add_product(&term, 0, hash_mix(pair + 1), count);
		}
}

/* Adds the waiting shapes to the counters.  With take, a cancel leaves each in just one place. */
static void
count_waiting(const Dyadic *dyadic, DyadicCounters *counters, bool take)
{
	const SketchSettings *settings = dyadic->settings;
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
dyadic_counters(Dyadic *dyadic)
{
	need_values(&dyadic->counters, dyadic->waiting.context);
	if (dyadic->waiting.length > 0)
	{
		count_waiting(dyadic, &dyadic->counters, true);
		shape_table_filter(&dyadic->waiting, NULL, NULL);
	}
	return &dyadic->counters;
}

/* As many as fit in the sketch's bytes, and as a reader can count in a few milliseconds. */
static int
waiting_limit(const Dyadic *dyadic)
{
	int factors = cover_factors(dyadic->settings);
	int quick = factors <= 2 ? 4096 : factors <= 4 ? 256 : 16;

	return Min(quick, (dyadic->settings->bytes - SKETCH_OVERHEAD_BYTES) / MAX_STORED_SHAPE_BYTES);
}

static void
limit_waiting(Dyadic *dyadic)
{
	if (dyadic->waiting.length > waiting_limit(dyadic))
		dyadic_counters(dyadic);
}

void
dyadic_add(Dyadic *dyadic, const Shape *shape, int64 count)
{
	ShapeEntrySpace space;

	shape_entry_make(&dyadic->waiting, shape, count, &space.entry);
	shape_table_add(&dyadic->waiting, &space.entry);
	limit_waiting(dyadic);
}

void
dyadic_merge(Dyadic *dyadic, const Dyadic *other)
{
	DyadicCounters *counters = &dyadic->counters;

	counters->clamped = shape_count_sum(counters->clamped, other->counters.clamped);
	counters->outside = shape_count_sum(counters->outside, other->counters.outside);
	if (other->counters.values != NULL)
	{
		int count = dyadic_counter_count(counters);

		need_values(counters, dyadic->waiting.context);
		for (int i = 0; i < count; i++)
			((uint64 *) counters->values)[i] += other->counters.values[i];
	}
	shape_table_add_all(&dyadic->waiting, &other->waiting);
	limit_waiting(dyadic);
}

/* Returns whether any is not 0. */
static bool
write_counters(const DyadicCounters *counters, StringInfo out)
{
	int count = counters->values != NULL ? dyadic_counter_count(counters) : 0;
	int used = 0;
	int next = 0;
	bool dense;

	for (int i = 0; i < count; i++)
		used += counters->values[i] != 0;
	if (used == 0 && counters->clamped == 0 && counters->outside == 0)
	{
		write_signed(out, COUNTERS_NONE);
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

/* The counters are made in passing, so that a small sketch stays small after it is written. */
static bool
write_waiting_as_counters(const Dyadic *dyadic, StringInfo out)
{
	DyadicCounters counters = dyadic->counters;
	bool holds_any;

	need_values(&counters, CurrentMemoryContext);
	count_waiting(dyadic, &counters, false);
	holds_any = write_counters(&counters, out);
	pfree(counters.values);
	return holds_any;
}

bool
dyadic_write(Dyadic *dyadic, bool canonical, StringInfo out)
{
	bool holds_any;

	shape_table_filter(&dyadic->waiting, NULL, NULL);
	if (dyadic->counters.values != NULL)
		holds_any = write_counters(dyadic_counters(dyadic), out);
	else if (canonical && dyadic->waiting.length > 0)
		holds_any = write_waiting_as_counters(dyadic, out);
	else
	{
		write_signed(out, COUNTERS_NONE);
		shapes_write(&dyadic->waiting, out);
		return dyadic->waiting.length > 0;
	}
	if (!holds_any)
		write_varint(out, 0);
	return holds_any;
}

static void
read_sparse(DyadicCounters *counters, Reader *in)
{
	uint64 count = dyadic_counter_count(counters);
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
dyadic_read(Dyadic *dyadic, Reader *in)
{
	DyadicCounters *counters = &dyadic->counters;
	CounterForm form = read_bounded(in, COUNTERS_NONE, COUNTERS_DENSE, "form of counters");

	if (form == COUNTERS_NONE)
	{
		shapes_read(&dyadic->waiting, in);
		if (dyadic->waiting.length > waiting_limit(dyadic))
			state_damaged("It has too many shapes that are not counted yet.");
		return;
	}
	counters->clamped = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of clamped shapes");
	counters->outside = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of outside shapes");
	need_values(counters, dyadic->waiting.context);
	if (form == COUNTERS_SPARSE)
		read_sparse(counters, in);
	else
		for (int i = 0; i < dyadic_counter_count(counters); i++)
			counters->values[i] = read_signed(in);
}
