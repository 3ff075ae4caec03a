/*
 * venn_estimate.c
 *    From exact pivot counts and a uniform sample to an estimate with bounds.
 *
 * 1. A query that is a pivot gets its count.  So does any query while the sample holds every row.
 *    One whose moment is a pivot's only up to rounding gets that count with bounds, as in 3.
 * 2. Otherwise the kernel writes the query as a weighted sum of pivots.  If that explains little of
 *    it, the sample answers alone.
 * 3. Otherwise the same sum of the pivots' counts is the model's answer.  Its error is a total over
 *    the objects, of (in the query) - (weighted sum of (in each pivot)), which the sample
 * estimates. The bounds come from that, so they hold however badly the model fits the data.
 * 4. The estimate is the method's own, or else the model's answer as corrected by the sample.  The
 *    bounds are widened to include it.
 *
 * The formulas are in stats/difference_estimator.c.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "kinds/venn/kernel.h"
#include "kinds/venn/venn.h"
#include "stats/difference_estimator.h"

/* A pivot with a smaller coefficient narrows the bounds too little to be worth its time. */
#define NEGLIGIBLE 0.02

/* A query, and what is known about it so far. */
typedef struct Question
{
	Venn *venn;
	VennQuery query;
	double now;
	double objects; /* rows that are not skipped */

	/* The tick whose counts are used, and the query as it would be asked then. */
	double tick_time;
	VennQuery shifted;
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

	if (!venn_events_counts_at(&venn->events, tick, counts))
		return false;
	for (int i = 0; i < venn->pivot_set->npivots; i++)
		if (counts[i] < 0 || counts[i] > objects)
			state_is_a_change();
	return true;
}

static bool
box_contains(const VennQuery *outer, const VennQuery *inner, int axes)
{
	for (int axis = 0; axis < axes; axis++)
		if (inner->low[axis] < outer->low[axis] || inner->high[axis] > outer->high[axis])
			return false;
	return true;
}

/* How the moment that a pivot asks about, at some tick, compares with the query's. */
typedef enum Match
{
	MATCH_NONE,
	MATCH_ROUNDED, /* positions may differ in the last bit, which matters on an edge */
	MATCH_EXACT
} Match;

static bool
is_whole(double time)
{
	return time == rint(time) && fabs(time) <= MAX_DURATION;
}

/*
 * Finds the tick at which the pivot asks about the query's moment.  If the two divide that moment
 * differently between now and ahead, they match exactly only if no elapsed time rounds differently.
 * That holds for whole days or seconds, but not for a numeric as_of, which may have any fraction.
 */
static Match
match_moment(const Question *question, const VennQuery *pivot, int64 *tick)
{
	const VennSettings *settings = &question->venn->settings;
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

/* A pivot with the query's region and this match of moments, or -1.  Fetches its tick's counts. */
static int
find_pivot(Question *question, Match match)
{
	const PivotSet *set = question->venn->pivot_set;

	for (int i = 0; i < set->npivots; i++)
	{
		const VennQuery *pivot = &set->pivots[i];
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

/* Fetches the last tick's counts, and the bounds that pivots inside or around the query give. */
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
likeness(const VennQuery *a, const VennQuery *b, int axes)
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
pivots_suffice(const Venn *venn, const VennQuery *query, double explained)
{
	const VennMethod *method = &venn_methods[venn->settings.method];
	const PivotSet *set = venn->pivot_set;

	for (int i = 0; i < set->npivots && explained >= method->least_explained; i++)
		if (likeness(&set->pivots[i], query, set->axes) >= method->least_likeness)
			return true;
	return false;
}

static double
clamp(double value, double low, double high)
{
	return fmax(low, fmin(value, high));
}

/* Applies what is certain: counts are whole, and each sampled row is in the query or is not. */
static Estimate
finish(const Question *question, const SampledSums *sums, Estimate estimate)
{
	double least = fmax(question->least, sums->hits.sum);
	double most = fmin(question->most, question->objects - (sums->all.sum - sums->hits.sum));

	if (least > most)
		state_is_a_change();
	return estimate_between(clamp(estimate.value, least, most),
							clamp(floor(estimate.low), least, most),
							clamp(ceil(estimate.high), least, most));
}

static Estimate
from_sample(const Question *question, const SampledSums *sums)
{
	Estimate unknown = {(question->least + question->most) / 2, 0, question->objects};

	return finish(question, sums,
				  sums->all.sum == 0 ? unknown : count_from_hits(sums, question->objects));
}

static double
weighted_counts(const Question *question, const double *coefficients)
{
	double sum = 0;

	for (int i = 0; i < question->venn->pivot_set->npivots; i++)
		sum += coefficients[i] * (double) question->counts[i];
	return sum;
}

/* The query is this pivot but for rounding, so only objects on an edge can tell them apart. */
static Estimate
from_rounded_pivot(const Question *question, int pivot)
{
	double coefficients[MAX_PIVOTS] = {0};
	SampledSums sums;

	coefficients[pivot] = 1;
	sums = fallback_examine(question->venn->fallback, &question->query, question->now, coefficients,
							question->tick_time);
	return finish(question, &sums,
				  difference_estimate(&sums, question->objects, (double) question->counts[pivot]));
}

static Estimate
from_pivots(Question *question, double *coefficients, double explained)
{
	Venn *venn = question->venn;
	const VennMethod *method = &venn_methods[venn->settings.method];
	double model = weighted_counts(question, coefficients);
	SampledSums sums;
	Estimate estimate;

	for (int i = 0; i < venn->pivot_set->npivots; i++)
		if (fabs(coefficients[i]) < NEGLIGIBLE)
			coefficients[i] = 0;
	sums = fallback_examine(venn->fallback, &question->query, question->now, coefficients,
							question->tick_time);
	if (method->estimate == NULL && difference_adds_noise(&sums))
		return from_sample(question, &sums);

	estimate =
		difference_estimate(&sums, question->objects, weighted_counts(question, coefficients));
	if (method->estimate != NULL)
		estimate.value = method->estimate(venn, question->counts, &question->shifted);
	else
		estimate.value =
			difference_blend(&sums, question->objects, estimate.value, model, explained);
	return finish(question, &sums, estimate);
}

Estimate
venn_predict(Venn *venn, VennQuery query, double now)
{
	static const VennQuery everywhere = {{-INFINITY, -INFINITY, -INFINITY},
										 {INFINITY, INFINITY, INFINITY}};
	Question question;
	double coefficients[MAX_PIVOTS];
	int pivot;
	double sampled;
	bool partial;
	SampledSums sums;

	question.venn = venn;
	question.query = query;
	question.now = now;
	question.least = 0;
	question.most = question.objects = (double) count_objects(venn);
	if (venn->settings.fields == FIELDS_LOCATION)
		question.query.ahead = 0;

	sampled =
		fallback_prepare(&venn->fallback, &venn->sample, venn->pivot_set, venn->settings.fields);
	if (sampled > question.objects)
		state_is_a_change();
	if (query_is_empty(&query))
		return estimate_exact(0);
	if (box_contains(&query, &everywhere, venn->pivot_set->axes))
		return estimate_exact(question.objects);
	if ((pivot = find_pivot(&question, MATCH_EXACT)) >= 0)
		return estimate_exact((double) question.counts[pivot]);

	partial = sampled < question.objects;
	if (partial && (pivot = find_pivot(&question, MATCH_ROUNDED)) >= 0)
		return from_rounded_pivot(&question, pivot);
	if (partial && consult_pivots(&question) && time_is_modelled(&question))
	{
		double explained = kernel_express(venn->pivot_set, &question.shifted, coefficients);

		if (pivots_suffice(venn, &query, explained))
			return from_pivots(&question, coefficients, explained);
	}
	sums = fallback_examine(venn->fallback, &question.query, now, NULL, 0);
	return partial ? from_sample(&question, &sums) : estimate_exact(sums.hits.sum);
}
