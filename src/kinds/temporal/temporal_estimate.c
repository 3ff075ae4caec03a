/*
 * temporal_estimate.c
 *    Counts, sums and averages from a temporal state, and the errors that it has and promises.
 *
 * Every bound is certain.  Each layer bounds its own part of a channel, the loose rows are scanned,
 * and the intervals are added with outward rounding.  The estimate is the middle of the result.
 */
#include "postgres.h"

#include "kinds/temporal/span.h"
#include "kinds/temporal/temporal.h"
#include "kinds/temporal/temporal_estimate.h"

void
totals_add(MeasureTotals *totals, const TemporalLayer *layer)
{
	totals->fractions |= !layer->whole;
	for (int channel = 0; channel < NUM_CHANNELS; channel++)
	{
		totals->net[measure_of(channel)] += layer->channels[channel].net;
		totals->gross[measure_of(channel)] += layer->channels[channel].gross;
		totals->error[measure_of(channel)] += layer_error(layer, channel);
	}
}

MeasureTotals
summary_totals(const TemporalSummary *summary)
{
	MeasureTotals totals = {0};

	foreach_ptr(TemporalLayer, layer, summary->layers)
		totals_add(&totals, layer);
	for (int i = 0; i < summary->nloose; i++)
	{
		totals.fractions |= !weight_is_whole(summary->loose[i].weight);
		for (int channel = 0; channel < NUM_CHANNELS; channel++)
		{
			double amount = entry_amount(&summary->loose[i], channel);

			totals.net[measure_of(channel)] += amount;
			totals.gross[measure_of(channel)] += fabs(amount);
		}
	}
	return totals;
}

double
totals_rounding(const MeasureTotals *totals)
{
	return rounding_error(totals->gross[MEASURE_WEIGHT], !totals->fractions,
						  totals->gross[MEASURE_COUNT]);
}

double
promised_error(const TemporalParameters *parameters, double amount)
{
	double share = temporal_methods[parameters->method].scales_promise ? parameters->resolution : 1;

	return parameters->epsilon * share * Max(amount, 0);
}

bool
promises_instants(const TemporalParameters *parameters)
{
	return temporal_methods[parameters->method].bounds_instants && parameters->resolution == 0;
}

static TemporalBounds
loose_bounds(const TemporalSummary *summary, int channel, const TemporalWindow *window)
{
	double sum = 0;
	double gross = 0;
	double rows = 0;
	bool whole = true;

	for (const TemporalEntry *row = summary->loose; row < summary->loose + summary->nloose; row++)
		if (row->start < window->to && row->end > window->from && row->key >= window->key_from &&
			row->key < window->key_to)
		{
			double amount = entry_amount(row, channel);

			sum += amount;
			gross += fabs(amount);
			rows += fabs((double) row->count);
			whole &= amount == 0 || channel_counts_rows(channel) || weight_is_whole(row->weight);
		}
	return bounds_widen(bounds_exact(sum), rounding_error(gross, whole, rows));
}

TemporalBounds
summary_bounds(TemporalSummary *summary, int channel, const TemporalWindow *window)
{
	TemporalBounds sum = bounds_exact(0);

	if (window->from >= window->to || window->key_from >= window->key_to)
		return sum;
	summary_reduce_loose(summary);
	if (summary->nloose > 0)
		sum = loose_bounds(summary, channel, window);
	foreach_ptr(TemporalLayer, layer, summary->layers)
		sum = bounds_add(sum, layer_bounds(layer, channel, window));
	return sum;
}

/* The estimate is the middle of the bounds.  Then all three are clamped to lie from 0 to most. */
static Estimate
channel_estimate(TemporalSummary *summary, int channel, const TemporalWindow *window, double most)
{
	TemporalBounds bounds = summary_bounds(summary, channel, window);
	double middle = bounds.low + (bounds.high - bounds.low) / 2;

	if (bounds.high < 0 || bounds.low > most)
		state_is_a_change();
	if (channel_counts_rows(channel))
		middle = rint(middle);
	return estimate_between(Min(Max(middle, 0), most), Max(bounds.low, 0), Min(bounds.high, most));
}

static Estimate
difference(Estimate a, Estimate b)
{
	return estimate_between(a.value - b.value, add_down(a.low, -b.high), add_up(a.high, -b.low));
}

/* Bounds on an average.  If it has a value at all, it is of at least one row. */
static Estimate
quotient(Estimate sum, Estimate count)
{
	double fewest = Max(count.low, 1);
	double low = sum.low / (sum.low < 0 ? fewest : count.high);
	double high = sum.high / (sum.high < 0 ? count.high : fewest);
	Estimate average;

	if (count.high < 1)
		return estimate_null(true);
	/* fma gives the remainder of the division, with no rounding of its own. */
	if (sum.low < sum.high || count.low < count.high || fma(low, fewest, -sum.low) != 0)
	{
		low = nextafter(low, -INFINITY);
		high = nextafter(high, INFINITY);
	}
	average = estimate_between(sum.value / Max(count.value, 1), low, high);
	average.no_value = count.value < 1;
	return average;
}

Estimate
summary_estimate(TemporalSummary *summary, Aggregate aggregate, const TemporalWindow *window)
{
	double rows = (double) summary->base.rows - (double) summary->skipped;
	Estimate count;
	Estimate sum = estimate_exact(0);

	if (rows < 0 || summary->skipped < 0)
		state_is_a_change();
	count = channel_estimate(summary, CHANNEL_COUNT, window, rows);
	if (aggregate == AGGREGATE_COUNT)
		return count;
	if (count.high > 0)
		sum = difference(channel_estimate(summary, CHANNEL_POSITIVE, window, INFINITY),
						 channel_estimate(summary, CHANNEL_NEGATIVE, window, INFINITY));
	if (aggregate == AGGREGATE_SUM)
		return sum;
	return quotient(sum,
					difference(count, channel_estimate(summary, CHANNEL_UNWEIGHED, window, rows)));
}

bool
temporal_overlap_rows(State *state, Datum value, Oid type, Estimate *rows)
{
	TemporalSummary *summary = (TemporalSummary *) state;
	TemporalAxis axis = summary->parameters.time;
	TemporalWindow window = {.key_from = NULL_KEY, .key_to = AFTER_ALL};

	if (axis == AXIS_NONE ||
		span_read(axis, SPAN_PERIOD, value, type, &window.from, &window.to) != SPAN_OK)
		return false;
	*rows = summary_estimate(summary, AGGREGATE_COUNT, &window);
	return true;
}

int64
temporal_skipped_rows(const State *state)
{
	return ((const TemporalSummary *) state)->skipped;
}
