/*
 * groups.c
 *    Splitting the pivots at the median of their longest axis until each group is small.
 *
 * Groups only save time: nothing that is stored or answered depends on them.
 */
#include "postgres.h"

#include <math.h>

#include "kinds/venn/groups.h"

typedef struct Order
{
	const Probe *pivots;
	int axis;
} Order;

Hull
hull_empty(void)
{
	return (Hull){{{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, INFINITY},
				  -INFINITY};
}

void
hull_include(Hull *hull, const Probe *probe)
{
	for (int axis = 0; axis < MAX_AXES; axis++)
	{
		hull->box.low[axis] = Min(hull->box.low[axis], probe->low[axis]);
		hull->box.high[axis] = Max(hull->box.high[axis], probe->high[axis]);
	}
	hull->box.ahead = Min(hull->box.ahead, probe->ahead);
	hull->last_ahead = Max(hull->last_ahead, probe->ahead);
}

static int
compare_lows(const void *a, const void *b, void *argument)
{
	const Order *order = argument;

	return compare_doubles(&order->pivots[*(const int *) a].low[order->axis],
						   &order->pivots[*(const int *) b].low[order->axis]);
}

static void
split_group(const PivotSet *set, const Frame *frame, int *pivots, int count, PivotGroups *result)
{
	PivotGroup group = {hull_empty(), count};
	Order order = {set->pivots, 0};
	double longest = 0;

	for (int i = 0; i < count; i++)
		hull_include(&group.hull, &set->pivots[pivots[i]]);
	if (count <= GROUP_SIZE)
	{
		memcpy(group.pivots, pivots, count * sizeof(int));
		result->groups[result->count++] = group;
		return;
	}

	for (int axis = 0; axis < set->axes; axis++)
	{
		double length = (group.hull.box.high[axis] - group.hull.box.low[axis]) / frame->width[axis];

		if (length > longest)
		{
			longest = length;
			order.axis = axis;
		}
	}
	qsort_arg(pivots, count, sizeof(int), compare_lows, &order);
	split_group(set, frame, pivots, count / 2, result);
	split_group(set, frame, pivots + count / 2, count - count / 2, result);
}

const PivotGroups *
pivot_groups(PivotSet *set)
{
	if (set->groups == NULL)
	{
		Size most = set->npivots / (GROUP_SIZE / 2) + 1;
		Frame frame = pivot_set_frame(set);
		int pivots[MAX_PIVOTS];

		set->groups = MemoryContextAllocZero(set->context, offsetof(PivotGroups, groups) +
															   most * sizeof(PivotGroup));
		for (int i = 0; i < set->npivots; i++)
			pivots[i] = i;
		if (set->npivots > 0)
			split_group(set, &frame, pivots, set->npivots, set->groups);
	}
	return set->groups;
}
