/*
 * sketch_estimate.c
 *    What all methods share in a join: the checks, the empty ranges, and the certain limits.
 */
#include "postgres.h"

#include <math.h>

#include "kinds/sketch/settings.h"
#include "kinds/sketch/sketch_estimate.h"
#include "stats/median_of_means.h"

static bool
is_change(const Sketch *sketch)
{
	const SketchMethod *method = &sketch_methods[sketch->settings.method];

	if (sketch->state.rows < 0 || sketch->empty_ranges < 0)
		return true;
	for (int i = 0; i < MAX_SHAPE_DIMENSIONS; i++)
	{
		SketchLayer *layer = sketch->layers[i];

		if (layer != NULL &&
			(layer->shapes < 0 || (method->is_change != NULL && method->is_change(layer))))
			return true;
	}
	return false;
}

SketchObstacle
sketch_join_obstacle(const Sketch *left, const Sketch *right, ShapeCondition condition,
					 SketchDifference *difference)
{
	SketchSettings first = left->settings;
	SketchSettings second = right->settings;

	first.dimensions = sketch_dimensions(left);
	second.dimensions = sketch_dimensions(right);
	if (sketch_settings_prevent_join(&first, &second, difference))
		return OBSTACLE_SETTINGS;
	if (sketch_methods[left->settings.method].has_grid &&
		!same_condition(first.condition, condition_built(condition)))
		return OBSTACLE_CONDITION;
	return is_change(left) || is_change(right) ? OBSTACLE_CHANGE : OBSTACLE_NONE;
}

static double
clamp(double value, double most)
{
	return fmin(fmax(value, 0), most);
}

/* Leaves out the empty ranges.  The margin is 0 unless the method has one. */
static Estimate
join_shapes(const Sketch *left, const Sketch *right, ShapeCondition condition, double *margin)
{
	SketchLayer *first = sketch_layer(left);
	SketchLayer *second = sketch_layer(right);
	double pairs;
	Estimate size;

	Assert(condition.predicate != SHAPE_CONTAINED);
	*margin = 0;
	if (first == NULL || second == NULL)
		return estimate_exact(0);
	size = sketch_methods[left->settings.method].join(first, second, condition, margin);

	/* An estimate that is moved into the possible range keeps its margin on the inner side. */
	pairs = (double) first->shapes * (double) second->shapes;
	return estimate_between(clamp(size.value, pairs), clamp(fmin(size.low, pairs - *margin), pairs),
							clamp(fmax(size.high, *margin), pairs));
}

/* An empty range overlaps nothing, and is contained in every range. */
static double
pairs_with_empty_ranges(const Sketch *left, const Sketch *right, ShapeCondition condition)
{
	const SketchLayer *layer = sketch_layer(left);
	double ranges = (double) left->empty_ranges + (layer != NULL ? (double) layer->shapes : 0);

	return condition.predicate == SHAPE_CONTAINS ? ranges * (double) right->empty_ranges : 0;
}

bool
sketch_join_size(State *left, State *right, ShapeCondition condition, Estimate *size)
{
	bool turn = condition.predicate == SHAPE_CONTAINED;
	const Sketch *first = (Sketch *) (turn ? right : left);
	const Sketch *second = (Sketch *) (turn ? left : right);
	SketchDifference difference;
	double margin;
	double certain;

	if (sketch_join_obstacle((Sketch *) left, (Sketch *) right, condition, &difference) !=
		OBSTACLE_NONE)
		return false;
	condition = condition_built(condition);
	*size = join_shapes(first, second, condition, &margin);
	certain = pairs_with_empty_ranges(first, second, condition);
	*size = estimate_between(size->value + certain, size->low + certain, size->high + certain);
	return true;
}

double
sketch_bytes_needed(const Sketch *left, const Sketch *right, double margin, double confidence)
{
	double size = left->settings.bytes - SKETCH_OVERHEAD_BYTES;
	double present;

	Assert(sketch_methods[left->settings.method].has_margin);
	join_shapes(left, right, left->settings.condition, &present);
	return fmax(MIN_SKETCH_BYTES,
				SKETCH_OVERHEAD_BYTES + median_size_needed(size, present, margin, confidence));
}
