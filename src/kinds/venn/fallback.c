/*
 * fallback.c
 *    Keeping and scanning the uniform sample.
 *
 * Objects are sampled by identity, so one that moves stays in the sample, and updates never wear
 * it down.  For queries it is decoded into columns.  The sampled members of a pivot are found when
 * a query first leans on it, and kept until an object enters or leaves it, or the tick changes.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "base/hash.h"
#include "kinds/venn/fallback.h"
#include "kinds/venn/groups.h"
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

struct Fallback
{
	MemoryContext context;
	const PivotSet *set;
	uint64 changes; /* the set's, when it was decoded */

	int count;
	int words; /* columns are padded to this many times WORD_BITS, with objects that are nowhere */
	double *location[MAX_AXES];
	double *velocity[MAX_AXES];
	double *as_of;
	double *copies;
	uint64 *digests;
	int *leader; /* the first object with the same identity */
	Moments all;

	double members_now;
	Objects *members; /* of each pivot */
	int *pool;        /* holds their lists */
	int pool_used;

	/* Scratch.  The terms are all 0 between calls. */
	double *terms;
	uint64 *touched; /* a bit for each term */
	int *found;
	int *passers;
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

static void
add_terms(Fallback *fallback, Objects objects, double coefficient)
{
	for (int i = 0; i < objects.count; i++)
	{
		uint32 leader = fallback->leader[objects.list[i]];

		fallback->terms[leader] += coefficient * fallback->copies[objects.list[i]];
		fallback->touched[leader / WORD_BITS] |= UINT64CONST(1) << (leader % WORD_BITS);
	}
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
	fallback->digests = palloc(count * sizeof(uint64));
	fallback->leader = palloc(count * sizeof(int));
	fallback->members = palloc0(set->npivots * sizeof(Objects));
	fallback->pool = palloc(sizeof(int) * KEPT_MEMBERS * count);
	fallback->terms = palloc0(column);
	fallback->touched = palloc0(words * sizeof(uint64));
	fallback->found = palloc(count * sizeof(int));
	fallback->passers = palloc(count * sizeof(int));
	return fallback;
}

static void
decode_object(Fallback *fallback, int object, const PriorityEntry *entry, Fields fields)
{
	Reader in = reader_over(entry->data, entry->length);

	for (int axis = 0; axis < fallback->set->axes; axis++)
		fallback->location[axis][object] = read_finite(&in);
	for (int axis = 0; axis < fallback->set->axes && fields >= FIELDS_VELOCITY; axis++)
		fallback->velocity[axis][object] = read_finite(&in);
	if (fields == FIELDS_AS_OF)
		fallback->as_of[object] = read_finite(&in);
	fallback->digests[object] = entry->digest;
}

static inline int
leader_of(const Fallback *fallback, const PrioritySet *sample, int object)
{
	bool follows =
		object > 0 && sample->entries[object - 1].priority == sample->entries[object].priority;

	return follows ? fallback->leader[object - 1] : object;
}

static Fallback *
fallback_decode(const PrioritySet *sample, const PivotSet *set, Fields fields)
{
	Fallback *fallback = fallback_allocate(set, sample->count);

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
forget_members(Fallback *fallback)
{
	memset(fallback->members, 0, fallback->set->npivots * sizeof(Objects));
	fallback->pool_used = 0;
}

static Motion
object_motion(const Fallback *fallback, int object)
{
	Motion motion = {.as_of = fallback->as_of[object]};

	for (int axis = 0; axis < fallback->set->axes; axis++)
	{
		motion.location[axis] = fallback->location[axis][object];
		motion.velocity[axis] = fallback->velocity[axis][object];
	}
	return motion;
}

/* Only the pivots that the object enters or leaves lose their lists. */
static void
move_object(Fallback *fallback, int object, const PriorityEntry *entry, Fields fields)
{
	const PivotSet *set = fallback->set;
	Motion before = object_motion(fallback, object);
	Motion after;

	decode_object(fallback, object, entry, fields);
	after = object_motion(fallback, object);
	for (int i = 0; i < set->npivots; i++)
		if (fallback->members[i].list != NULL &&
			motion_satisfies(&before, &set->pivots[i], set->axes, fallback->members_now) !=
				motion_satisfies(&after, &set->pivots[i], set->axes, fallback->members_now))
			fallback->members[i].list = NULL;
}

/* Follows the usual change, in which a few objects have moved.  False for any other. */
static bool
fallback_patch(Fallback *fallback, const PrioritySet *sample, Fields fields)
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

void
fallback_prepare(Fallback **cache, PrioritySet *sample, const PivotSet *set, Fields fields)
{
	MemoryContext context;
	MemoryContext caller;

	priority_set_tidy(sample);
	if (*cache != NULL &&
		((*cache)->changes == sample->changes || fallback_patch(*cache, sample, fields)))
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

/* Those of some objects that satisfy a probe on the axes from first on.  It may work in place. */
static Objects
filter_objects(const Fallback *fallback, Objects objects, const Probe *probe, double now, int first,
			   int *result)
{
	for (int axis = first; axis < fallback->set->axes; axis++)
	{
		int count = 0;

		for (int i = 0; i < objects.count; i++)
		{
			int object = objects.list[i];
			double at =
				position_at(fallback->location[axis][object], fallback->velocity[axis][object],
							fallback->as_of[object], now, probe->ahead);

			result[count] = object;
			count += (at >= probe->low[axis]) & (at <= probe->high[axis]);
		}
		objects = (Objects){count, result};
	}
	return objects;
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

static Objects
find_hits(Fallback *fallback, const Probe *query, double now)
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
find_passers(Fallback *fallback, const double *coefficients)
{
	const PivotSet *set = fallback->set;
	Objects passers = {0, fallback->passers};
	Hull hull = hull_empty();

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
		passers.list[passers.count] = i;
		passers.count += passes;
	}
	return passers;
}

/* Finds a pivot's members among the passers, and keeps them if there is room. */
static Objects
find_members(Fallback *fallback, int pivot, Objects passers)
{
	Objects members = filter_objects(fallback, passers, &fallback->set->pivots[pivot],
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
subtract_pivots(Fallback *fallback, const double *coefficients, double now)
{
	Objects passers;

	if (fallback->members_now != now)
		forget_members(fallback);
	fallback->members_now = now;
	passers = find_passers(fallback, coefficients);
	for (int i = 0; i < fallback->set->npivots; i++)
		if (coefficients[i] != 0)
		{
			Objects known = fallback->members[i];

			add_terms(fallback, known.list != NULL ? known : find_members(fallback, i, passers),
					  -coefficients[i]);
		}
}

/* It takes no interrupts, as the terms must be left at 0; the limits on sizes keep it short. */
Evidence
fallback_examine(Fallback *fallback, const Probe *query, double now, const double *coefficients,
				 double pivots_now)
{
	Evidence evidence = {.all = fallback->all};

	add_terms(fallback, find_hits(fallback, query, now), 1);
	evidence.hits = sum_terms(fallback, false);
	if (coefficients != NULL)
		subtract_pivots(fallback, coefficients, pivots_now);
	evidence.residuals = sum_terms(fallback, true);
	return evidence;
}
