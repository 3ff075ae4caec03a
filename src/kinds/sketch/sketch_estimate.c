/*
 * sketch_estimate.c
 *    What both methods share in a join: the checks, the empty ranges, and the certain limits.
 */
#include "postgres.h"

#include <math.h>

#include "kinds/sketch/dyadic_join.h"
#include "kinds/sketch/sample_join.h"
#include "kinds/sketch/sketch_estimate.h"

static bool
is_change(const Sketch *sketch)
{
	if (sketch->state.rows < 0 || sketch->empty_ranges < 0)
		return true;
	for (int i = 0; i < MAX_SHAPE_DIMENSIONS; i++)
	{
		Layer *layer = sketch->layers[i];

		if (layer != NULL &&
			(layer->shapes < 0 ||
			 (layer->sample != NULL && shape_sample_weighted(layer->sample)->is_change)))
			return true;
	}
	return false;
}

JoinObstacle
sketch_join_obstacle(State *left, State *right, SketchCondition condition,
					 SketchDifference *difference)
{
	SketchSettings first = ((Sketch *) left)->settings;
	SketchSettings second = ((Sketch *) right)->settings;

	first.dimensions = sketch_dimensions((Sketch *) left);
	second.dimensions = sketch_dimensions((Sketch *) right);
	if (sketch_settings_prevent_join(&first, &second, difference))
		return JOIN_SETTINGS_DIFFER;
	if (!sketch_settings_answer(&first, condition))
		return JOIN_OTHER_CONDITION;
	if (is_change((Sketch *) left) || is_change((Sketch *) right))
		return JOIN_NOT_A_TABLE;
	return JOIN_POSSIBLE;
}

static double
clamp(double value, double most)
{
	return fmin(fmax(value, 0), most);
}

/* The condition is not <@.  Sets the margin for 'dyadic'. */
static Estimate
join_shapes(const Sketch *left, const Sketch *right, SketchCondition condition, double *margin)
{
	Layer *first = sketch_layer(left);
	Layer *second = sketch_layer(right);
	double pairs;
	Estimate size;

	*margin = 0;
	if (first == NULL || second == NULL)
		return estimate_exact(0);
	if (first->sample != NULL)
		size = sample_join_size(shape_sample_weighted(first->sample), (double) first->shapes,
								shape_sample_weighted(second->sample), (double) second->shapes,
								condition);
	else
		size = dyadic_join_size(&left->settings, dyadic_counters(first->dyadic),
								dyadic_counters(second->dyadic), margin);

	/* A 'dyadic' estimate may stray past what is possible; its bounds keep their reach. */
	pairs = (double) first->shapes * (double) second->shapes;
	return estimate_between(clamp(size.value, pairs), clamp(fmin(size.low, pairs - *margin), pairs),
							clamp(fmax(size.high, *margin), pairs));
}

/* An empty range overlaps nothing, and is contained in every range. */
static double
pairs_with_empty_ranges(const Sketch *left, const Sketch *right, SketchCondition condition)
{
	const Layer *layer = sketch_layer(left);
	double ranges = (double) left->empty_ranges + (layer != NULL ? (double) layer->shapes : 0);

	return condition.predicate == SKETCH_CONTAINS ? ranges * (double) right->empty_ranges : 0;
}

bool
sketch_join_size(State *left, State *right, SketchCondition condition, Estimate *size)
{
	bool turn = condition.predicate == SKETCH_CONTAINED;
	const Sketch *first = (Sketch *) (turn ? right : left);
	const Sketch *second = (Sketch *) (turn ? left : right);
	SketchDifference difference;
	double margin;
	double certain;

	if (sketch_join_obstacle(left, right, condition, &difference) != JOIN_POSSIBLE)
		return false;
	condition = condition_built(condition);
	*size = join_shapes(first, second, condition, &margin);
	certain = pairs_with_empty_ranges(first, second, condition);
	*size = estimate_between(size->value + certain, size->low + certain, size->high + certain);
	return true;
}

double
sketch_bytes_needed(State *left, State *right, double margin, double confidence)
{
	const SketchSettings *settings = &((Sketch *) left)->settings;
	double present;

	join_shapes((Sketch *) left, (Sketch *) right, settings->condition, &present);
	present *= dyadic_deviations(confidence) / dyadic_deviations(synopsis_confidence);
	return fmax(MIN_SKETCH_BYTES,
				SKETCH_OVERHEAD_BYTES +
					ceil((settings->bytes - SKETCH_OVERHEAD_BYTES) * pow(present / margin, 2)));
}
