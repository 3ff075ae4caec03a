/*
 * sample_verify.c
 *    Compares a sample with one drawn afresh from its source, with the same seed and threshold.
 */
#include "postgres.h"

#include "kinds/sample/sample.h"
#include "sampling/priority_check.h"

void
sample_verify(State *state, Sources *sources, Disagreements *out)
{
	Sample *found = (Sample *) state;
	Sample *expected = (Sample *) sample_kind.empty_like(state, CurrentMemoryContext);
	MemoryContext caller;
	Row *row;

	priority_check_begin(&expected->set, &found->set);
	sources->begin_scan(sources, 0);
	caller = MemoryContextSwitchTo(sources->row_context);
	while ((row = sources->next_row(sources)) != NULL)
		sample_kind.apply(&expected->state, row, 1);
	MemoryContextSwitchTo(caller);

	priority_check_end(&expected->set, &found->set, "sampled row", out);
	for (int i = 0; found->repeats != NULL && i < REPEAT_BUCKETS; i++)
		compare_counts(out, "counter of repeated rows", (int64) expected->repeats->buckets[i],
					   (int64) found->repeats->buckets[i]);
}
