/*
 * tune.c
 *    Choosing pivots from the data.
 *
 * With no queries to go by, queries are expected where the objects are.  The pivots are the cells
 * of a k-d tree that hold equal numbers of objects, so any region is some whole cells, which are
 * counted exactly, and a rim.  For moving objects there are two such trees: one for the present,
 * and one for about the time that a moving object takes to cross a cell.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/hash.h"
#include "kinds/venn/tune.h"

#define SURVEY_SIZE 20000
/* The share of velocities, at either end, that the range leaves out. */
#define OUTLIERS 0.01

Survey
survey_source(const Venn *model, Sources *sources)
{
	Survey survey = {model->pivot_set->axes, 0, palloc(SURVEY_SIZE * sizeof(Motion)), -INFINITY};
	Random random = random_seeded(model->settings.seed);
	uint64 seen = 0;
	int64 off_clock = 0;
	Row *row;

	sources->begin_scan(sources, 0);
	while ((row = sources->next_row(sources)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
		Motion motion;

		if (venn_read_motion(model, row, &motion))
		{
			uint64 slot = seen < SURVEY_SIZE ? seen : random_word(&random) % (seen + 1);

			if (slot < SURVEY_SIZE)
				survey.motions[slot] = motion;
			survey.now = fmax(survey.now, motion.as_of);
			seen++;
		}
		else
			off_clock += motion_read(model->reader, row, &motion);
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
	survey.count = (int) Min(seen, SURVEY_SIZE);
	return survey;
}

static double
quantile(double *values, int count, double fraction)
{
	qsort(values, count, sizeof(double), compare_doubles);
	return count > 0 ? values[(int) (fraction * (count - 1) + 0.5)] : 0;
}

void
survey_velocities(const Survey *survey, PivotSet *set)
{
	double *values = palloc(survey->count * sizeof(double));
	bool any = false;

	for (int axis = 0; axis < survey->axes; axis++)
	{
		for (int i = 0; i < survey->count; i++)
			values[i] = fmax(-MAX_SPEED, fmin(survey->motions[i].velocity[axis], MAX_SPEED));
		set->velocity_low[axis] = fmin(quantile(values, survey->count, OUTLIERS), 0);
		set->velocity_high[axis] = fmax(quantile(values, survey->count, 1 - OUTLIERS), 0);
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
	Probe *cells;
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
split_cell(Tree *tree, Probe cell, Place *places, int count, int wanted, int first_axis)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	for (int turn = 0; turn < tree->axes && wanted > 1; turn++)
	{
		int axis = (first_axis + turn) % tree->axes;
		Probe upper = cell;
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
choose_cells(const Survey *survey, double ahead, int wanted, Probe *cells)
{
	Place *places = palloc(survey->count * sizeof(Place));
	Tree tree = {survey->axes, cells, 0};
	Probe root = {.ahead = ahead};

	for (int axis = 0; axis < survey->axes; axis++)
	{
		root.low[axis] = INFINITY;
		root.high[axis] = -INFINITY;
		for (int i = 0; i < survey->count; i++)
		{
			const Motion *motion = &survey->motions[i];
			double at = position_at(motion->location[axis], motion->velocity[axis], motion->as_of,
									survey->now, ahead);

			places[i].at[axis] = at = fmax(-1e300, fmin(at, 1e300));
			root.low[axis] = fmin(root.low[axis], at);
			root.high[axis] = fmax(root.high[axis], at);
		}
	}
	split_cell(&tree, root, places, survey->count, wanted, 0);
	return tree.ncells;
}

/* The time that a fast object takes to cross the median cell, to one digit; 0 if none moves. */
static double
crossing_time(const Survey *survey, const Probe *cells, int ncells)
{
	PivotSet *set = pivot_set_create(METHOD_KERNEL, survey->axes, cells, ncells);
	Frame frame = pivot_set_frame(set);
	double time = INFINITY;

	survey_velocities(survey, set);
	for (int axis = 0; axis < survey->axes; axis++)
	{
		double speed = fmax(set->velocity_high[axis], -set->velocity_low[axis]);

		if (speed > 0)
			time = fmin(time, frame.width[axis] / speed);
	}
	return time >= MIN_TICK && time < MAX_DURATION / 2 ? strtod(psprintf("%.0e", time), NULL) : 0;
}

int
survey_pivots(const Survey *survey, int wanted, Probe *pivots)
{
	int count;
	double ahead;

	if (survey->count == 0)
		return 0;
	count = choose_cells(survey, 0, (wanted + 1) / 2, pivots);
	ahead = crossing_time(survey, pivots, count);
	if (ahead == 0 || count == wanted)
		return choose_cells(survey, 0, wanted, pivots);
	return count + choose_cells(survey, ahead, wanted - count, pivots + count);
}
