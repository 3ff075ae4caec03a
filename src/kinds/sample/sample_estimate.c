/*
 * sample_estimate.c
 *    Lists a sample's rows for queries, and gathers what their answers and bounds rest on.
 *
 * A count, sum or average is a ratio of two sums over the sample, scaled by the exact row count.  A
 * sample that holds every row answers exactly.  Rows that share an identity are drawn together, as
 * a cluster, so the spread is measured over clusters.  stats/uniform_sample.c makes the bounds.
 *
 * Cost: a few passes over the sampled rows.
 */
#include "postgres.h"

#include <math.h>

#include "kinds/sample/sample.h"
#include "kinds/sample/sample_estimate.h"

/* With more selected rows than this, their own tail says enough. */
#define FEW_ROWS 200

int
sample_size(const State *state)
{
	Assert(state->kind == &sample_kind);
	return ((const Sample *) state)->set.size;
}

static void
find_clusters(Sample *sample, RowSet *rows)
{
	const PrioritySet *set = &sample->set;
	double cluster = 0;
	int row = 0;

	sample->copies = MemoryContextAlloc(rows->context, rows->count * sizeof(double));
	sample->ends_cluster = MemoryContextAlloc(rows->context, rows->count * sizeof(bool));
	sample->cluster_squares = 0;
	for (int i = 0; i < set->count; i++)
	{
		if (set->entries[i].count == 0)
			continue;
		sample->copies[row] = (double) set->entries[i].count;
		sample->ends_cluster[row] =
			i + 1 == set->count || set->entries[i + 1].priority != set->entries[i].priority;
		cluster += sample->copies[row];
		if (sample->ends_cluster[row++])
		{
			sample->cluster_squares += cluster * cluster;
			cluster = 0;
		}
	}
	Assert(row == rows->count);
}

static void
list_rows(Sample *sample)
{
	PrioritySet *set = &sample->set;
	PriorityTally tally = priority_set_tally(set);
	bool clustered = tally.copies > tally.held;
	RowSet *rows;
	int row = 0;

	if (tally.unmatched > 0)
		state_is_a_change();
	row_set_free(sample->rows);
	sample->rows = NULL;
	sample->copies = NULL;
	sample->ends_cluster = NULL;

	rows = row_set_create(sample->type, tally.held, sample->state.context);
	for (int i = 0; i < set->count; i++)
	{
		if (set->entries[i].count > 0)
			rows->rows[row++] = reader_over(set->entries[i].data, set->entries[i].length);
		clustered |= i > 0 && set->entries[i].priority == set->entries[i - 1].priority;
	}
	sample->design.sampled = (double) tally.copies;
	sample->cluster_squares = tally.held;
	if (clustered)
		find_clusters(sample, rows);

	sample->rows = rows;
	sample->rows_changes = set->changes;
	sample->weighed = false;
}

static inline double
copies_of(const Sample *sample, int row)
{
	return sample->copies == NULL ? 1 : sample->copies[row];
}

static void
weigh_rows(Sample *sample)
{
	UniformSample *design = &sample->design;
	double weight;

	design->population = (double) sample->state.rows;
	if (design->population < design->sampled)
		state_is_a_change();

	design->cluster_size = design->sampled > 0 ? sample->cluster_squares / design->sampled : 1;
	design->hidden = 0;
	if (sample->repeats != NULL)
		uniform_allow_for_hidden(design, repeats_unsampled_squares(sample->repeats, &sample->set),
								 REPEATS_NOISE);

	weight = design->population / fmax(design->sampled, 1);
	for (int i = 0; i < sample->rows->count; i++)
		sample->rows->weights[i] = weight * copies_of(sample, i);
	sample->weighed = true;
}

RowSet *
sample_row_set(State *state)
{
	Sample *sample = (Sample *) state;

	if (sample->rows == NULL || sample->rows_changes != sample->set.changes ||
		sample->rows->type != sample->type)
		list_rows(sample);
	if (!sample->weighed)
		weigh_rows(sample);
	return sample->rows;
}

static inline double
value_of(const Selection *selection, int row)
{
	return selection->values == NULL ? 1 : selection->values[row];
}

/* The largest term is that of the numerator for a sum, and the largest residual for an average. */
static UniformResiduals
cluster_residuals(const Sample *sample, const Selection *selection, double ratio)
{
	bool average = selection->aggregate == AGGREGATE_AVG;
	UniformResiduals residuals = {0};
	double numerator = 0;
	double denominator = 0;

	for (int i = 0; i < sample->rows->count; i++)
	{
		double residual;

		if (selection->selected[i])
			numerator += copies_of(sample, i) * value_of(selection, i);
		if (selection->selected[i] || !average)
			denominator += copies_of(sample, i);
		if (denominator == 0 || (sample->ends_cluster != NULL && !sample->ends_cluster[i]))
			continue;

		residual = numerator - ratio * denominator;
		residuals.clusters++;
		residuals.terms += average || numerator != 0;
		residuals.squares += residual * residual;
		residuals.cubes += residual * residual * residual;
		residuals.largest = Max(residuals.largest, fabs(average ? residual : numerator));
		numerator = denominator = 0;
	}
	return residuals;
}

/*
 * A few rows of a skewed column often miss its tail, and then look deceptively alike.  The other
 * sampled rows show how far from the centre a row might lie.  They are in random order, so this is
 * the farthest in each run of as many rows, averaged over the runs.  It counts for as much as the
 * selected values differ among themselves: not at all where the predicate fixes the value.
 * This is a heuristic.
 */
static double
unseen_value(const Selection *selection, int count, double centre)
{
	int run = count_selected(selection->selected, count);
	int runs = 0;
	double sum = 0;
	double squares = 0;
	double farthest = 0;
	double total = 0;

	if (!selection->others_comparable || run < 2 || run > FEW_ROWS)
		return 0;
	for (int i = 0; i < count; i++)
	{
		double value = value_of(selection, i);

		if (selection->selected[i])
		{
			sum += value;
			squares += value * value;
		}
		if (isfinite(value))
			farthest = Max(farthest, fabs(value - centre));
		if (i + 1 == (runs + 1) * run)
		{
			total += farthest;
			farthest = 0;
			runs++;
		}
	}
	return squares > 0 ? total / runs * sqrt(fmax(1 - sum * sum / (run * squares), 0)) : 0;
}

/* scale * sum / denominator, where the denominator counts sampled rows. */
static Estimate
estimate_ratio(const Sample *sample, const Selection *selection, double sum, double denominator,
			   double scale)
{
	UniformResiduals residuals = cluster_residuals(sample, selection, sum / denominator);
	double centre = selection->aggregate == AGGREGATE_AVG ? sum / denominator : 0;

	residuals.largest =
		fmax(residuals.largest, unseen_value(selection, sample->rows->count, centre));
	return uniform_ratio(&sample->design, &residuals, sum, scale / denominator);
}

Estimate
sample_estimate(State *state, const Selection *selection)
{
	const Sample *sample = (const Sample *) state;
	int count = sample_row_set(state)->count;
	const UniformSample *design = &sample->design;
	bool whole = design->sampled >= design->population;
	double hits = 0; /* selected rows, counting copies */
	double sum = 0;  /* of their values */

	if (selection->everything)
		return estimate_exact(design->population);

	if (sample->copies == NULL && selection->values == NULL)
		hits = sum = count_selected(selection->selected, count);
	else
		for (int i = 0; i < count; i++)
			if (selection->selected[i])
			{
				hits += copies_of(sample, i);
				sum += copies_of(sample, i) * value_of(selection, i);
			}

	if (selection->aggregate == AGGREGATE_AVG)
	{
		if (hits == 0)
			return estimate_null(whole);
		return whole ? estimate_exact(sum / hits) : estimate_ratio(sample, selection, sum, hits, 1);
	}
	if (whole)
		return estimate_exact(sum);
	if (count == 0)
		return selection->aggregate == AGGREGATE_COUNT
				   ? (Estimate){.no_value = true, .low = 0, .high = design->population}
				   : estimate_null(false);
	if (selection->aggregate == AGGREGATE_SUM)
		return estimate_ratio(sample, selection, sum, design->sampled, design->population);
	if (sample->copies != NULL && hits > 0 && hits < design->sampled)
		return uniform_count(design, hits,
							 cluster_residuals(sample, selection, hits / design->sampled).squares);
	return uniform_count(design, hits, 0);
}
