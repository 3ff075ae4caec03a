/*
 * threshold.c
 *    The IPPS threshold of a stream of weights, in one pass.
 *
 * A heap holds the items that are still heavy enough to be kept for certain.  The others share the
 * remaining places, so tau is their total over that number.  It only rises, and an item that has
 * left the heap never returns.
 *
 * Cost: O(size) memory; O(1) for a light item and O(log size) for a heavy one.
 *
 * Paper: Cohen, Cormode and Duffield, "Structure-Aware Sampling: Flexible and Accurate
 * Summarization", Algorithm 1.
 */
#include "postgres.h"

#include "kinds/varopt/compensated_sum.h"
#include "kinds/varopt/threshold.h"

struct Threshold
{
	int size;
	int64 seen;
	double tau;
	Sum light; /* the total of the items outside the heap */
	int nheavy;
	double heavy[FLEXIBLE_ARRAY_MEMBER]; /* lightest first */
};

Threshold *
threshold_begin(int size)
{
	Threshold *threshold = palloc(offsetof(Threshold, heavy) + size * sizeof(double));

	*threshold = (Threshold){.size = size};
	return threshold;
}

static void
push_heavy(Threshold *threshold, double mass)
{
	double *heap = threshold->heavy;
	int hole = threshold->nheavy++;

	for (; hole > 0 && heap[(hole - 1) / 2] > mass; hole = (hole - 1) / 2)
		heap[hole] = heap[(hole - 1) / 2];
	heap[hole] = mass;
}

static double
pop_lightest(Threshold *threshold)
{
	double *heap = threshold->heavy;
	double lightest = heap[0];
	int count = --threshold->nheavy;
	double last = heap[count];
	int hole = 0;

	for (int child = 1; child < count; child = 2 * hole + 1)
	{
		child += child + 1 < count && heap[child + 1] < heap[child];
		if (heap[child] >= last)
			break;
		heap[hole] = heap[child];
		hole = child;
	}
	heap[hole] = last;
	return lightest;
}

void
threshold_add(Threshold *threshold, double mass)
{
	threshold->seen++;
	if (mass < threshold->tau)
		sum_add(&threshold->light, mass);
	else
		push_heavy(threshold, mass);

	while (threshold->nheavy == threshold->size ||
		   (threshold->nheavy > 0 && threshold->heavy[0] * (threshold->size - threshold->nheavy) <
										 sum_value(&threshold->light)))
		sum_add(&threshold->light, pop_lightest(threshold));
	threshold->tau = sum_value(&threshold->light) / (threshold->size - threshold->nheavy);
}

double
threshold_end(Threshold *threshold)
{
	double tau = threshold->seen > threshold->size ? threshold->tau : 0;

	pfree(threshold);
	return tau;
}
