/*
 * venn_verify.c
 *    Compares a state with one that is made afresh from its source.
 *
 * The sample's threshold, the events' floor and ceiling, and the oldest report time that is
 * tracked depend on a state's history.  Given those, its rows determine all the rest but the counts
 * that weights were last solved for.  The present counts are also found by testing each row against
 * each pivot, which relies on neither groups nor tick ranges.
 *
 * Cost: one scan, and memory of the order of the state's.
 */
#include "postgres.h"

#include "kinds/venn/venn.h"
#include "sampling/priority_check.h"

static void
count_directly(const Venn *venn, Row *row, int64 tick, int64 *counts)
{
	const PivotSet *set = venn->pivot_set;
	double now = (double) tick * venn->settings.tick;
	VennMotion motion;

	if (!venn_read_motion(venn, row, &motion))
		return;
	for (int i = 0; i < set->npivots; i++)
		counts[i] += motion_satisfies(&motion, &set->pivots[i], set->axes, now);
}

static void
compare_pivots(Venn *found, int64 tick, const int64 *expected, Disagreements *out)
{
	int64 counts[MAX_PIVOTS];

	if (!venn_events_counts_at(&found->events, tick, counts))
		return;
	for (int i = 0; i < found->pivot_set->npivots; i++)
		if (expected[i] != counts[i])
			disagree(out, "count of a pivot",
					 psprintf(INT64_FORMAT " in pivot %d", expected[i], i + 1),
					 psprintf(INT64_FORMAT, counts[i]));
}

void
venn_verify(State *state, Sources *sources, Disagreements *out)
{
	Venn *found = (Venn *) state;
	Venn *expected = (Venn *) empty_state_like(state, CurrentMemoryContext);
	int64 counts[MAX_PIVOTS] = {0};
	int64 present = 0;
	MemoryContext caller;
	Row *row;

	venn_tick_at(found, venn_now(found), &present);
	priority_check_begin(&expected->sample, &found->sample);
	venn_events_narrow(&expected->events, &found->events);
	expected->latest.since = found->latest.since;

	sources->begin_scan(sources, 0);
	caller = MemoryContextSwitchTo(sources->row_context);
	while ((row = sources->next_row(sources)) != NULL)
	{
		state_apply(&expected->state, row, 1);
		count_directly(found, row, present, counts);

		/* A damaged state's floor and ceiling may admit too many of the table's events. */
		if (venn_events_are_full(&expected->events) &&
			venn_events_size(&expected->events) > 2 * venn_events_size(&found->events))
			venn_events_trim(&expected->events, present);
	}
	MemoryContextSwitchTo(caller);

	compare_counts(out, "skipped rows", expected->skipped, found->skipped);
	compare_pivots(found, present, counts, out);
	if (venn_is_timed(found))
	{
		venn_events_compare(&expected->events, &found->events, out);
		latest_compare(&expected->latest, &found->latest, out);
	}
	priority_check_end(&expected->sample, &found->sample, "sampled object", out);
}
