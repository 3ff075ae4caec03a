/*
 * temporal_estimate.c
 *    Row estimates from a temporal synopsis, for the planner.
 */
#include "postgres.h"

#include "kinds/temporal/span.h"
#include "kinds/temporal/temporal.h"
#include "kinds/temporal/temporal_estimate.h"

bool
temporal_overlap_rows(State *state, Datum value, Oid type, Estimate *rows)
{
	Summary *summary = (Summary *) state;
	Axis axis = summary->parameters.time;
	Window window = {.key_from = NULL_KEY, .key_to = AFTER_ALL};

	if (axis == AXIS_NONE ||
		span_read(axis, SPAN_PERIOD, value, type, &window.from, &window.to) != SPAN_OK)
		return false;
	*rows = summary_estimate(summary, AGGREGATE_COUNT, &window);
	return true;
}

int64
temporal_skipped_rows(const State *state)
{
	return ((const Summary *) state)->skipped;
}
