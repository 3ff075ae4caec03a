/*
 * overlap.c
 *    Row estimates from a temporal synopsis, for the planner.
 */
#include "postgres.h"

#include "temporal/overlap.h"
#include "temporal/span.h"
#include "temporal/summary.h"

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
