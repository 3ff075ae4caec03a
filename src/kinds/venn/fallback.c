/*
 * fallback.c
 *    Keeping and scanning the uniform sample.
 *
 * Objects are sampled by identity, so one that moves stays in the sample, and updates never wear
 * it down.  For queries it is decoded into columns.  The sampled members of a pivot are found when
 * a query first needs them, and kept until an object enters or leaves it, or the tick changes.
 *
 * Cost: for a query, a pass over the sample, and one more if it needs members that are not known.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "base/hash.h"
#include "kinds/venn/fallback.h"
#include "state/state.h"

#define WORD_BITS 64

/* The lists of the pivots' members may together be this many times as long as the sample. */
#define KEPT_MEMBERS 16

/* When more objects than this have moved, decoding all is quicker than patching. */
#define MAX_PATCHED 256

/* Some of the sampled objects, by position. */
typedef struct Objects
{
	int count;
	int *list; /* NULL if they are not known */
} Objects;

struct VennFallback
{
	MemoryContext context;
	const PivotSet *set;
	uint64 changes; /* the priority set's, when it was decoded */

	int count;
	int words; /* columns are padded to this many times WORD_BITS, with objects that are nowhere */
	double *location[MAX_AXES];
	double *velocity[MAX_AXES];
	double *as_of;
	double *copies;
	uint64 *digests;
	int *leader; /* the first object with the same identity */
	ClusterSums all;

	double members_now;
	Objects *members; /* of each pivot */
	int *pool;        /* holds their lists */
	int pool_used;

	/* Scratch.  Each identity has a term, at its leader; all are 0 between calls. */
	double *terms;
	uint64 *touched; /* a bit for each term */
	int *found;
	int *candidates;
};

void
fallback_add(PrioritySet *sample, uint64 priority, const VennMotion *motion, int axes,
			 VennFields fields, int sign)
{
	StringInfoData out;

	if (!priority_set_admits(sample, priority))
		return;
	initStringInfo(&out);
	motion_write(motion, axes, fields, &out);
	priority_set_add(sample, priority, hash_seeded(out.data, out.len, priority), sign, out.data,
					 out.len);
	pfree(out.data);
}

void
fallback_validate(PrioritySet *sample, int axes, VennFields fields)
{
	Size values = axes + (fields >= FIELDS_VELOCITY ? axes : 0) + (fields == FIELDS_AS_OF);

	Assert(fields != FIELDS_UNBOUND);
	priority_set_sort(sample);
	for (int i = 0; i < sample->count; i++)
		if (sample->entries[i].count > 0 && sample->entries[i].length != values * sizeof(double))
			state_damaged("A sampled object has %u bytes.", sample->entries[i].length);
}

static void
add_terms(VennFallback *fallback, Objects objects, double coefficient)
{
	for (int i = 0; i < objects.count; i++)
	{
		uint32 leader = fallback->leader[objects.list[i]];

		fallback->terms[leader] += coefficient * fallback->copies[objects.list[i]];
		fallback->touched[leader / WORD_BITS] |= UINT64CONST(1) << (leader % WORD_BITS);
	}
}

static ClusterSums
sum_terms(VennFallback *fallback, bool clear)
{
	ClusterSums sums = {0};

	for (int word = 0; word < fallback->words; word++)
	{
		for (uint64 bits = fallback->touched[word]; bits != 0; bits &= bits - 1)
		{
			double *term = &fallback->terms[word * WORD_BITS + pg_rightmost_one_pos64(bits)];

			sums.sum += *term;
			sums.squares += *term * *term;
			if (clear)
				*term = 0;
		}
		if (clear)
			fallback->touched[word] = 0;
	}
	return sums;
}

static VennFallback *
fallback_allocate(const PivotSet *set, int count)
{
	VennFallback *fallback = palloc0(sizeof(VennFallback));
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
	fallback->digests = palloc(count * sizeof(uint64));
	fallback->leader = palloc(count * sizeof(int));
	fallback->members = palloc0(set->npivots * sizeof(Objects));
	fallback->pool = palloc(sizeof(int) * KEPT_MEMBERS * count);
	fallback->terms = palloc0(column);
	fallback->touched = palloc0(words * sizeof(uint64));
	fallback->found = palloc(count * sizeof(int));
	fallback->candidates = palloc(count * sizeof(int));
	return fallback;
}

static VennMotion
decode_object(VennFallback *fallback, int object, const PriorityEntry *entry, VennFields fields)
{
	Reader in = reader_over(entry->data, entry->length);
	VennMotion motion = motion_read(&in, fallback->set->axes, fields);

	for (int axis = 0; axis < fallback->set->axes; axis++)
	{
		fallback->location[axis][object] = motion.location[axis];
		fallback->velocity[axis][object] = motion.velocity[axis];
	}
	fallback->as_of[object] = motion.as_of;
	fallback->digests[object] = entry->digest;
	return motion;
}

static inline int
leader_of(const VennFallback *fallback, const PrioritySet *sample, int object)
{
	bool follows =
		object > 0 && sample->entries[object - 1].priority == sample->entries[object].priority;

	return follows ? fallback->leader[object - 1] : object;
}

static VennFallback *
fallback_decode(const PrioritySet *sample, const PivotSet *set, VennFields fields)
{
	VennFallback *fallback = fallback_allocate(set, sample->count);

	fallback->changes = sample->changes;
	for (int i = 0; i < sample->count; i++)
	{
		if (sample->entries[i].count <= 0)
			state_is_a_change();
		decode_object(fallback, i, &sample->entries[i], fields);
		fallback->copies[i] = (double) sample->entries[i].count;
		fallback->leader[i] = leader_of(fallback, sample, i);
		fallback->found[i] = i;
	}
	add_terms(fallback, (Objects){sample->count, fallback->found}, 1);
	fallback->all = sum_terms(fallback, true);
	return fallback;
}

static void
forget_members(VennFallback *fallback)
{
	memset(fallback->members, 0, fallback->set->npivots * sizeof(Objects));
	fallback->pool_used = 0;
}

/* Only the pivots that the object enters or leaves lose their lists. */
static void
move_object(VennFallback *fallback, int object, const PriorityEntry *entry, VennFields fields)
{
	const PivotSet *set = fallback->set;
	VennMotion before = {.as_of = fallback->as_of[object]};
	VennMotion after;

	for (int axis = 0; axis < set->axes; axis++)
	{
		before.location[axis] = fallback->location[axis][object];
		before.velocity[axis] = fallback->velocity[axis][object];
	}
	after = decode_object(fallback, object, entry, fields);
	for (int i = 0; i < set->npivots; i++)
		if (fallback->members[i].list != NULL &&
			motion_satisfies(&before, &set->pivots[i], set->axes, fallback->members_now) !=
				motion_satisfies(&after, &set->pivots[i], set->axes, fallback->members_now))
			fallback->members[i].list = NULL;
}

/* Follows the usual change, in which a few objects have moved.  False for any other. */
static bool
fallback_patch(VennFallback *fallback, const PrioritySet *sample, VennFields fields)
{
	int moved[MAX_PATCHED];
	int count = 0;

	if (sample->count != fallback->count)
		return false;
	for (int i = 0; i < sample->count; i++)
	{
		if ((double) sample->entries[i].count != fallback->copies[i] ||
			leader_of(fallback, sample, i) != fallback->leader[i])
			return false;
		if (sample->entries[i].digest == fallback->digests[i])
			continue;
		if (count == MAX_PATCHED)
			return false;
		moved[count++] = i;
	}

	for (int i = 0; i < count; i++)
		move_object(fallback, moved[i], &sample->entries[moved[i]], fields);
	if (fallback->pool_used > KEPT_MEMBERS * fallback->count / 2)
		forget_members(fallback);
	fallback->changes = sample->changes;
	return true;
}

double
fallback_prepare(VennFallback **cache, PrioritySet *sample, const PivotSet *set, VennFields fields)
{
	MemoryContext context;
	MemoryContext caller;

	priority_set_sort(sample);
	if (*cache != NULL &&
		((*cache)->changes == sample->changes || fallback_patch(*cache, sample, fields)))
		return (*cache)->all.sum;
	if (*cache != NULL)
		MemoryContextDelete((*cache)->context);
	*cache = NULL;

	context = AllocSetContextCreate(CurrentMemoryContext, "venn sample", ALLOCSET_SMALL_SIZES);
	caller = MemoryContextSwitchTo(context);
	*cache = fallback_decode(sample, set, fields);
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(context, sample->context);
	return (*cache)->all.sum;
}

/* Those of some objects that satisfy a query on the axes from first on.  It may work in place. */
static Objects
filter_objects(const VennFallback *fallback, Objects objects, const VennQuery *query, double now,
			   int first, int *result)
{
	for (int axis = first; axis < fallback->set->axes; axis++)
	{
		int count = 0;

		for (int i = 0; i < objects.count; i++)
		{
			int object = objects.list[i];
			double at =
				position_at(fallback->location[axis][object], fallback->velocity[axis][object],
							fallback->as_of[object], now, query->ahead);

			result[count] = object;
			count += (at >= query->low[axis]) & (at <= query->high[axis]);
		}
		objects = (Objects){count, result};
	}
	return objects;
}

/* The compiler's portable vectors, since this loop is most of the time of a query. */
typedef double DoublePair __attribute__((vector_size(16), aligned(8), may_alias));
typedef uint64 WordPair __attribute__((vector_size(16)));

/* A bit for each object of a word that is in the query on the first axis; rounds as position_at. */
static inline uint64
scan_word(const VennFallback *fallback, int word, const VennQuery *query, double now)
{
	Size start = (Size) word * WORD_BITS;
	const DoublePair *location = (const DoublePair *) (fallback->location[0] + start);
	const DoublePair *velocity = (const DoublePair *) (fallback->velocity[0] + start);
	const DoublePair *as_of = (const DoublePair *) (fallback->as_of + start);
	WordPair place = {1, 2};
	WordPair bits = {0, 0};

	for (int i = 0; i < WORD_BITS / 2; i++, place <<= 2)
	{
		DoublePair at = location[i] + velocity[i] * ((now - as_of[i]) + query->ahead);

		bits |= (WordPair) (at >= query->low[0]) & place & (WordPair) (at <= query->high[0]);
	}
	return bits[0] | bits[1];
}

static Objects
find_hits(VennFallback *fallback, const VennQuery *query, double now)
{
	Objects hits = {0, fallback->found};

	for (int word = 0; word < fallback->words; word++)
		for (uint64 bits = scan_word(fallback, word, query, now); bits != 0; bits &= bits - 1)
			hits.list[hits.count++] = word * WORD_BITS + pg_rightmost_one_pos64(bits);
	return filter_objects(fallback, hits, query, now, 1, hits.list);
}

/*
 * The objects that may be members of the pivots that are needed and not yet known.  Those lie close
 * together, so one pass rules out most objects for all of them.
 */
static Objects
find_candidates(VennFallback *fallback, const double *coefficients)
{
	const PivotSet *set = fallback->set;
	Objects candidates = {0, fallback->candidates};
	PivotHull hull = EMPTY_HULL;

	for (int i = 0; i < set->npivots; i++)
		if (coefficients[i] != 0 && fallback->members[i].list == NULL)
			hull_include(&hull, &set->pivots[i]);

	for (int i = 0; i < fallback->count && hull.box.ahead <= hull.last_ahead; i++)
	{
		bool passes = true;

		for (int axis = 0; axis < set->axes; axis++)
			passes &=
				hull_may_hold(&hull, axis, fallback->location[axis][i], fallback->velocity[axis][i],
							  fallback->as_of[i], fallback->members_now);
		candidates.list[candidates.count] = i;
		candidates.count += passes;
	}
	return candidates;
}

/* Finds a pivot's members among the candidates, and keeps them if there is room. */
static Objects
find_members(VennFallback *fallback, int pivot, Objects candidates)
{
	Objects members = filter_objects(fallback, candidates, &fallback->set->pivots[pivot],
									 fallback->members_now, 0, fallback->found);
	int *place = fallback->pool + fallback->pool_used;

	if (fallback->pool_used + members.count <= KEPT_MEMBERS * fallback->count)
	{
		memcpy(place, members.list, members.count * sizeof(int));
		fallback->members[pivot] = (Objects){members.count, place};
		fallback->pool_used += members.count;
	}
	return members;
}

static void
subtract_pivots(VennFallback *fallback, const double *coefficients, double now)
{
	Objects candidates;

	if (fallback->members_now != now)
		forget_members(fallback);
	fallback->members_now = now;
	candidates = find_candidates(fallback, coefficients);
	for (int i = 0; i < fallback->set->npivots; i++)
		if (coefficients[i] != 0)
		{
			Objects known = fallback->members[i];

			add_terms(fallback, known.list != NULL ? known : find_members(fallback, i, candidates),
					  -coefficients[i]);
		}
}

/* It takes no interrupts, as the terms must be left at 0; the limits on sizes keep it short. */
SampledSums
fallback_examine(VennFallback *fallback, const VennQuery *query, double now,
				 const double *coefficients, double pivots_now)
{
	SampledSums sums = {.all = fallback->all};

	add_terms(fallback, find_hits(fallback, query, now), 1);
	sums.hits = sum_terms(fallback, false);
	if (coefficients != NULL)
		subtract_pivots(fallback, coefficients, pivots_now);
	sums.residuals = sum_terms(fallback, true);
	return sums;
}
