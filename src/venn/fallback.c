/*
 * fallback.c
 *    Keeping and scanning the uniform sample.
 *
 * Objects are sampled by identity, so one that moves stays in the sample, and updates never wear
 * it down.  For queries it is decoded into columns.  Which sampled objects satisfy a pivot is found
 * when a query first leans on that pivot, and kept as a bitmap until the sample or the tick
 * changes.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "base/hash.h"
#include "state/state.h"
#include "venn/fallback.h"

#define WORD_BITS 64

struct Fallback
{
	MemoryContext context;
	const PivotSet *set;
	uint64 changes; /* the set's, when it was decoded */

	int count;
	int words; /* in a bitmap; columns are padded to as many bits with objects that are nowhere */
	double *location[MAX_AXES];
	double *velocity[MAX_AXES];
	double *as_of;
	double *copies;
	int *leader; /* the first object with the same identity */
	Moments all;

	double members_now;
	bool *members_known;
	uint64 *members; /* a bitmap for each pivot */

	/* Scratch.  The terms are all 0 between calls. */
	double *terms;
	uint64 *touched;
	uint64 *found;
};

static int
motion_bytes(int axes, Fields fields)
{
	int values = (fields >= FIELDS_LOCATION) * axes + (fields >= FIELDS_VELOCITY) * axes +
				 (fields == FIELDS_AS_OF);

	return values * (int) sizeof(double);
}

void
fallback_add(PrioritySet *sample, uint64 priority, const Motion *motion, int axes, Fields fields,
			 int sign)
{
	StringInfoData out;

	if (!priority_set_admits(sample, priority))
		return;
	initStringInfo(&out);
	for (int axis = 0; axis < axes; axis++)
		write_double(&out, motion->location[axis]);
	for (int axis = 0; axis < axes && fields >= FIELDS_VELOCITY; axis++)
		write_double(&out, motion->velocity[axis]);
	if (fields == FIELDS_AS_OF)
		write_double(&out, motion->as_of);
	priority_set_add(sample, priority, hash_seeded(out.data, out.len, priority), sign, out.data,
					 out.len);
	pfree(out.data);
}

void
fallback_validate(PrioritySet *sample, int axes, Fields fields)
{
	priority_set_tidy(sample);
	for (int i = 0; i < sample->count; i++)
		if (sample->entries[i].count > 0 &&
			(int) sample->entries[i].length != motion_bytes(axes, fields))
			state_damaged("A sampled object has %u bytes.", sample->entries[i].length);
}

static inline void
add_term(Fallback *fallback, int object, double coefficient)
{
	uint32 leader = fallback->leader[object];

	fallback->terms[leader] += coefficient * fallback->copies[object];
	fallback->touched[leader / WORD_BITS] |= UINT64CONST(1) << (leader % WORD_BITS);
}

static void
add_terms(Fallback *fallback, const uint64 *bitmap, double coefficient)
{
	for (int word = 0; word < fallback->words; word++)
		for (uint64 bits = bitmap[word]; bits != 0; bits &= bits - 1)
			add_term(fallback, word * WORD_BITS + pg_rightmost_one_pos64(bits), coefficient);
}

static Moments
sum_terms(Fallback *fallback, bool clear)
{
	Moments moments = {0};

	for (int word = 0; word < fallback->words; word++)
	{
		for (uint64 bits = fallback->touched[word]; bits != 0; bits &= bits - 1)
		{
			double *term = &fallback->terms[word * WORD_BITS + pg_rightmost_one_pos64(bits)];

			moments.sum += *term;
			moments.squares += *term * *term;
			if (clear)
				*term = 0;
		}
		if (clear)
			fallback->touched[word] = 0;
	}
	return moments;
}

static Fallback *
fallback_allocate(const PivotSet *set, int count)
{
	Fallback *fallback = palloc0(sizeof(Fallback));
	Size words = (count + WORD_BITS - 1) / WORD_BITS;
	Size column = words * WORD_BITS * sizeof(double);

	fallback->context = CurrentMemoryContext;
	fallback->set = set;
	fallback->count = count;
	fallback->words = (int) words;
	for (int axis = 0; axis < set->axes; axis++)
	{
		fallback->location[axis] = palloc0(column);
		fallback->velocity[axis] = palloc0(column);
	}
	for (Size i = count; i < words * WORD_BITS; i++)
		fallback->location[0][i] = NAN;
	fallback->as_of = palloc0(column);
	fallback->copies = palloc(column);
	fallback->leader = palloc(count * sizeof(int));
	fallback->members_known = palloc0(set->npivots * sizeof(bool));
	fallback->members = palloc(set->npivots * words * sizeof(uint64));
	fallback->terms = palloc0(column);
	fallback->touched = palloc0(words * sizeof(uint64));
	fallback->found = palloc(words * sizeof(uint64));
	return fallback;
}

static Fallback *
fallback_decode(const PrioritySet *sample, const PivotSet *set, Fields fields)
{
	Fallback *fallback = fallback_allocate(set, sample->count);

	fallback->changes = sample->changes;
	for (int i = 0; i < sample->count; i++)
	{
		const PriorityEntry *entry = &sample->entries[i];
		Reader in;

		if (entry->count <= 0)
			state_is_a_change();
		in = reader_over(entry->data, entry->length);
		for (int axis = 0; axis < set->axes; axis++)
			fallback->location[axis][i] = read_finite(&in);
		for (int axis = 0; axis < set->axes && fields >= FIELDS_VELOCITY; axis++)
			fallback->velocity[axis][i] = read_finite(&in);
		if (fields == FIELDS_AS_OF)
			fallback->as_of[i] = read_finite(&in);
		fallback->copies[i] = (double) entry->count;
		fallback->leader[i] =
			i > 0 && entry[-1].priority == entry->priority ? fallback->leader[i - 1] : i;
		add_term(fallback, i, 1);
	}
	fallback->all = sum_terms(fallback, true);
	return fallback;
}

void
fallback_prepare(Fallback **cache, PrioritySet *sample, const PivotSet *set, Fields fields)
{
	MemoryContext context;
	MemoryContext caller;

	priority_set_tidy(sample);
	if (*cache != NULL && (*cache)->changes == sample->changes)
		return;
	if (*cache != NULL)
		MemoryContextDelete((*cache)->context);
	*cache = NULL;

	context = AllocSetContextCreate(CurrentMemoryContext, "venn sample", ALLOCSET_SMALL_SIZES);
	caller = MemoryContextSwitchTo(context);
	*cache = fallback_decode(sample, set, fields);
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(context, sample->context);
}

double
fallback_rows(const Fallback *fallback)
{
	return fallback->all.sum;
}

static inline double
object_position(const Fallback *fallback, int object, int axis, double now, double ahead)
{
	return position_at(fallback->location[axis][object], fallback->velocity[axis][object],
					   fallback->as_of[object], now, ahead);
}

/* Those of a word's objects that satisfy a probe on the axes from first on. */
static inline uint64
filter_word(const Fallback *fallback, int word, uint64 bits, const Probe *probe, double now,
			int first)
{
	for (int axis = first; axis < fallback->set->axes; axis++)
		for (uint64 rest = bits; rest != 0; rest &= rest - 1)
		{
			int bit = pg_rightmost_one_pos64(rest);
			double at = object_position(fallback, word * WORD_BITS + bit, axis, now, probe->ahead);

			bits &= ~((uint64) ((at < probe->low[axis]) | (at > probe->high[axis])) << bit);
		}
	return bits;
}

/* The compiler's portable vectors, since this loop is most of the time of a query. */
typedef double DoublePair __attribute__((vector_size(16), aligned(8), may_alias));
typedef uint64 WordPair __attribute__((vector_size(16)));

/* Those of a word's objects that satisfy a probe on the first axis, as position_at would have it.
 */
static inline uint64
scan_word(const Fallback *fallback, int word, const Probe *probe, double now)
{
	Size start = (Size) word * WORD_BITS;
	const DoublePair *location = (const DoublePair *) (fallback->location[0] + start);
	const DoublePair *velocity = (const DoublePair *) (fallback->velocity[0] + start);
	const DoublePair *as_of = (const DoublePair *) (fallback->as_of + start);
	WordPair place = {1, 2};
	WordPair bits = {0, 0};

	for (int i = 0; i < WORD_BITS / 2; i++, place <<= 2)
	{
		DoublePair at = location[i] + velocity[i] * ((now - as_of[i]) + probe->ahead);

		bits |= (WordPair) (at >= probe->low[0]) & place & (WordPair) (at <= probe->high[0]);
	}
	return bits[0] | bits[1];
}

/* The objects whose paths, from one time ahead to another, may touch a box. */
static void
find_passers(const Fallback *fallback, const Probe *box, double last_ahead, double now,
			 uint64 *bitmap)
{
	memset(bitmap, 0, fallback->words * sizeof(uint64));
	for (int i = 0; i < fallback->count; i++)
	{
		bool passes = true;

		for (int axis = 0; axis < fallback->set->axes; axis++)
		{
			double from = object_position(fallback, i, axis, now, box->ahead);
			double to = object_position(fallback, i, axis, now, last_ahead);

			passes &= (Max(from, to) >= box->low[axis]) & (Min(from, to) <= box->high[axis]);
		}
		bitmap[i / WORD_BITS] |= (uint64) passes << (i % WORD_BITS);
	}
}

static inline uint64 *
members_of(const Fallback *fallback, int pivot)
{
	return fallback->members + (Size) pivot * fallback->words;
}

/* The pivots that one query needs lie close together, so one pass rules out most objects for all.
 */
static void
find_members(Fallback *fallback, const double *coefficients, double now)
{
	const PivotSet *set = fallback->set;
	Probe box = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, INFINITY};
	double last_ahead = -INFINITY;

	if (fallback->members_now != now)
		memset(fallback->members_known, false, set->npivots * sizeof(bool));
	fallback->members_now = now;

	for (int i = 0; i < set->npivots; i++)
		if (coefficients[i] != 0 && !fallback->members_known[i])
		{
			for (int axis = 0; axis < set->axes; axis++)
			{
				box.low[axis] = fmin(box.low[axis], set->pivots[i].low[axis]);
				box.high[axis] = fmax(box.high[axis], set->pivots[i].high[axis]);
			}
			box.ahead = fmin(box.ahead, set->pivots[i].ahead);
			last_ahead = fmax(last_ahead, set->pivots[i].ahead);
		}
	if (last_ahead < box.ahead)
		return;

	find_passers(fallback, &box, last_ahead, now, fallback->found);
	for (int i = 0; i < set->npivots; i++)
		if (coefficients[i] != 0 && !fallback->members_known[i])
		{
			CHECK_FOR_INTERRUPTS();
			for (int word = 0; word < fallback->words; word++)
				members_of(fallback, i)[word] =
					filter_word(fallback, word, fallback->found[word], &set->pivots[i], now, 0);
			fallback->members_known[i] = true;
		}
}

Evidence
fallback_examine(Fallback *fallback, const Probe *query, double now, const double *coefficients,
				 double pivots_now)
{
	Evidence evidence = {.all = fallback->all};

	if (coefficients != NULL)
		find_members(fallback, coefficients, pivots_now);

	/* No interrupts from here, as the terms must be left at 0. */
	for (int word = 0; word < fallback->words; word++)
		fallback->found[word] =
			filter_word(fallback, word, scan_word(fallback, word, query, now), query, now, 1);
	add_terms(fallback, fallback->found, 1);
	evidence.hits = sum_terms(fallback, false);

	for (int i = 0; coefficients != NULL && i < fallback->set->npivots; i++)
		if (coefficients[i] != 0)
			add_terms(fallback, members_of(fallback, i), -coefficients[i]);
	evidence.residuals = sum_terms(fallback, true);
	return evidence;
}
