/*
 * join_estimate.c
 *    Counts, sums and averages over a join.
 *
 * 'ajs' estimates from its half-pairs, but is bounded by its true pairs, which have no bias.
 */
#include "postgres.h"

#include "kinds/join/query_rows.h"

/* Gives the bounds of the true pairs the estimate of the half-pairs. */
static Estimate
with_half_pairs(const JoinQueryRows *rows, const Selection *selection, Estimate bounds)
{
	double weight = 0;
	double sum = 0;

	for (int i = rows->true_pairs.count; find_selected(selection->selected, &i, rows->set->count);
		 i++)
	{
		weight += rows->set->weights[i];
		if (selection->aggregate != AGGREGATE_COUNT)
			sum += rows->set->weights[i] * selection->values[i];
	}

	if (selection->aggregate == AGGREGATE_COUNT)
		return estimate_between(weight, bounds.low, bounds.high);
	if (selection->aggregate == AGGREGATE_SUM)
		return estimate_between(sum, bounds.low, bounds.high);
	return weight > 0 ? estimate_between(sum / weight, bounds.low, bounds.high) : bounds;
}

Estimate
join_estimate(State *base, const Selection *selection)
{
	const JoinQueryRows *rows = query_rows_of((JoinState *) base);
	Estimate estimate;

	if (rows->set->type == NULL)
		state_is_a_change();
	if (rows->largest_size == 0)
		return selection->aggregate == AGGREGATE_AVG ? estimate_null(true) : estimate_exact(0);

	if (selection->aggregate == AGGREGATE_COUNT)
		estimate = sampled_pairs_count(&rows->true_pairs, selection->selected, rows->largest_size);
	else if (selection->aggregate == AGGREGATE_SUM)
		estimate = sampled_pairs_sum(&rows->true_pairs, selection->selected, selection->values);
	else
		estimate = sampled_pairs_avg(&rows->true_pairs, selection->selected, selection->values);
	return rows->half_pairs ? with_half_pairs(rows, selection, estimate) : estimate;
}
