/*
 * kernel.c
 *    Regression on the pivots: a zero-mean Gaussian process over (position, velocity) space.
 *
 * The counts of two queries vary together as far as the same objects satisfy both.  With velocities
 * taken as normal, the volume that they share is a product over the axes of the expected overlap
 * of two intervals, one of them shifted by velocity * (the difference of their times).  Traffic is
 * also much the same in nearby places, so the covariance is that volume plus SMOOTH_WEIGHT times
 * the same with a further normal shift of BLUR pivot widths.
 *
 * With K the covariances of the pivots and k those of a query with them, the coefficients are
 * K^-1 k.  They depend on no count, so K is factored once for all versions of a synopsis.  A pivot
 * that earlier ones determine, or that has no volume, gets no coefficient.
 *
 * Cost: m^3 / 6 steps to factor and m^2 a query, for m pivots; less when they form clusters.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "kinds/venn/kernel.h"

#define BLUR 0.4
#define SMOOTH_WEIGHT 100
/* A pivot is left out when the others explain all but this share of it. */
#define DEPENDENT 1e-7

/* The normal loss function is tabulated up to this many deviations, and is 0 beyond. */
#define LOSS_REACH 6
#define LOSS_STEPS 64

/* Lengths are in median pivot widths. */
typedef struct Kernel
{
	PivotFrame frame;
	double drift[MAX_AXES];  /* the mean velocity */
	double spread[MAX_AXES]; /* its standard deviation */

	int count;
	int *pivots;       /* those that are in the factor */
	VennQuery *scaled; /* and their boxes */
	int *first;        /* the first column of each row that is not 0 */
	double *factor;    /* Cholesky's lower triangle, row after row */
} Kernel;

static double loss_values[LOSS_REACH * LOSS_STEPS + 1];
static double loss_slopes[LOSS_REACH * LOSS_STEPS + 1];

static void
tabulate_loss(void)
{
	for (int i = 0; i <= LOSS_REACH * LOSS_STEPS; i++)
	{
		double z = (double) i / LOSS_STEPS;
		double tail = erfc(z / M_SQRT2) / 2;

		loss_values[i] = exp(-z * z / 2) / sqrt(2 * M_PI) - z * tail;
		loss_slopes[i] = -tail / LOSS_STEPS;
	}
}

/* The mean of max(0, Z - z) for a standard normal Z and z >= 0, by cubic interpolation. */
static inline double
normal_loss(double z)
{
	int i;
	double t;
	double rise;

	if (!(z < LOSS_REACH))
		return 0;
	Assert(z >= 0);
	i = (int) (z * LOSS_STEPS);
	t = z * LOSS_STEPS - i;
	rise = loss_values[i + 1] - loss_values[i];
	return loss_values[i] + t * (rise + (1 - t) * ((1 - t) * (loss_slopes[i] - rise) -
												   t * (loss_slopes[i + 1] - rise)));
}

/* The mean overlap of [low, high] with [from, to] shifted by a normal amount. */
static inline double
mean_overlap(double low, double high, double from, double to, double deviation)
{
	double overlap = Max(Min(high, to) - Max(low, from), 0);
	double scale;

	if (deviation < 1e-12)
		return overlap;
	scale = 1 / deviation;
	return overlap +
		   deviation *
			   (normal_loss(fabs(high - from) * scale) + normal_loss(fabs(low - to) * scale) -
				normal_loss(fabs(high - to) * scale) - normal_loss(fabs(low - from) * scale));
}

static double
covariance(const Kernel *kernel, int axes, const VennQuery *a, const VennQuery *b)
{
	double elapsed = a->ahead - b->ahead;
	double sharp = 1;
	double smooth = SMOOTH_WEIGHT;

	for (int axis = 0; axis < axes; axis++)
	{
		double from = b->low[axis] + kernel->drift[axis] * elapsed;
		double to = b->high[axis] + kernel->drift[axis] * elapsed;
		double deviation = fabs(kernel->spread[axis] * elapsed);
		double blurred = sqrt(deviation * deviation + BLUR * BLUR);

		if (Max(from - a->high[axis], a->low[axis] - to) > LOSS_REACH * blurred)
			return 0;
		sharp *= mean_overlap(a->low[axis], a->high[axis], from, to, deviation);
		smooth *= mean_overlap(a->low[axis], a->high[axis], from, to, blurred);
	}
	return sharp + smooth;
}

static VennQuery
scaled_query(const Kernel *kernel, int axes, const VennQuery *query)
{
	VennQuery scaled = query_within(query, &kernel->frame, axes);

	for (int axis = 0; axis < axes; axis++)
	{
		scaled.low[axis] = (scaled.low[axis] - kernel->frame.low[axis]) / kernel->frame.width[axis];
		scaled.high[axis] =
			(scaled.high[axis] - kernel->frame.low[axis]) / kernel->frame.width[axis];
	}
	return scaled;
}

static inline double *
factor_row(const Kernel *kernel, int row)
{
	return kernel->factor + (Size) row * (row + 1) / 2;
}

/* Four sums, so that each addition need not wait for the last. */
static inline double
dot(const double *a, const double *b, int from, int to)
{
	double sums[4] = {0};
	int i = from;

	for (; i + 4 <= to; i += 4)
	{
		sums[0] += a[i] * b[i];
		sums[1] += a[i + 1] * b[i + 1];
		sums[2] += a[i + 2] * b[i + 2];
		sums[3] += a[i + 3] * b[i + 3];
	}
	for (; i < to; i++)
		sums[0] += a[i] * b[i];
	return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* Solves factor * result = k for a query, and returns the first place where that is not 0. */
static int
project(const Kernel *kernel, int axes, const VennQuery *query, double *result)
{
	int first = 0;

	for (int i = 0; i < kernel->count; i++)
	{
		const double *row = factor_row(kernel, i);
		double shared = covariance(kernel, axes, query, &kernel->scaled[i]);

		result[i] = (shared - dot(row, result, Max(first, kernel->first[i]), i)) / row[i];
		if (first == i && result[i] == 0)
			first++;
	}
	return first;
}

static void
add_pivot(Kernel *kernel, const PivotSet *set, int pivot)
{
	VennQuery scaled = scaled_query(kernel, set->axes, &set->pivots[pivot]);
	int count = kernel->count;
	double *row = factor_row(kernel, count);
	int first = project(kernel, set->axes, &scaled, row);
	double whole = covariance(kernel, set->axes, &scaled, &scaled);
	double unexplained = whole - dot(row, row, first, count);

	if (!(unexplained > DEPENDENT * whole && whole > 0))
		return;
	row[count] = sqrt(unexplained);
	kernel->pivots[count] = pivot;
	kernel->scaled[count] = scaled;
	kernel->first[count] = first;
	kernel->count++;
}

static int
compare_left_edges(const void *a, const void *b, void *argument)
{
	const VennQuery *pivots = argument;
	int first = *(const int *) a;
	int second = *(const int *) b;
	int order = compare_doubles(&pivots[first].low[0], &pivots[second].low[0]);

	return order != 0 ? order : first - second;
}

/* In the current context.  Taking pivots from left to right keeps the factor's rows short. */
static Kernel *
kernel_create(const PivotSet *set)
{
	Kernel *kernel = palloc0(sizeof(Kernel));
	Size count = set->npivots;
	int order[MAX_PIVOTS];

	if (loss_values[0] == 0)
		tabulate_loss();
	kernel->frame = pivot_set_frame(set);
	for (int axis = 0; axis < set->axes; axis++)
	{
		double low = set->velocity_low[axis] / kernel->frame.width[axis];
		double high = set->velocity_high[axis] / kernel->frame.width[axis];

		kernel->drift[axis] = (low + high) / 2;
		kernel->spread[axis] = (high - low) / 4;
	}
	kernel->pivots = palloc(count * sizeof(int));
	kernel->scaled = palloc(count * sizeof(VennQuery));
	kernel->first = palloc(count * sizeof(int));
	kernel->factor = palloc(count * (count + 1) / 2 * sizeof(double));

	for (int i = 0; i < set->npivots; i++)
		order[i] = i;
	qsort_arg(order, count, sizeof(int), compare_left_edges, set->pivots);
	for (int i = 0; i < set->npivots; i++)
	{
		CHECK_FOR_INTERRUPTS();
		add_pivot(kernel, set, order[i]);
	}
	return kernel;
}

/* It is built under the current context and moved when whole, so a cancel leaves nothing behind. */
static const Kernel *
pivot_set_kernel(PivotSet *set)
{
	if (set->kernel == NULL)
	{
		MemoryContext context =
			AllocSetContextCreate(CurrentMemoryContext, "venn kernel", ALLOCSET_SMALL_SIZES);
		MemoryContext caller = MemoryContextSwitchTo(context);

		set->kernel = kernel_create(set);
		MemoryContextSwitchTo(caller);
		MemoryContextSetParent(context, set->context);
	}
	return set->kernel;
}

/* The share of a query's volume that is in the frame, beyond which only unbounded pivots reach. */
static double
share_in_frame(const Kernel *kernel, int axes, const VennQuery *query)
{
	VennQuery part = query_within(query, &kernel->frame, axes);
	double share = 1;

	for (int axis = 0; axis < axes; axis++)
		if (isfinite(query->high[axis] - query->low[axis]))
			share *= (part.high[axis] - part.low[axis]) / (query->high[axis] - query->low[axis]);
	return share;
}

double
kernel_express(PivotSet *set, const VennQuery *query, double *coefficients)
{
	const Kernel *kernel;
	double solution[MAX_PIVOTS];
	VennQuery scaled;
	double explained;

	if (set->npivots == 0)
		return 0;
	memset(coefficients, 0, set->npivots * sizeof(double));
	kernel = pivot_set_kernel(set);
	scaled = scaled_query(kernel, set->axes, query);
	explained =
		dot(solution, solution, project(kernel, set->axes, &scaled, solution), kernel->count);
	explained *=
		share_in_frame(kernel, set->axes, query) / covariance(kernel, set->axes, &scaled, &scaled);
	if (!(explained > 0 && explained < 1.01))
		return 0;

	for (int i = kernel->count - 1; i >= 0; i--)
	{
		const double *row = factor_row(kernel, i);
		double coefficient = solution[i] / row[i];

		if (fabs(coefficient) < 1e-9)
			continue;
		coefficients[kernel->pivots[i]] = coefficient;
		for (int j = kernel->first[i]; j < i; j++)
			solution[j] -= coefficient * row[j];
	}
	return fmin(explained, 1);
}
