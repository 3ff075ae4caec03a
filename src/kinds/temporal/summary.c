/*
 * summary.c
 *    A temporal state: some layers, and the latest rows as they came.
 *
 * A removal is a row with a negative count, so closing, correcting or deleting a row, or adding a
 * late one, is exact and adds no error.  Only seals add error (see consolidate.c).
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "kinds/temporal/temporal.h"

#define MAX_LOOSE_ROWS 32768
/* A query scans no more loose rows than this. */
#define MAX_SCANNED_ROWS 1024

const char *const temporal_methods[] = {"compact", "anchors", NULL};

Summary *
summary_create(const TemporalParameters *parameters, MemoryContext context)
{
	Summary *summary = (Summary *) state_allocate(&temporal_kind, sizeof(Summary), context);

	summary->parameters = *parameters;
	return summary;
}

void
summary_add_row(Summary *summary, const Entry *row)
{
	if (summary->nloose == summary->capacity)
	{
		int capacity = Max(2 * summary->capacity, 2);

		summary->loose = summary->loose == NULL
							 ? MemoryContextAlloc(summary->base.context, capacity * sizeof(Entry))
							 : repalloc(summary->loose, capacity * sizeof(Entry));
		summary->capacity = capacity;
	}
	summary->loose[summary->nloose++] = *row;
	summary->netted = false;
}

void
summary_net_loose(Summary *summary)
{
	if (!summary->netted && summary->nloose > 1)
		summary->nloose = net_entries(summary->loose, summary->nloose, ORDER_BY_START);
	summary->netted = true;
}

void
summary_add_layer(Summary *summary, const Layer *layer)
{
	MemoryContext caller;

	if (layer->entries == 0 && layer_is_exact(layer))
		return;
	caller = MemoryContextSwitchTo(summary->base.context);
	summary->layers = lappend(summary->layers, layer_copy(layer, summary->base.context));
	MemoryContextSwitchTo(caller);
}

void
summary_count_gross(Summary *summary, double rows)
{
	if (unlikely(summary->gross + rows > MAX_GROSS_ROWS))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a temporal state cannot hold more than %.0f additions and removals",
					   MAX_GROSS_ROWS));
	summary->gross += rows;
}

static Layer *
loose_layer(Summary *summary)
{
	Seal *seal = seal_begin(summary->nloose);
	Layer *layer;

	for (int i = 0; i < summary->nloose; i++)
		seal_add_row(seal, &summary->loose[i]);
	layer = seal_as_rows(seal, NULL);
	seal_end(seal);
	return layer;
}

void
summary_pack(Summary *summary)
{
	Layer *layer = loose_layer(summary);

	layer->unfinished = true;
	summary_add_layer(summary, layer);
	summary->nloose = 0;
	layer_free(layer);
}

bool
summary_limit_loose(Summary *summary)
{
	if (summary->nloose < MAX_LOOSE_ROWS)
		return false;
	summary_pack(summary);
	return true;
}

void
summary_shorten_scans(Summary *summary)
{
	if (summary->nloose > MAX_SCANNED_ROWS)
		summary_pack(summary);
	summary_net_loose(summary);
}

void
totals_add(Totals *totals, const Layer *layer)
{
	totals->fractions |= !layer->whole;
	for (int channel = 0; channel < NUM_CHANNELS; channel++)
	{
		totals->net[measure_of(channel)] += layer->ledgers[channel].net;
		totals->gross[measure_of(channel)] += layer->ledgers[channel].gross;
		totals->error[measure_of(channel)] += layer_error(layer, channel);
	}
}

Totals
summary_totals(const Summary *summary)
{
	Totals totals = {0};
	ListCell *cell;

	foreach(cell, summary->layers)
		totals_add(&totals, lfirst(cell));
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
totals_rounding(const Totals *totals)
{
	return rounding_error(totals->gross[MEASURE_WEIGHT], !totals->fractions,
						  totals->gross[MEASURE_COUNT]);
}

double
promised_error(const TemporalParameters *parameters, double amount)
{
	double share = parameters->method == METHOD_COMPACT ? parameters->resolution : 1;

	return parameters->epsilon * share * Max(amount, 0);
}

static Bounds
loose_bounds(const Summary *summary, int channel, const Window *window)
{
	double sum = 0;
	double gross = 0;
	double rows = 0;
	bool whole = true;

	for (const Entry *row = summary->loose; row < summary->loose + summary->nloose; row++)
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

Bounds
summary_bounds(Summary *summary, int channel, const Window *window)
{
	Bounds sum = bounds_exact(0);
	ListCell *cell;

	if (window->from >= window->to || window->key_from >= window->key_to)
		return sum;
	summary_shorten_scans(summary);
	if (summary->nloose > 0)
		sum = loose_bounds(summary, channel, window);
	foreach(cell, summary->layers)
		sum = bounds_add(sum, layer_bounds(lfirst(cell), channel, window));
	return sum;
}

/* The middle of the bounds, which then shrink to what is possible: from 0 to most. */
static Estimate
channel_estimate(Summary *summary, int channel, const Window *window, double most)
{
	Bounds bounds = summary_bounds(summary, channel, window);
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
summary_estimate(Summary *summary, Aggregate aggregate, const Window *window)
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
		sum = difference(channel_estimate(summary, CHANNEL_GAIN, window, INFINITY),
						 channel_estimate(summary, CHANNEL_LOSS, window, INFINITY));
	if (aggregate == AGGREGATE_SUM)
		return sum;
	return quotient(sum,
					difference(count, channel_estimate(summary, CHANNEL_UNWEIGHED, window, rows)));
}
