/*
 * pivot_set.c
 *    The geometry of a synopsis's pivots: their extent, their groups, and whether two sets agree.
 *
 * Groups come from splitting the pivots at the median of their longest axis until each is small.
 * They only save time: nothing that is stored or answered depends on them.
 */
#include "postgres.h"

#include <math.h>

#include "kinds/venn/pivot_set.h"
#include "state/state.h"

/* An edge beyond this is as good as infinite, and leaving it out keeps differences finite. */
#define FARTHEST_EDGE 1e100

int
compare_doubles(const void *a, const void *b)
{
	double first = *(const double *) a;
	double second = *(const double *) b;

	return (first > second) - (first < second);
}

PivotSet *
pivot_set_create(int axes, const VennQuery *pivots, int npivots)
{
	PivotSet *set = palloc(sizeof(PivotSet));

	Assert(axes >= 1 && axes <= MAX_AXES && npivots <= MAX_PIVOTS);
	*set = (PivotSet){.context = CurrentMemoryContext, .axes = axes, .npivots = npivots};
	set->pivots = palloc0(npivots * sizeof(VennQuery));
	if (pivots != NULL)
		memcpy(set->pivots, pivots, npivots * sizeof(VennQuery));
	return set;
}

static void
frame_axis(const PivotSet *set, int axis, PivotFrame *frame)
{
	double widths[MAX_PIVOTS];
	int nwidths = 0;
	double low = INFINITY;
	double high = -INFINITY;
	double span;

	for (int i = 0; i < set->npivots; i++)
	{
		double edges[] = {set->pivots[i].low[axis], set->pivots[i].high[axis]};

		for (int side = 0; side < 2; side++)
			if (fabs(edges[side]) < FARTHEST_EDGE)
			{
				low = fmin(low, edges[side]);
				high = fmax(high, edges[side]);
			}
		if (edges[0] < edges[1] && edges[1] - edges[0] < FARTHEST_EDGE)
			widths[nwidths++] = edges[1] - edges[0];
	}
	if (low > high)
		low = high = 0;
	span = high > low ? high - low : fmax(fabs(low), 1);
	qsort(widths, nwidths, sizeof(double), compare_doubles);

	frame->low[axis] = low - span;
	frame->high[axis] = high + span;
	frame->width[axis] = nwidths > 0 ? widths[nwidths / 2] : span / set->npivots;
}

PivotFrame
pivot_set_frame(const PivotSet *set)
{
	PivotFrame frame = {0};

	for (int axis = 0; axis < set->axes && set->npivots > 0; axis++)
		frame_axis(set, axis, &frame);
	return frame;
}

VennQuery
query_within(const VennQuery *query, const PivotFrame *frame, int axes)
{
	VennQuery part = *query;

	for (int axis = 0; axis < axes; axis++)
	{
		part.low[axis] = fmin(fmax(query->low[axis], frame->low[axis]), frame->high[axis]);
		part.high[axis] = fmax(fmin(query->high[axis], frame->high[axis]), part.low[axis]);
	}
	return part;
}

void
pivot_set_guess_velocities(PivotSet *set)
{
	PivotFrame frame = pivot_set_frame(set);
	double longest = 0;

	for (int i = 0; i < set->npivots; i++)
		longest = fmax(longest, fabs(set->pivots[i].ahead));
	for (int axis = 0; axis < set->axes && longest > 0; axis++)
	{
		set->velocity_high[axis] = fmin(frame.width[axis] / 2 / longest, MAX_SPEED);
		set->velocity_low[axis] = -set->velocity_high[axis];
	}
}

void
hull_include(PivotHull *hull, const VennQuery *query)
{
	for (int axis = 0; axis < MAX_AXES; axis++)
	{
		hull->box.low[axis] = Min(hull->box.low[axis], query->low[axis]);
		hull->box.high[axis] = Max(hull->box.high[axis], query->high[axis]);
	}
	hull->box.ahead = Min(hull->box.ahead, query->ahead);
	hull->last_ahead = Max(hull->last_ahead, query->ahead);
}

typedef struct Order
{
	const VennQuery *pivots;
	int axis;
} Order;

static int
compare_lows(const void *a, const void *b, void *argument)
{
	const Order *order = argument;

	return compare_doubles(&order->pivots[*(const int *) a].low[order->axis],
						   &order->pivots[*(const int *) b].low[order->axis]);
}

/* Stores the groups of these pivots from next on, and returns the place after them. */
static PivotGroup *
split_group(const PivotSet *set, const PivotFrame *frame, int *pivots, int count, PivotGroup *next)
{
	PivotGroup group = {EMPTY_HULL, count};
	Order order = {set->pivots, 0};
	double longest = 0;

	for (int i = 0; i < count; i++)
		hull_include(&group.hull, &set->pivots[pivots[i]]);
	if (count <= GROUP_SIZE)
	{
		memcpy(group.pivots, pivots, count * sizeof(int));
		*next = group;
		return next + 1;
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
	next = split_group(set, frame, pivots, count / 2, next);
	return split_group(set, frame, pivots + count / 2, count - count / 2, next);
}

const PivotGroup *
pivot_groups(PivotSet *set)
{
	if (set->groups == NULL)
	{
		/* A split leaves each group at least half full. */
		Size most = set->npivots / (GROUP_SIZE / 2) + 1;
		PivotFrame frame = pivot_set_frame(set);
		int pivots[MAX_PIVOTS];

		set->groups = MemoryContextAllocZero(set->context, (most + 1) * sizeof(PivotGroup));
		for (int i = 0; i < set->npivots; i++)
			pivots[i] = i;
		split_group(set, &frame, pivots, set->npivots, set->groups);
		Assert(set->groups[most].count == 0);
	}
	return set->groups;
}

static char *
query_text(const VennQuery *query, int axes)
{
	StringInfoData out;

	initStringInfo(&out);
	for (int axis = 0; axis < axes; axis++)
		appendStringInfo(&out, "[%.17g,%.17g] ", query->low[axis], query->high[axis]);
	appendStringInfo(&out, "%.17g ahead", query->ahead);
	return out.data;
}

static bool
same_query(const VennQuery *a, const VennQuery *b)
{
	for (int axis = 0; axis < MAX_AXES; axis++)
		if (a->low[axis] != b->low[axis] || a->high[axis] != b->high[axis])
			return false;
	return a->ahead == b->ahead;
}

/*
 * Counts depend on the pivots alone, so velocities and synthetic samples may differ, as they do
 * between shards; a merge keeps those of its first state.
 */
void
pivot_set_check_same(const PivotSet *set, const PivotSet *other)
{
	if (set == other)
		return;
	if (set->axes != other->axes)
		merge_mismatch("dimensions", psprintf("%d", set->axes), psprintf("%d", other->axes));
	if (set->npivots != other->npivots)
		merge_mismatch("numbers of pivots", psprintf("%d", set->npivots),
					   psprintf("%d", other->npivots));
	for (int i = 0; i < set->npivots; i++)
		if (!same_query(&set->pivots[i], &other->pivots[i]))
			merge_mismatch(psprintf("pivots number %d", i + 1),
						   query_text(&set->pivots[i], set->axes),
						   query_text(&other->pivots[i], set->axes));
}
