/*
 * matrix.c
 *    Venn sampling: one weighted, synthetic object for each pivot, such that every pivot is exact.
 *
 * Column j of the matrix S is the signature of sample j.  The pivots are put in an order in which
 * sample j can satisfy pivot j and no earlier one, so S is lower triangular with ones on its
 * diagonal, and S * weights = counts is solved by substitution.  Below the diagonal each bit is 1
 * if any object allows it.  S is not stored, since the samples give it back.
 *
 * A pivot that earlier ones cover, such as a duplicate, gets no sample and no row in S.
 *
 * Cost: m^2 / 2 searches to build, most of them refused at a glance, and m^2 / 2 tests to solve.
 *
 * Paper: Tao, Papadias, Zhai and Li, "Venn Sampling: A Novel Prediction Technique for Moving
 * Objects", sections 4.1 and 4.2.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "kinds/venn/lp.h"
#include "kinds/venn/matrix.h"
#include "kinds/venn/search.h"

/*
 * The paper's find_ordering sorts by the high edge on the first axis, so that an object at rest on
 * a pivot's top corner is in no earlier pivot.  Further axes break ties to the same effect, and of
 * pivots that share that corner the inner one goes first.
 */
static int
compare_pivots(const void *a, const void *b, void *argument)
{
	const PivotSet *set = argument;
	const VennQuery *first = &set->pivots[*(const int *) a];
	const VennQuery *second = &set->pivots[*(const int *) b];
	int order = 0;

	for (int axis = 0; axis < set->axes && order == 0; axis++)
		order = compare_doubles(&first->high[axis], &second->high[axis]);
	for (int axis = 0; axis < set->axes && order == 0; axis++)
		order = compare_doubles(&second->low[axis], &first->low[axis]);
	if (order == 0)
		order = compare_doubles(&first->ahead, &second->ahead);
	return order != 0 ? order : *(const int *) a - *(const int *) b;
}

static int *
find_ordering(PivotSet *set)
{
	int *order = palloc(set->npivots * sizeof(int));

	for (int i = 0; i < set->npivots; i++)
		order[i] = i;
	qsort_arg(order, set->npivots, sizeof(int), compare_pivots, set);
	return order;
}

static VennMotion
top_corner(const VennQuery *pivot, int axes)
{
	VennMotion motion = {0};

	for (int axis = 0; axis < axes; axis++)
		motion.location[axis] = fmin(pivot->high[axis], DBL_MAX);
	return motion;
}

/* Takes a sample only if, in the user's own coordinates, it keeps the matrix triangular. */
static bool
accept_sample(PivotSet *set, int pivot, VennMotion motion)
{
	for (int axis = 0; axis < set->axes; axis++)
		if (!isfinite(motion.location[axis]) || !isfinite(motion.velocity[axis]))
			return false;
	if (!motion_satisfies(&motion, &set->pivots[pivot], set->axes, 0))
		return false;
	for (int i = 0; i < set->nsynthetics; i++)
		if (motion_satisfies(&motion, &set->pivots[set->synthetics[i].pivot], set->axes, 0))
			return false;
	set->synthetics[set->nsynthetics++] = (VennSynthetic){pivot, motion};
	return true;
}

/* The paper's compute_S, a column at a time: the bits of one column depend on no other. */
void
matrix_find_samples(PivotSet *set)
{
	int *order = find_ordering(set);
	VennSearch *search = search_create(set);

	Assert(set->nsynthetics == 0);
	lp_require();
	set->synthetics = MemoryContextAlloc(set->context, set->npivots * sizeof(VennSynthetic));
	for (int column = 0; column < set->npivots; column++)
	{
		int pivot = order[column];
		bool found = search_begin(search, pivot);

		for (int row = column + 1; found && row < set->npivots; row++)
			search_extend(search, order[row]);
		if (!found || !accept_sample(set, pivot, search_object(search)))
			accept_sample(set, pivot, top_corner(&set->pivots[pivot], set->axes));
	}
}

static double
weight_within(const PivotSet *set, const double *weights, int count, const VennQuery *query)
{
	double sum = 0;

	for (int i = 0; i < count; i++)
		if (motion_satisfies(&set->synthetics[i].motion, query, set->axes, 0))
			sum += weights[i];
	return sum;
}

double
matrix_workload_error(const PivotSet *set, const int64 *estimates, const int64 *counts)
{
	double error = 0;
	double total = 0;

	for (int i = 0; i < set->npivots; i++)
	{
		error += fabs((double) counts[i] - (double) estimates[i]);
		total += fabs((double) counts[i]);
	}
	return error == 0 ? 0 : error / total;
}

const int64 *
matrix_controlled_counts(const Venn *venn, const int64 *counts)
{
	if (venn->solved_counts != NULL && matrix_workload_error(venn->pivot_set, venn->solved_counts,
															 counts) <= venn->settings.tolerance)
		return venn->solved_counts;
	return counts;
}

const double *
matrix_weights(Venn *venn, const int64 *counts)
{
	const PivotSet *set = venn->pivot_set;
	const int64 *wanted = matrix_controlled_counts(venn, counts);
	Size bytes = set->npivots * sizeof(int64);

	/* Weights of 0 are the solution for counts of 0. */
	if (venn->weights == NULL)
	{
		venn->weights_counts = MemoryContextAllocZero(venn->state.context, bytes);
		venn->weights = MemoryContextAllocZero(venn->state.context, set->npivots * sizeof(double));
	}
	if (memcmp(venn->weights_counts, wanted, bytes) == 0)
		return venn->weights;

	for (int row = 0; row < set->nsynthetics; row++)
	{
		int pivot = set->synthetics[row].pivot;

		venn->weights[row] =
			(double) wanted[pivot] - weight_within(set, venn->weights, row, &set->pivots[pivot]);
	}
	memcpy(venn->weights_counts, wanted, bytes);
	return venn->weights;
}

double
matrix_estimate(Venn *venn, const int64 *counts, const VennQuery *query)
{
	const PivotSet *set = venn->pivot_set;

	return weight_within(set, matrix_weights(venn, counts), set->nsynthetics, query);
}
