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
 *
 * Cost: a sort of the entries under the threshold, or one on each axis for a kd tree.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "base/hash.h"
#include "kinds/varopt/kd_tree.h"
#include "kinds/varopt/pairing.h"
#include "kinds/varopt/reduce.h"
#include "kinds/varopt/threshold.h"

static void
arrange_one_sign(VarOptKeys *keys, const VarOptMethod *method, const VarOptEntries *list,
				 double threshold, VarOptPoint *points, int count)
{
	if (count == 0)
		return;

	if (method->uses_kd_tree)
		kd_tree_build(keys, points, count, list->items, threshold);
	else
	{
		keys_sort(keys, 0, keys_count(keys), points, count);
		for (int i = 1; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			points[i].level = keys_level(keys, method->nesting, points[i - 1].key, points[i].key);
		}
	}
	points[0].level = -1;
}

/* An entry that a removal has emptied keeps its mass, and so still counts as uncertain. */
static inline bool
is_arranged(const VarOptEntry *entry, bool light, double threshold)
{
	return light ? entry->mass < threshold : entry_is_uncertain(entry);
}

/*
 * The entries under the threshold if light is set, or else the uncertain ones, in the order of the
 * structure.  Each point has its entry's index and its level; its key has been freed.
 */
static VarOptPoint *
arrange(const VarOptEntries *list, bool light, double threshold, const VarOptSettings *settings,
		int *npoints)
{
	const VarOptMethod *method = &varopt_methods[settings->method];
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis keys", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	VarOptKeys *keys = keys_prepare(settings->key_type);
	NullableDatum *key;
	VarOptPoint *points;
	int count = 0;
	int npositive = 0;
	int nnegative = 0;

	for (int i = 0; i < list->count; i++)
		count += is_arranged(&list->items[i], light, threshold);
	points = MemoryContextAlloc(caller, count * sizeof(VarOptPoint));
	key = palloc_extended((Size) count * keys_count(keys) * sizeof(NullableDatum), MCXT_ALLOC_HUGE);

	for (int i = 0; i < list->count; i++)
	{
		const VarOptEntry *entry = &list->items[i];

		if (!is_arranged(entry, light, threshold))
			continue;
		CHECK_FOR_INTERRUPTS();
		keys_decode(keys, entry_keys(entry), key);
		points[entry->weight > 0 ? npositive++ : count - ++nnegative] = (VarOptPoint){
			.key = key, .tie = hash_word(entry->digest + entry->depth, settings->seed), .index = i};
		key += keys_count(keys);
	}

	arrange_one_sign(keys, method, list, threshold, points, npositive);
	arrange_one_sign(keys, method, list, threshold, points + npositive, nnegative);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	*npoints = count;
	return points;
}

/*
 * Drops the emptied entries and frees the points.  An entry's lost variance goes to the next one
 * that stays, or to the last.  A run of removed neighbours is a range, whose error does not grow
 * with its length, so it counts once.
 */
static void
drop_emptied(VarOptEntries *list, VarOptPoint *points, int npoints, bool removed)
{
	VarOptEntry *survivor = NULL;
	double lost = 0;

	for (int i = 0; i < npoints; i++)
	{
		VarOptEntry *entry = &list->items[points[i].index];

		lost = removed ? fmax(lost, entry->lost) : lost + entry->lost;
		if (entry->count > 0)
		{
			survivor = entry;
			survivor->lost = lost;
			lost = 0;
		}
	}
	if (survivor != NULL)
		survivor->lost += lost;
	pfree(points);
	entries_drop_empty(list);
}

static void
apply_verdict(void *item, bool kept, void *threshold)
{
	VarOptEntry *entry = item;

	if (kept)
		entry->mass = *(double *) threshold;
	else
		entry->count = 0;
}

static uint64
seed_from_contents(const VarOptEntries *list, uint64 seed)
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
reduce_entries(VarOptEntries *list, int target, const VarOptSettings *settings)
{
	VarOptThreshold *finder;
	VarOptPairing *pairing;
	VarOptPoint *light;
	double threshold;
	int nlight;

	if (list->count <= target)
		return 0;

	finder = threshold_begin(target);
	for (int i = 0; i < list->count; i++)
		threshold_add(finder, list->items[i].mass);
	threshold = threshold_end(finder);

	light = arrange(list, true, threshold, settings, &nlight);
	pairing = pairing_begin(seed_from_contents(list, settings->seed), apply_verdict, &threshold);
	for (int i = 0; i < nlight; i++)
	{
		VarOptEntry *entry = &list->items[light[i].index];

		pairing_add(pairing, entry, entry->mass / threshold, light[i].level);
	}
	pairing_end(pairing, target - (list->count - nlight));
	drop_emptied(list, light, nlight, false);
	Assert(list->count == target);
	return threshold;
}

void
drop_removed(VarOptEntries *list, double threshold, const VarOptSettings *settings)
{
	int count;
	VarOptPoint *uncertain = arrange(list, false, threshold, settings, &count);

	drop_emptied(list, uncertain, count, true);
}

int *
arrange_uncertain(const VarOptEntries *list, double threshold, const VarOptSettings *settings,
				  int *count)
{
	VarOptPoint *uncertain = arrange(list, false, threshold, settings, count);
	int *positions = palloc(*count * sizeof(int));

	for (int i = 0; i < *count; i++)
		positions[i] = uncertain[i].index;
	pfree(uncertain);
	return positions;
}
