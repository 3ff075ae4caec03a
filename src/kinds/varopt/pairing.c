/*
 * pairing.c
 *    Pair aggregation along a hierarchy, in one pass over its leaves.
 *
 * Two undecided items can trade probability, so that one of them reaches 0 or 1, while each keeps
 * its expectation and their sum stays the same:
 *
 *    0.3 and 0.6  become  0.9 and 0    one time in three, else  0 and 0.9
 *    0.4 and 0.7  become  1 and 0.1    one time in three, else  0.1 and 1
 *
 * Any sequence of such steps gives a VarOpt sample.  The structure lies in which pairs are taken:
 *
 * 1. Inside a node, items are paired until at most one, its leftover, is undecided.  No
 *    probability has crossed the node's border yet, so whatever befalls the leftover, the node gets
 *    the floor or the ceiling of its expected number of items.
 * 2. The leftovers of a node's children are paired from left to right, so the same holds for every
 *    prefix of the children.  An order is a hierarchy of one node; a range is the difference of two
 *    prefixes, and so is off by less than two items.
 *
 * A stack holds one leftover for each node that the current leaf is in, which makes the memory
 * proportional to the depth.
 *
 * Paper: Cohen, Cormode and Duffield, "Structure-Aware Sampling: Flexible and Accurate
 * Summarization", Algorithms 2 and 3 and section 5.1.
 */
#include "postgres.h"

#include "base/hash.h"
#include "kinds/varopt/pairing.h"

typedef struct Leftover
{
	void *item;
	double probability;
	int level; /* at which it meets the leftover under it on the stack */
} Leftover;

struct Pairing
{
	Random random;
	PairingVerdict verdict;
	void *argument;
	int64 kept;
	int height;
	int capacity;
	Leftover *stack;
};

Pairing *
pairing_begin(uint64 seed, PairingVerdict verdict, void *argument)
{
	Pairing *pairing = palloc(sizeof(Pairing));

	*pairing = (Pairing){
		.random = random_seeded(seed), .verdict = verdict, .argument = argument, .capacity = 4};
	pairing->stack = palloc(pairing->capacity * sizeof(Leftover));
	return pairing;
}

/* Decides one of the top two leftovers; the other stays, with the probability that is left. */
static void
aggregate_top_pair(Pairing *pairing)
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
pairing_add(Pairing *pairing, void *item, double probability, int level)
{
	while (pairing->height > 1 && pairing->stack[pairing->height - 1].level >= level)
		aggregate_top_pair(pairing);

	if (pairing->height == pairing->capacity)
	{
		pairing->capacity *= 2;
		pairing->stack = repalloc(pairing->stack, pairing->capacity * sizeof(Leftover));
	}
	pairing->stack[pairing->height++] = (Leftover){item, probability, level};
}

void
pairing_end(Pairing *pairing, int64 total)
{
	while (pairing->height > 1)
		aggregate_top_pair(pairing);
	if (pairing->height == 1)
		pairing->verdict(pairing->stack[0].item, pairing->kept < total, pairing->argument);
	pfree(pairing->stack);
	pfree(pairing);
}
