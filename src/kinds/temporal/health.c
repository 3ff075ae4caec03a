/*
 * health.c
 *    Whether a temporal state still keeps its promise.
 *
 * No change widens the bounds, but removing rows narrows the promise, which is a share of them.
 * Cost: the totals alone, except that the bound per instant takes a query for each row or version.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/temporal/temporal.h"

/* Rounding is no reason for a refresh, unless it comes from weights that are gone. */
#define ROUNDING_SLACK 1e-6
/* The weights that remain are rounded in up to this many places, whatever a refresh does. */
#define FRESH_ROUNDINGS 4

/* A refresh pays when rows that were removed, and their removals, are most of what is held. */
#define MAX_GROSS_PER_ROW 4
#define MIN_WASTED_ROWS 100000

/* Whether any range of keys is within epsilon times the least that can be alive at a time. */
static bool
instant_keeps_promise(TemporalSummary *summary, TemporalPosition time)
{
	TemporalWindow instant = {time, time + 1, NULL_KEY, AFTER_ALL};
	double error[NUM_MEASURES] = {0};
	double alive[NUM_MEASURES] = {0};

	CHECK_FOR_INTERRUPTS();
	for (int channel = 0; channel < CHANNEL_UNWEIGHED && time < AFTER_ALL; channel++)
	{
		alive[measure_of(channel)] += Max(summary_bounds(summary, channel, &instant).low, 0);
		foreach_ptr(TemporalLayer, layer, summary->layers)
			if (layer->form == LAYER_ANCHORS)
				error[measure_of(channel)] += layer_instant_error(layer, channel, time);
	}
	return error[MEASURE_COUNT] <= summary->parameters.epsilon * alive[MEASURE_COUNT] &&
		   error[MEASURE_WEIGHT] <= summary->parameters.epsilon * alive[MEASURE_WEIGHT];
}

/* What is alive falls at the start of a removed row, and at the end of an added one. */
static bool
row_keeps_promise(TemporalSummary *summary, const TemporalEntry *row)
{
	return instant_keeps_promise(summary, row->count < 0 ? row->start : row->end);
}

static bool
rows_keep_promise(TemporalSummary *summary, TemporalLayer *layer)
{
	EntryListCursor *cursor = list_cursor_create(&layer_open(layer)->rows);
	const TemporalEntry *row;

	while ((row = list_cursor_next(cursor)) != NULL)
		if (!row_keeps_promise(summary, row))
			return false;
	return true;
}

static bool
versions_keep_promise(TemporalSummary *summary, TemporalLayer *layer)
{
	for (int channel = 0; channel < CHANNEL_UNWEIGHED; channel++)
	{
		int count;
		const AnchorVersion *versions =
			anchor_tree_versions(layer_open(layer)->anchors[channel][ALIVE], &count);

		for (int i = 0; i < count; i++)
			if (!instant_keeps_promise(summary, versions[i].time))
				return false;
	}
	return true;
}

/* The bound per instant holds by construction until rows under anchors are removed. */
static bool
instants_keep_promise(TemporalSummary *summary)
{
	bool anchors = false;
	bool removals = false;

	foreach_ptr(TemporalLayer, layer, summary->layers)
	{
		anchors |= layer->form == LAYER_ANCHORS;
		removals |= layer->removals;
	}
	for (int i = 0; i < summary->nloose; i++)
		removals |= summary->loose[i].count < 0;
	if (!anchors || !removals)
		return true;

	for (int i = 0; i < summary->nloose; i++)
		if (!row_keeps_promise(summary, &summary->loose[i]))
			return false;
	foreach_ptr(TemporalLayer, layer, summary->layers)
		if (!(layer->form == LAYER_ROWS ? rows_keep_promise : versions_keep_promise)(summary,
																					 layer))
			return false;
	return true;
}

const char *
temporal_degraded(State *state)
{
	TemporalSummary *summary = (TemporalSummary *) state;
	const TemporalParameters *parameters = &summary->parameters;
	MeasureTotals totals;
	double rows;
	double weight;
	double fresh_rounding;

	summary_reduce_loose(summary);
	totals = summary_totals(summary);
	rows = totals.net[MEASURE_COUNT];
	weight = totals.net[MEASURE_WEIGHT];
	fresh_rounding = FRESH_ROUNDINGS * rounding_error(Max(weight, 0), !totals.fractions, rows);

	if (totals.error[MEASURE_COUNT] > promised_error(parameters, rows))
		return psprintf("counts can be off by %.0f, and the promise for %.0f rows is %.6g",
						totals.error[MEASURE_COUNT], rows, promised_error(parameters, rows));
	if (totals_rounding(&totals) > ROUNDING_SLACK * weight)
		totals.error[MEASURE_WEIGHT] += totals_rounding(&totals);
	if (totals.error[MEASURE_WEIGHT] > promised_error(parameters, weight) + fresh_rounding)
		return psprintf("sums can be off by %.6g, and the promise for a weight of %.6g is %.6g",
						totals.error[MEASURE_WEIGHT], weight, promised_error(parameters, weight));
	if (promises_instants(parameters) && !instants_keep_promise(summary))
		return "at some instants, so many rows were removed that the error is over epsilon times "
			   "those alive";
	if (totals.gross[MEASURE_COUNT] > MAX_GROSS_PER_ROW * rows + MIN_WASTED_ROWS)
		return "most of what it holds is rows that were since changed or deleted";
	return NULL;
}
