/*
 * venn_estimate.c
 *    From exact pivot counts and a uniform sample to an estimate with bounds.
 *
 * 1. A query that is a pivot gets its count.  So does any query while the sample holds every row.
 *    One whose moment is a pivot's only up to rounding gets that count with bounds, as in 3.
 * 2. Otherwise the kernel writes the query as a weighted sum of pivots.  If that explains little of
 *    it, the sample answers alone.
 * 3. Otherwise the same sum of the pivots' counts is the model's answer.  Its error is a total over
 *    the objects, of (in the query) - (weighted sum of (in each pivot)), which the sample estimates
 *    without bias.  The bounds come from that, so they hold however badly the model fits the data;
 *    and they are narrow when it fits, since most terms are then near 0.
 * 4. The estimate of 'kernel' is the model's answer, corrected by as much of the estimated error as
 *    is not likely to be noise.  That of 'venn' is the paper's: the weight of the synthetic samples
 *    in the query.  The bounds are stretched to include it.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "kinds/venn/kernel.h"
#include "kinds/venn/matrix.h"
#include "kinds/venn/venn_estimate.h"
#include "stats/distributions.h"
#include "stats/proportion.h"

/* The share of a query that the pivots must explain, for each method to be better than the sample.
 */
#define ENOUGH_FOR_KERNEL 0.3
#define ENOUGH_FOR_VENN 0.9

/* Synthetic samples resolve nothing finer than a pivot, so 'venn' also needs one this similar. */
#define ALIKE 0.5

/* A pivot with a smaller coefficient narrows the bounds too little to be worth its time. */
#define NEGLIGIBLE 0.02

typedef struct Weights
{
	int64 *counts; /* what they were solved for */
	double *values;
} Weights;

/* A query, and what is known about it so far. */
typedef struct Question
{
	Venn *venn;
	Probe query;
	double now;
	double objects; /* rows that are not skipped */

	/* The tick whose counts are used, and the query as it would be asked then. */
	double tick_time;
	Probe shifted;
	int64 counts[MAX_PIVOTS];

	/* Bounds that are certain. */
	double least;
	double most;
} Question;

static int64
count_objects(const Venn *venn)
{
	if (venn->skipped < 0 || venn->skipped > venn->state.rows)
		state_is_a_change();
	return venn->state.rows - venn->skipped;
}

bool
venn_counts(Venn *venn, int64 tick, int64 *counts)
{
	int64 objects = count_objects(venn);

	if (!ledger_counts(&venn->ledger, tick, counts))
		return false;
	for (int i = 0; i < venn->pivot_set->npivots; i++)
		if (counts[i] < 0 || counts[i] > objects)
			state_is_a_change();
	return true;
}

const double *
venn_weights(Venn *venn, const int64 *counts)
{
	const int64 *wanted = venn_controlled_counts(venn, counts);
	Size bytes = venn->pivot_set->npivots * sizeof(int64);

	if (venn->weights == NULL)
	{
		MemoryContext context = venn->state.context;
		Weights *weights = MemoryContextAlloc(context, sizeof(Weights));

		weights->counts = MemoryContextAllocZero(context, bytes);
		weights->values =
			MemoryContextAllocZero(context, venn->pivot_set->npivots * sizeof(double));
		venn->weights = weights;
	}
	if (memcmp(venn->weights->counts, wanted, bytes) != 0)
	{
		matrix_solve(venn->pivot_set, wanted, venn->weights->values);
		memcpy(venn->weights->counts, wanted, bytes);
	}
	return venn->weights->values;
}

static bool
box_contains(const Probe *outer, const Probe *inner, int axes)
{
	for (int axis = 0; axis < axes; axis++)
		if (inner->low[axis] < outer->low[axis] || inner->high[axis] > outer->high[axis])
			return false;
	return true;
}

static bool
is_everywhere(const Probe *query, int axes)
{
	static const Probe everywhere = {{-INFINITY, -INFINITY, -INFINITY},
									 {INFINITY, INFINITY, INFINITY}};

	return box_contains(query, &everywhere, axes);
}

/* How the moment that a pivot asks about, at some tick, compares with the query's. */
typedef enum Match
{
	MATCH_NONE,
	MATCH_ROUNDED, /* positions may differ in the last bit, which decides for an object on an edge
					*/
	MATCH_EXACT
} Match;

static bool
is_whole(double time)
{
	return time == rint(time) && fabs(time) <= MAX_DURATION;
}

/*
 * Time may be moved between now and ahead only if that rounds no elapsed time differently.  Whole
 * days or seconds do not, beyond the rounding of a timestamp itself; a number may have any
 * fraction.
 */
static Match
match_moment(const Question *question, const Probe *pivot, int64 *tick)
{
	const Settings *settings = &question->venn->settings;
	double ahead = question->query.ahead;
	double time = question->now + (ahead - pivot->ahead);
	double tick_time;

	*tick = 0;
	if (settings->fields != FIELDS_AS_OF)
		return settings->fields == FIELDS_LOCATION || ahead == pivot->ahead ? MATCH_EXACT
																			: MATCH_NONE;
	if (!venn_tick_at(question->venn, time + settings->tick / 2, tick))
		return MATCH_NONE;
	tick_time = (double) *tick * settings->tick;
	if (question->now == tick_time && ahead == pivot->ahead)
		return MATCH_EXACT;
	if (settings->unit != SHAPE_NUMBER && time == tick_time && is_whole(question->now) &&
		is_whole(ahead) && is_whole(pivot->ahead))
		return MATCH_EXACT;
	return fabs(time - tick_time) <= 2 * DBL_EPSILON * fabs(time) ? MATCH_ROUNDED : MATCH_NONE;
}

/* A pivot that has the query's region and matches its moment so, or -1.  Fetches its tick's counts.
 */
static int
find_pivot(Question *question, Match match)
{
	const PivotSet *set = question->venn->pivot_set;

	for (int i = 0; i < set->npivots; i++)
	{
		const Probe *pivot = &set->pivots[i];
		int64 tick;

		if (box_contains(pivot, &question->query, set->axes) &&
			box_contains(&question->query, pivot, set->axes) &&
			match_moment(question, pivot, &tick) == match &&
			venn_counts(question->venn, tick, question->counts))
		{
			question->tick_time = (double) tick * question->venn->settings.tick;
			return i;
		}
	}
	return -1;
}

/* Fetches the counts of the last tick, and the bounds that pivots inside or around the query give.
 */
static bool
consult_pivots(Question *question)
{
	const PivotSet *set = question->venn->pivot_set;
	int64 tick;

	if (!venn_tick_at(question->venn, question->now, &tick) ||
		!venn_counts(question->venn, tick, question->counts))
		return false;
	question->tick_time = (double) tick * question->venn->settings.tick;
	question->shifted = question->query;
	question->shifted.ahead += question->now - question->tick_time;

	for (int i = 0; i < set->npivots; i++)
	{
		bool around = box_contains(&set->pivots[i], &question->query, set->axes);
		bool inside = box_contains(&question->query, &set->pivots[i], set->axes);
		int64 moment;

		if (!(around || inside) ||
			match_moment(question, &set->pivots[i], &moment) != MATCH_EXACT || moment != tick)
			continue;
		if (around)
			question->most = fmin(question->most, (double) question->counts[i]);
		if (inside)
			question->least = fmax(question->least, (double) question->counts[i]);
	}
	return true;
}

/* With no velocities to go by, the kernel would take any time ahead for any other. */
static bool
time_is_modelled(const Question *question)
{
	const PivotSet *set = question->venn->pivot_set;

	if (question->venn->settings.fields == FIELDS_LOCATION || question->query.ahead == 0)
		return true;
	for (int axis = 0; axis < set->axes; axis++)
		if (set->velocity_low[axis] < set->velocity_high[axis])
			return true;
	return false;
}

/* The volume of the intersection of two boxes, over that of the box around both. */
static double
likeness(const Probe *a, const Probe *b, int axes)
{
	double share = 1;

	for (int axis = 0; axis < axes; axis++)
	{
		double both = Min(a->high[axis], b->high[axis]) - Max(a->low[axis], b->low[axis]);
		double either = Max(a->high[axis], b->high[axis]) - Min(a->low[axis], b->low[axis]);

		if (both != either)
			share *= both > 0 ? both / either : 0;
	}
	return share;
}

static bool
pivots_suffice(const PivotSet *set, const Probe *query, double explained)
{
	if (set->method == METHOD_KERNEL)
		return explained >= ENOUGH_FOR_KERNEL;
	for (int i = 0; i < set->npivots && explained >= ENOUGH_FOR_VENN; i++)
		if (likeness(&set->pivots[i], query, set->axes) >= ALIKE)
			return true;
	return false;
}

static double
clamp(double value, double low, double high)
{
	return fmax(low, fmin(value, high));
}

/* Counts are whole, and what the sample holds is certain. */
static Estimate
finish(const Question *question, const Evidence *evidence, double value, double low, double high)
{
	double least = fmax(question->least, evidence->hits.sum);
	double most =
		fmin(question->most, question->objects - (evidence->all.sum - evidence->hits.sum));

	if (least > most)
		state_is_a_change();
	return estimate_between(clamp(value, least, most), clamp(floor(low), least, most),
							clamp(ceil(high), least, most));
}

/* How many rows are sampled as one, on average over rows; 1 when identities are unique. */
static double
clumping(const Evidence *evidence)
{
	return fmax(evidence->all.squares / evidence->all.sum,
				evidence->hits.squares / fmax(evidence->hits.sum, 1));
}

static Estimate
from_sample(const Question *question, const Evidence *evidence)
{
	double objects = question->objects;
	double share;
	double trials;
	double low;
	double high;

	if (evidence->all.sum == 0)
		return finish(question, evidence, (question->least + question->most) / 2, 0, objects);
	share = evidence->hits.sum / evidence->all.sum;
	trials = evidence->all.sum / clumping(evidence) / (1 - evidence->all.sum / objects);
	proportion_bounds(share * trials, trials, &low, &high);
	return finish(question, evidence, share * objects, low * objects, high * objects);
}

/* A total estimated from the sample, with its variance and the reach of its bounds. */
typedef struct Total
{
	double value;
	double variance;
	double reach;
} Total;

/* The reach is that of a score interval, so it allows for whole rows that the sample has missed. */
static Total
estimate_total(const Question *question, const Evidence *evidence, Moments terms)
{
	double weight = question->objects / evidence->all.sum;
	double z = critical_normal();
	double unseen = z * (weight - 1) * clumping(evidence) / 2;
	double variance = weight * (weight - 1) * terms.squares;

	return (Total){weight * terms.sum, variance, z * (unseen + sqrt(variance + unseen * unseen))};
}

static double
weighted_counts(const Question *question, const double *coefficients)
{
	double sum = 0;

	for (int i = 0; i < question->venn->pivot_set->npivots; i++)
		sum += coefficients[i] * (double) question->counts[i];
	return sum;
}

/*
 * Weighs the model against the measured total.  The model's error is expected to grow with the
 * share of the query that it leaves unexplained, and is taken to be larger if the two disagree by
 * more than chance allows.
 */
static double
blend(double model, double explained, Total measured, double weight)
{
	double gap = measured.value - model;
	double noise = measured.variance + weight * weight / 4;
	double doubt = (1 - explained) * fmax(fabs(model), fabs(measured.value));
	double error = fmax(doubt * doubt, gap * gap - 4 * noise);

	return model + gap * error / (error + noise);
}

/*
 * Where objects crowd into spots, the weighted sum can vary more than the query itself.  The margin
 * keeps a query with hardly any sampled rows from being judged by chance.
 */
static bool
pivots_add_noise(const Evidence *evidence)
{
	return evidence->residuals.squares > evidence->hits.squares + 2;
}

/* The query's count: the weighted sum of the pivots' counts, and the sample's estimate of the rest.
 */
static Total
measure(const Question *question, const Evidence *evidence, const double *coefficients,
		double model)
{
	Total total;

	if (evidence->all.sum == 0)
		return (Total){model, 0, INFINITY};
	total = estimate_total(question, evidence, evidence->residuals);
	total.value += weighted_counts(question, coefficients);
	return total;
}

/* The query is this pivot but for rounding, so only objects on an edge can tell them apart. */
static Estimate
from_rounded_pivot(const Question *question, int pivot)
{
	double coefficients[MAX_PIVOTS] = {0};
	Evidence evidence;
	Total measured;

	coefficients[pivot] = 1;
	evidence = fallback_examine(question->venn->fallback, &question->query, question->now,
								coefficients, question->tick_time);
	measured = measure(question, &evidence, coefficients, (double) question->counts[pivot]);
	return finish(question, &evidence, measured.value, measured.value - measured.reach,
				  measured.value + measured.reach);
}

static Estimate
from_pivots(Question *question, double *coefficients, double explained)
{
	Venn *venn = question->venn;
	double model = weighted_counts(question, coefficients);
	Evidence evidence;
	Total measured;
	double value;

	for (int i = 0; i < venn->pivot_set->npivots; i++)
		if (fabs(coefficients[i]) < NEGLIGIBLE)
			coefficients[i] = 0;
	evidence = fallback_examine(venn->fallback, &question->query, question->now, coefficients,
								question->tick_time);
	if (venn->pivot_set->method == METHOD_KERNEL && pivots_add_noise(&evidence))
		return from_sample(question, &evidence);
	measured = measure(question, &evidence, coefficients, model);

	if (venn->pivot_set->method == METHOD_VENN)
		value = matrix_estimate(venn->pivot_set, venn_weights(venn, question->counts),
								&question->shifted);
	else
		value = blend(model, explained, measured, question->objects / fmax(evidence.all.sum, 1));
	return finish(question, &evidence, value, measured.value - measured.reach,
				  measured.value + measured.reach);
}

Estimate
venn_predict(Venn *venn, Probe query, double now)
{
	Question question;
	double coefficients[MAX_PIVOTS];
	int pivot;
	bool partial;
	Evidence evidence;

	question.venn = venn;
	question.query = query;
	question.now = now;
	question.least = 0;
	question.most = question.objects = (double) count_objects(venn);
	if (venn->settings.fields == FIELDS_LOCATION)
		question.query.ahead = 0;

	fallback_prepare(&venn->fallback, &venn->sample, venn->pivot_set, venn->settings.fields);
	if (fallback_rows(venn->fallback) > question.objects)
		state_is_a_change();
	if (probe_is_empty(&query))
		return estimate_exact(0);
	if (is_everywhere(&query, venn->pivot_set->axes))
		return estimate_exact(question.objects);
	if ((pivot = find_pivot(&question, MATCH_EXACT)) >= 0)
		return estimate_exact((double) question.counts[pivot]);

	partial = fallback_rows(venn->fallback) < question.objects;
	if (partial && (pivot = find_pivot(&question, MATCH_ROUNDED)) >= 0)
		return from_rounded_pivot(&question, pivot);
	if (partial && consult_pivots(&question) && time_is_modelled(&question))
	{
		double explained = kernel_express(venn->pivot_set, &question.shifted, coefficients);

		if (pivots_suffice(venn->pivot_set, &query, explained))
			return from_pivots(&question, coefficients, explained);
	}
	evidence = fallback_examine(venn->fallback, &question.query, now, NULL, 0);
	if (evidence.all.sum == question.objects)
		return estimate_exact(evidence.hits.sum);
	return from_sample(&question, &evidence);
}
