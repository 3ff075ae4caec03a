/*
 * report.c
 *    The description and the health of a state.
 */
#include "postgres.h"

#include <math.h>

#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/json.h"
#include "utils/timestamp.h"

#include "catalog/pg_type.h"

#include "kinds/venn/matrix.h"
#include "kinds/venn/report.h"
#include "kinds/venn/venn.h"

/* As to_jsonb would give a value of as_of's type, in UTC.  Null past the range of that type. */
static void
describe_time(Description *out, const char *key, ShapeUnit unit, double time)
{
	double microseconds = rint(time * (unit == SHAPE_DATE ? USECS_PER_DAY : USECS_PER_SEC));
	int utc = 0;

	if (unit == SHAPE_NUMBER && isfinite(time))
		describe_float(out, key, time);
	else if (!(microseconds > (double) MIN_TIMESTAMP && microseconds < (double) END_TIMESTAMP))
		describe_text(out, key, NULL);
	else if (unit == SHAPE_DATE)
		describe_text(
			out, key,
			JsonEncodeDateTime(NULL, DateADTGetDatum((DateADT) floor(time)), DATEOID, NULL));
	else
		describe_text(out, key,
					  JsonEncodeDateTime(NULL, TimestampGetDatum((Timestamp) microseconds),
										 unit == SHAPE_TIMESTAMP ? TIMESTAMPOID : TIMESTAMPTZOID,
										 &utc));
}

static void
describe_clock(Venn *venn, Description *out)
{
	const Settings *settings = &venn->settings;
	int64 first = venn->ledger.floor;
	int64 last = ledger_last_known(&venn->ledger);
	double now;

	latest_time(&venn->latest, &now);
	describe_text(out, "as_of", shape_unit_name(settings->unit));
	describe_time(out, "now", settings->unit, now);
	describe_time(out, "exact_from", settings->unit,
				  first > FIRST_TICK ? (double) first * settings->tick : -INFINITY);
	describe_time(out, "exact_until", settings->unit,
				  last < LAST_TICK ? (double) last * settings->tick : INFINITY);
	describe_int(out, "events", ledger_size(&venn->ledger));
}

static bool
present_counts(Venn *venn, int64 *counts)
{
	int64 tick;

	return venn_tick_at(venn, venn_now(venn), &tick) && ledger_counts(&venn->ledger, tick, counts);
}

void
venn_describe(State *state, Description *out)
{
	Venn *venn = (Venn *) state;
	int64 counts[MAX_PIVOTS];

	describe_int(out, "dimensions", venn->pivot_set->axes);
	describe_int(out, "pivots", venn->pivot_set->npivots);
	describe_int(out, "sample_size", venn->settings.sample_size);
	describe_int(out, "sampled", priority_set_tally(&venn->sample).held);
	describe_int(out, "seed", (int64) venn->settings.seed);
	describe_int(out, "skipped", venn->skipped);
	if (venn->settings.fields != FIELDS_UNBOUND)
		describe_bool(out, "moving", venn->settings.fields >= FIELDS_VELOCITY);
	if (venn->settings.tick > 0)
		describe_float(out, "tick", venn->settings.tick);
	if (venn->settings.horizon > 0)
		describe_float(out, "horizon", venn->settings.horizon);
	if (venn_is_timed(venn))
		describe_clock(venn, out);

	if (venn->pivot_set->method != METHOD_VENN)
		return;
	describe_int(out, "synthetic_samples", venn->pivot_set->nsynthetics);
	describe_float(out, "tolerance", venn->settings.tolerance);
	if (present_counts(venn, counts))
		describe_float(
			out, "workload_error",
			matrix_workload_error(venn->pivot_set, venn_controlled_counts(venn, counts), counts));
}

const char *
venn_degraded(State *state)
{
	Venn *venn = (Venn *) state;
	int64 counts[MAX_PIVOTS];
	int held = priority_set_tally(&venn->sample).held;
	double now;

	if (state->rows == venn->skipped)
		return venn->sample.threshold != PRIORITY_ALL || isfinite(venn->latest.since)
				   ? "deletes have emptied the fallback sample"
				   : NULL;
	if (venn_is_timed(venn) && !latest_time(&venn->latest, &now))
		return "the newest reports were deleted, so the default for now is too late";
	if (!present_counts(venn, counts))
		return "the clock is outside the horizon, so answers come from the fallback sample";
	if (venn->sample.threshold != PRIORITY_ALL && held < venn->settings.sample_size / 2)
		return psprintf("deletes, or many rows with one identity, have left %d of %d rows in the "
						"fallback sample",
						held, venn->settings.sample_size);
	return NULL;
}
