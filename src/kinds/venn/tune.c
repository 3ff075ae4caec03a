/*
 * tune.c
 *    What a pivot set takes from the data: the range of velocities, and pivots if none are given.
 *
 * With no queries to go by, queries are expected where the objects are.  The pivots are the cells
 * of a k-d tree that hold equal numbers of objects, so any region is some whole cells, which are
 * counted exactly, and parts of others.  For moving objects there are two such trees: one for the
 * present, and one for about the time that a moving object takes to cross a cell.
 *
 * Cost: one scan, which keeps MAX_MOTIONS rows; none for given pivots and objects that stay put.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/hash.h"
#include "kinds/venn/matrix.h"
#include "kinds/venn/tune.h"

#define MAX_MOTIONS 20000
/* The share of velocities, at either end, that the range leaves out. */
#define OUTLIERS 0.01

/* A uniform sample of the source's motions. */
typedef struct MotionSample
{
	int axes;
	int count;
	VennMotion *motions;
	double now; /* the latest report */
} MotionSample;

static MotionSample
sample_motions(const Venn *model, Sources *sources)
{
	MotionSample sample = {model->pivot_set->axes, 0, palloc(MAX_MOTIONS * sizeof(VennMotion)),
						   -INFINITY};
	Random random = random_seeded(model->settings.seed);
	uint64 seen = 0;
	int64 off_clock = 0;
	Row *row;

	sources->begin_scan(sources, 0);
	while ((row = sources->next_row(sources)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
		VennMotion motion;

		if (venn_read_motion(model, row, &motion))
		{
			uint64 slot = seen < MAX_MOTIONS ? seen : random_word(&random) % (seen + 1);

			if (slot < MAX_MOTIONS)
				sample.motions[slot] = motion;
			sample.now = fmax(sample.now, motion.as_of);
			seen++;
		}
		else
			off_clock += motion_from_row(model->reader, row, &motion);
		MemoryContextSwitchTo(caller);
	}
	if (off_clock > 0)
		ereport(
			NOTICE,
			errmsg_plural("%lld row is skipped, since its as_of is too far from 0 for the tick",
						  "%lld rows are skipped, since their as_of is too far from 0 for the tick",
						  off_clock, (long long) off_clock),
			errdetail("The clock reaches 2^46 ticks of %g.", model->settings.tick),
			errhint("If such times are real, use a longer tick."));
	sample.count = (int) Min(seen, MAX_MOTIONS);
	return sample;
}

static double
quantile(double *values, int count, double fraction)
{
	qsort(values, count, sizeof(double), compare_doubles);
	return count > 0 ? values[(int) (fraction * (count - 1) + 0.5)] : 0;
}

/* Sets the pivot set's range of velocities, or guesses it if the sample shows no movement. */
static void
measure_velocities(const MotionSample *sample, PivotSet *set)
{
	double *values = palloc(sample->count * sizeof(double));
	bool any = false;

	for (int axis = 0; axis < sample->axes; axis++)
	{
		for (int i = 0; i < sample->count; i++)
			values[i] = fmax(-MAX_SPEED, fmin(sample->motions[i].velocity[axis], MAX_SPEED));
		set->velocity_low[axis] = fmin(quantile(values, sample->count, OUTLIERS), 0);
		set->velocity_high[axis] = fmax(quantile(values, sample->count, 1 - OUTLIERS), 0);
		any |= set->velocity_low[axis] < set->velocity_high[axis];
	}
	if (!any)
		pivot_set_guess_velocities(set);
}

typedef struct Place
{
	double at[MAX_AXES];
} Place;

typedef struct Tree
{
	int axes;
	VennQuery *cells;
	int ncells;
} Tree;

static int
compare_places(const void *a, const void *b, void *argument)
{
	int axis = *(const int *) argument;

	return compare_doubles(&((const Place *) a)->at[axis], &((const Place *) b)->at[axis]);
}

/* The place nearest to wanted where sorted places can be cut between unequal values, or 0. */
static int
nearest_cut(const Place *places, int count, int axis, int wanted)
{
	for (int distance = 0; distance < count; distance++)
		for (int side = -1; side <= 1; side += 2)
		{
			int cut = wanted + side * distance;

			if (cut > 0 && cut < count && places[cut - 1].at[axis] < places[cut].at[axis])
				return cut;
		}
	return 0;
}

/* Axes take turns, since their units may have nothing in common. */
static void
split_cell(Tree *tree, VennQuery cell, Place *places, int count, int wanted, int first_axis)
{
	Assert(count > 0 && wanted > 0);
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	for (int turn = 0; turn < tree->axes && wanted > 1; turn++)
	{
		int axis = (first_axis + turn) % tree->axes;
		VennQuery upper = cell;
		int cut;
		int below;

		qsort_arg(places, count, sizeof(Place), compare_places, &axis);
		cut = nearest_cut(places, count, axis, count * (wanted / 2) / wanted);
		if (cut == 0)
			continue;
		below = Max(1, Min((wanted * cut + count / 2) / count, wanted - 1));
		cell.high[axis] = upper.low[axis] = places[cut - 1].at[axis] / 2 + places[cut].at[axis] / 2;
		split_cell(tree, cell, places, cut, below, axis + 1);
		split_cell(tree, upper, places + cut, count - cut, wanted - below, axis + 1);
		return;
	}
	tree->cells[tree->ncells++] = cell;
}

static int
choose_cells(const MotionSample *sample, double ahead, int wanted, VennQuery *cells)
{
	Place *places = palloc(sample->count * sizeof(Place));
	Tree tree = {sample->axes, cells, 0};
	VennQuery root = {.ahead = ahead};

	for (int axis = 0; axis < sample->axes; axis++)
	{
		root.low[axis] = INFINITY;
		root.high[axis] = -INFINITY;
		for (int i = 0; i < sample->count; i++)
		{
			const VennMotion *motion = &sample->motions[i];
			double at = position_at(motion->location[axis], motion->velocity[axis], motion->as_of,
									sample->now, ahead);

			places[i].at[axis] = at = fmax(-1e300, fmin(at, 1e300));
			root.low[axis] = fmin(root.low[axis], at);
			root.high[axis] = fmax(root.high[axis], at);
		}
	}
	split_cell(&tree, root, places, sample->count, wanted, 0);
	return tree.ncells;
}

/* The time that a fast object takes to cross the median cell, to one digit; 0 if none moves. */
static double
crossing_time(const MotionSample *sample, const VennQuery *cells, int ncells)
{
	PivotSet *set = pivot_set_create(sample->axes, cells, ncells);
	PivotFrame frame = pivot_set_frame(set);
	double time = INFINITY;

	measure_velocities(sample, set);
	for (int axis = 0; axis < sample->axes; axis++)
	{
		double speed = fmax(set->velocity_high[axis], -set->velocity_low[axis]);

		if (speed > 0)
			time = fmin(time, frame.width[axis] / speed);
	}
	return time >= MIN_TICK && time < MAX_DURATION / 2 ? strtod(psprintf("%.0e", time), NULL) : 0;
}

/* Fills in at most wanted pivots, and counts them. */
static int
choose_pivots(const MotionSample *sample, int wanted, VennQuery *pivots)
{
	int count;
	double ahead;

	if (sample->count == 0)
	{
		ereport(NOTICE, errmsg("the source has no rows to choose pivots from"),
				errdetail("Answers will come from the fallback sample."),
				errhint("Call synopsis.set_pivots() once it has some."));
		return 0;
	}
	count = choose_cells(sample, 0, (wanted + 1) / 2, pivots);
	ahead = crossing_time(sample, pivots, count);
	if (ahead == 0 || count == wanted)
		return choose_cells(sample, 0, wanted, pivots);
	return count + choose_cells(sample, ahead, wanted - count, pivots + count);
}

State *
venn_tune(State *empty, Sources *sources, void *argument)
{
	const PivotRequest *request = argument;
	const Venn *model = (const Venn *) empty;
	const PivotSet *old = model->pivot_set;
	bool moving = model->settings.fields >= FIELDS_VELOCITY;
	PivotList list = request->given;
	MotionSample sample = {0};
	Venn *venn;

	Assert(model->reader != NULL);
	if (list.axes != 0 && list.axes != old->axes)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the pivots are %d-dimensional, but the synopsis is %d-dimensional",
					   list.axes, old->axes));
	if (moving || list.count == 0)
		sample = sample_motions(model, sources);
	if (list.count == 0)
	{
		list.pivots = palloc(request->size * sizeof(VennQuery));
		list.count = choose_pivots(&sample, request->size, list.pivots);
	}

	venn = venn_create(pivot_set_create(old->axes, list.pivots, list.count), model->settings);
	venn->reader = model->reader;
	if (moving)
		measure_velocities(&sample, venn->pivot_set);
	if (venn_methods[venn->settings.method].has_synthetics)
		matrix_find_samples(venn->pivot_set);
	return &venn->state;
}
