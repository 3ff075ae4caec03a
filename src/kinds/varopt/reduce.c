/*
 * reduce.c
 *    The paper's main-memory algorithms, applied to entries that may already be a sample.
 *
 * A reduction finds the threshold, leaves alone the entries that reach it, puts the others in the
 * order of the structure, and pairs them.  Those that are kept take the threshold as their mass, so
 * each entry's expected mass stays what it was, however many reductions follow one another.
 *
 * Negative weights are arranged apart from positive ones, since a sampled row of one sign cannot
 * stand in for rows of the other.
 *
 * The random choices depend on the seed and on the entries, but not on their order: every backend
 * draws the same sample from the same state, and no two reductions share their draws.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "base/hash.h"
#include "kinds/varopt/kd_tree.h"
#include "kinds/varopt/pairing.h"
#include "kinds/varopt/reduce.h"
#include "kinds/varopt/threshold.h"

/* Some entries of a list, in the order of the structure.  A point's index is its entry's. */
typedef struct Arrangement
{
	MemoryContext context;
	Point *points;
	int count;
} Arrangement;

static void
arrange_one_sign(Keys *keys, Structure structure, const Entries *list, double threshold,
				 Point *points, int count)
{
	if (count == 0)
		return;

	if (structure == STRUCTURE_PRODUCT)
	{
		double *masses = palloc(list->count * sizeof(double));

		for (int i = 0; i < list->count; i++)
			masses[i] = list->items[i].mass;
		kd_tree_build(keys, points, count, masses, threshold);
	}
	else
	{
		keys_sort(keys, 0, keys_count(keys), points, count);
		for (int i = 1; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			points[i].level = keys_level(keys, structure, points[i - 1].key, points[i].key);
		}
	}
	points[0].level = -1;
}

typedef bool (*EntryTest)(const Entry *entry, double threshold);

static Arrangement
arrange(const Entries *list, EntryTest test, double threshold, const Design *design)
{
	Arrangement result = {
		AllocSetContextCreate(CurrentMemoryContext, "synopsis keys", ALLOCSET_DEFAULT_SIZES)};
	MemoryContext caller = MemoryContextSwitchTo(result.context);
	Keys *keys = keys_prepare(design->key_type);
	NullableDatum *key;
	int npositive = 0;
	int nnegative = 0;

	for (int i = 0; i < list->count; i++)
		result.count += test(&list->items[i], threshold);
	result.points = palloc(result.count * sizeof(Point));
	key = palloc_extended((Size) result.count * keys_count(keys) * sizeof(NullableDatum),
						  MCXT_ALLOC_HUGE);

	for (int i = 0; i < list->count; i++)
	{
		const Entry *entry = &list->items[i];

		if (!test(entry, threshold))
			continue;
		CHECK_FOR_INTERRUPTS();
		keys_decode(keys, entry_keys(entry), key);
		result.points[entry->weight > 0 ? npositive++ : result.count - ++nnegative] = (Point){
			.key = key, .tie = hash_word(entry->digest + entry->depth, design->seed), .index = i};
		key += keys_count(keys);
	}

	arrange_one_sign(keys, design->structure, list, threshold, result.points, npositive);
	arrange_one_sign(keys, design->structure, list, threshold, result.points + npositive,
					 nnegative);
	MemoryContextSwitchTo(caller);
	return result;
}

static bool
is_light(const Entry *entry, double threshold)
{
	return entry->mass < threshold;
}

/* An emptied entry keeps its mass until it is swept, and so counts as uncertain. */
static bool
is_uncertain(const Entry *entry, double threshold)
{
	return entry_is_uncertain(entry);
}

/*
 * Hands what emptied entries have lost to the next entry that stays, or to the last.  A run of
 * removed neighbours is a range, whose error does not grow with its length, so it counts once.
 */
static void
pass_on_losses(Entries *list, const Arrangement *arrangement, bool removed)
{
	Entry *heir = NULL;
	double lost = 0;

	for (int i = 0; i < arrangement->count; i++)
	{
		Entry *entry = &list->items[arrangement->points[i].index];

		lost = removed ? fmax(lost, entry->lost) : lost + entry->lost;
		if (entry->count > 0)
		{
			heir = entry;
			heir->lost = lost;
			lost = 0;
		}
	}
	if (heir != NULL)
		heir->lost += lost;
}

static void
carry_out(void *item, bool kept, void *threshold)
{
	Entry *entry = item;

	if (kept)
		entry->mass = *(double *) threshold;
	else
		entry->count = 0;
}

static uint64
seed_from_contents(const Entries *list, uint64 seed)
{
	uint64 sum = 0;

	for (int i = 0; i < list->count; i++)
	{
		/* The last bits of a threshold depend on the order in which masses were added. */
		int exponent;
		uint64 leading = (uint64) ldexp(frexp(list->items[i].mass, &exponent), 32);

		sum += hash_mix(list->items[i].digest + leading + exponent);
	}
	return hash_word(sum, seed);
}

double
reduce_entries(Entries *list, int target, const Design *design)
{
	Threshold *finder;
	Arrangement light;
	Pairing *pairing;
	double threshold;

	if (list->count <= target)
		return 0;

	finder = threshold_begin(target);
	for (int i = 0; i < list->count; i++)
		threshold_add(finder, list->items[i].mass);
	threshold = threshold_end(finder);

	light = arrange(list, is_light, threshold, design);
	pairing = pairing_begin(seed_from_contents(list, design->seed), carry_out, &threshold);
	for (int i = 0; i < light.count; i++)
	{
		Entry *entry = &list->items[light.points[i].index];

		pairing_add(pairing, entry, entry->mass / threshold, light.points[i].level);
	}
	pairing_end(pairing, target - (list->count - light.count));

	pass_on_losses(list, &light, false);
	MemoryContextDelete(light.context);
	entries_sweep(list);
	return threshold;
}

void
sweep_removed(Entries *list, double threshold, const Design *design)
{
	Arrangement uncertain = arrange(list, is_uncertain, threshold, design);

	pass_on_losses(list, &uncertain, true);
	MemoryContextDelete(uncertain.context);
	entries_sweep(list);
}

int *
arrange_uncertain(const Entries *list, double threshold, const Design *design, int *count)
{
	Arrangement uncertain = arrange(list, is_uncertain, threshold, design);
	int *positions = palloc(uncertain.count * sizeof(int));

	for (int i = 0; i < uncertain.count; i++)
		positions[i] = uncertain.points[i].index;
	*count = uncertain.count;
	MemoryContextDelete(uncertain.context);
	return positions;
}
