/*
 * pairing.c
 *    Pair aggregation along a hierarchy, in one pass over its leaves.  README.md has an example.
 *
 * Each item is kept with its own probability.  Every node, and every prefix of the root's children,
 * gets the floor or the ceiling of its expected number of items.
 *
 * Cost: O(1) an item, and memory for one undecided item, or leftover, at each level of the tree.
 * Paper: Algorithms 2 and 3, and section 5.1.
 */
#include "postgres.h"

#include "base/array.h"
#include "base/hash.h"
#include "kinds/varopt/pairing.h"

typedef struct Leftover
{
	void *item;
	double probability;
	int level; /* at which it meets the leftover under it on the stack */
} Leftover;

struct VarOptPairing
{
	Random random;
	PairingVerdict verdict;
	void *argument;
	int64 kept;
	int height;
	int capacity;
	Leftover *stack; /* the levels rise from its second leftover to its top */
};

VarOptPairing *
pairing_begin(uint64 seed, PairingVerdict verdict, void *argument)
{
	VarOptPairing *pairing = palloc(sizeof(VarOptPairing));

	*pairing =
		(VarOptPairing){.random = random_seeded(seed), .verdict = verdict, .argument = argument};
	array_reserve(CurrentMemoryContext, pairing->stack, pairing->capacity, 4);
	return pairing;
}

/* Decides one of the top two leftovers; the other stays, with the probability that is left. */
static void
aggregate_top_pair(VarOptPairing *pairing)
{
	Leftover *second = &pairing->stack[--pairing->height];
	Leftover *first = second - 1;
	double sum = first->probability + second->probability;
	double draw = random_fraction(&pairing->random);
	bool kept = sum >= 1;
	bool first_stays =
		kept ? draw * (2 - sum) < 1 - first->probability : draw * sum < first->probability;

	pairing->verdict(first_stays ? second->item : first->item, kept, pairing->argument);
	pairing->kept += kept;
	if (!first_stays)
		first->item = second->item;
	first->probability = sum - kept;
}

void
pairing_add(VarOptPairing *pairing, void *item, double probability, int level)
{
	Assert(probability >= 0 && probability < 1);
	while (pairing->height > 1 && pairing->stack[pairing->height - 1].level >= level)
		aggregate_top_pair(pairing);
	array_reserve(CurrentMemoryContext, pairing->stack, pairing->capacity, pairing->height + 1);
	pairing->stack[pairing->height++] = (Leftover){item, probability, level};
}

void
pairing_end(VarOptPairing *pairing, int64 total)
{
	while (pairing->height > 1)
		aggregate_top_pair(pairing);
	if (pairing->height == 1)
		pairing->verdict(pairing->stack[0].item, pairing->kept < total, pairing->argument);
	pfree(pairing->stack);
	pfree(pairing);
}
