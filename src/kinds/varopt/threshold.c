/*
 * threshold.c
 *    The threshold, tau, of sampling in proportion to weight, found in one pass over the weights.
 *
 * A heap holds the items that are still heavy enough to be kept for certain.  The others share the
 * remaining places, so tau is their total over that number.  It only rises, and an item that has
 * left the heap never returns.
 *
 * Cost: O(size) memory; O(1) for a light item and O(log size) for a heavy one.
 * Paper: Algorithm 1.
 */
#include "postgres.h"

#include "kinds/varopt/compensated_sum.h"
#include "kinds/varopt/threshold.h"

struct VarOptThreshold
{
	int size;
	int64 seen;
	double tau;
	CompensatedSum light; /* the total of the items outside the heap */
	int nheavy;
	double heavy[FLEXIBLE_ARRAY_MEMBER]; /* a binary heap, lightest first */
};

VarOptThreshold *
threshold_begin(int size)
{
	VarOptThreshold *threshold = palloc(offsetof(VarOptThreshold, heavy) + size * sizeof(double));

	*threshold = (VarOptThreshold){.size = size};
	return threshold;
}

static void
push_heavy(VarOptThreshold *threshold, double mass)
{
	double *heap = threshold->heavy;
	int hole = threshold->nheavy++;

	for (; hole > 0 && heap[(hole - 1) / 2] > mass; hole = (hole - 1) / 2)
		heap[hole] = heap[(hole - 1) / 2];
	heap[hole] = mass;
}

static double
pop_lightest(VarOptThreshold *threshold)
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
threshold_add(VarOptThreshold *threshold, double mass)
{
	Assert(mass > 0 && threshold->nheavy < threshold->size);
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
threshold_end(VarOptThreshold *threshold)
{
	double tau = threshold->seen > threshold->size ? threshold->tau : 0;

	pfree(threshold);
	return tau;
}
