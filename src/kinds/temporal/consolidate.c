/*
 * consolidate.c
 *    When layers are consolidated into one, and how much error that may add.
 *
 * Errors add up when states merge, and so does epsilon * resolution * N.  So a state keeps its
 * promise if each consolidation keeps it for the rows that it takes.  A build spends half of the
 * promise.  A later consolidation spends a third of what is left under a ceiling, and only on
 * layers that together stand for several times the rows of the largest, so that any row goes
 * through few.  When too little is left for one to pay, the rows stay as they are: a state grows
 * rather than break its promise.  Only deleting rows can break it, by lowering N.
 *
 * Anchors are never consolidated again.  New rows wait until their own anchors would be fewer than
 * their events, and removals stay exact.
 */
#include "postgres.h"

#include "kinds/temporal/consolidate.h"

/* As shares of the promise.  The rest, above the ceiling, is room for deletes. */
#define FRESH_SHARE 0.5
#define CEILING 0.8

/* As shares of what is left under the ceiling. */
#define FOLD_SHARE (1.0 / 3)
#define GROWING_SHARE (1.0 / 8)

#define MIN_SUMMARISED_ROWS 1024 /* fewer are kept exactly */
#define MAX_UNFINISHED_BYTES (16 * 1024 * 1024)
#define SMALL_LAYER_ROWS 16384 /* repacking so many costs next to nothing */

struct LayerConsolidation
{
	double fan_in; /* layers are due when they stand for this many times the largest's rows */
	double share;  /* that it may spend of what is left under the ceiling */
	bool fresh;    /* it may spend all that a build would */
	bool complete; /* removals are of rows that the summary holds */
	bool growing;  /* a last consolidation is still to come */

	const TemporalParameters *parameters;
	MeasureTotals whole; /* of the summary, of which it may take only a part */
};

static double
layer_rows(const TemporalLayer *layer)
{
	return layer->channels[CHANNEL_COUNT].gross;
}

static Size
total_bytes(List *layers)
{
	Size bytes = 0;

	foreach_ptr(TemporalLayer, layer, layers)
		bytes += reader_left(&layer->body);
	return bytes;
}

/* The rows without a weight only blur an average, so they are measured against all rows. */
static double
allowance(const TemporalParameters *parameters, const double *amounts, TemporalMeasure measure)
{
	return promised_error(parameters, amounts[measure == MEASURE_WEIGHT ? measure : MEASURE_COUNT]);
}

/*
 * The error that may be added to the entries that a header describes.  Positive and negative
 * weights share one allowance.  A channel's size goes as its amount over its error, and the sum of
 * the two sizes is least when their errors are as the square roots of their amounts.
 */
static LayerBudget
budget_for(const LayerConsolidation *how, const TemporalLayer *header)
{
	const TemporalParameters *parameters = how->parameters;
	double positive = sqrt(header->channels[CHANNEL_POSITIVE].gross);
	double negative = sqrt(header->channels[CHANNEL_NEGATIVE].gross);
	LayerBudget budget = {0};
	MeasureTotals own = {0};

	totals_add(&own, header);
	for (int channel = 0; channel < NUM_CHANNELS; channel++)
	{
		TemporalMeasure measure = measure_of(channel);
		double allowed = allowance(parameters, how->complete ? own.gross : own.net, measure);
		double left =
			CEILING * allowance(parameters, how->whole.net, measure) - how->whole.error[measure];
		double as_fresh = FRESH_SHARE * allowed - own.error[measure];
		double error = how->share * Min(left, CEILING * allowed - own.error[measure]);

		if (how->fresh || temporal_methods[parameters->method].summarises_once)
			error = Max(error, Min(left, as_fresh));
		budget.error[channel] = Max(error, 0);
	}
	budget.error[CHANNEL_POSITIVE] *= positive > 0 ? positive / (positive + negative) : 0;
	budget.error[CHANNEL_NEGATIVE] *= negative > 0 ? negative / (positive + negative) : 0;
	if (promises_instants(parameters))
		budget.per_instant = FRESH_SHARE * parameters->epsilon;
	return budget;
}

LayerBudget
fresh_budget(const TemporalParameters *parameters, const TemporalLayer *header)
{
	LayerConsolidation how = {.fresh = true, .parameters = parameters};

	totals_add(&how.whole, header);
	return budget_for(&how, header);
}

/* Ranks must rise with the key, so removed rows get no anchors, but an exact layer of their own. */
List *
make_anchor_layers(const LayerConsolidation *how, LayerBuilder *builder)
{
	bool removals = builder_header(builder)->removals;
	LayerBuilder *added = removals ? builder_select(builder, 1, 1) : builder;
	const TemporalLayer *header = builder_header(added);
	LayerBudget budget = budget_for(how, header);
	TemporalLayer *anchors = NULL;
	List *layers;

	if (header->entries >= MIN_SUMMARISED_ROWS)
		anchors = builder_sweep(added, LAYER_ANCHORS, &budget, 2 * header->entries);
	if (removals)
		builder_free(added);
	if (anchors == NULL)
		return list_make1(builder_pack(builder, NULL));

	layers = list_make1(anchors);
	if (removals)
	{
		LayerBuilder *removed = builder_select(builder, -1, 1);

		layers = lappend(layers, builder_pack(removed, NULL));
		builder_free(removed);
	}
	return layers;
}

List *
make_compact_layers(const LayerConsolidation *how, LayerBuilder *builder)
{
	const TemporalLayer *header = builder_header(builder);
	LayerBudget budget = budget_for(how, header);
	bool small = header->entries < MIN_SUMMARISED_ROWS && header->form == LAYER_ROWS;
	TemporalLayer *layer = NULL;

	if (!small && points_pay(header, &budget))
		layer = builder_sweep(builder, LAYER_POINTS, &budget, header->entries);
	if (layer == NULL && header->form == LAYER_ROWS)
		layer = builder_pack(builder, small ? NULL : &budget);
	return layer != NULL ? list_make1(layer) : NIL;
}

void
consolidate_build(TemporalSummary *summary, LayerBuilder *builder)
{
	LayerConsolidation how = {.fresh = true, .parameters = &summary->parameters};
	List *layers;

	Assert(summary->layers == NIL && summary->nloose == 0);
	totals_add(&how.whole, builder_header(builder));
	layers = temporal_methods[summary->parameters.method].make_layers(&how, builder);
	foreach_ptr(TemporalLayer, layer, layers)
		summary_add_layer(summary, layer);
}

static int
compare_rows(const ListCell *a, const ListCell *b)
{
	double first = layer_rows(lfirst(a));
	double second = layer_rows(lfirst(b));

	return (first > second) - (first < second);
}

/* The layers that are due to become one: as many of the smallest as meet the fan-in together. */
static List *
due_layers(const TemporalSummary *summary, const LayerConsolidation *how, LayerForm last_form)
{
	List *candidates = NIL;
	double rows = 0;
	double largest = 0; /* of those that are costly to consolidate again */
	int due = 0;

	foreach_ptr(TemporalLayer, layer, summary->layers)
		if (layer->form <= last_form)
			candidates = lappend(candidates, layer);
	list_sort(candidates, compare_rows);
	foreach_ptr(const TemporalLayer, layer, candidates)
	{
		bool cheap = layer_is_exact(layer) && layer_rows(layer) <= SMALL_LAYER_ROWS;

		rows += layer_rows(layer);
		if (!cheap && !(layer->unfinished && (how->fresh || layer_is_exact(layer))))
			largest = layer_rows(layer);
		if (rows >= how->fan_in * largest)
			due = foreach_current_index(layer) + 1;
	}
	return list_truncate(candidates, due);
}

/* The header that the layers would have if nothing cancelled. */
static TemporalLayer
rough_header(List *layers)
{
	TemporalLayer header = {0};

	foreach_ptr(const TemporalLayer, layer, layers)
	{
		header.form = Max(header.form, layer->form);
		header.entries += layer->entries;
		header.nkeys = Min((int64) header.nkeys + layer->nkeys, PG_INT32_MAX);
		for (int channel = 0; channel < NUM_CHANNELS; channel++)
		{
			header.channels[channel].net += layer->channels[channel].net;
			header.channels[channel].gross += layer->channels[channel].gross;
			header.channels[channel].error += layer_error(layer, channel);
		}
	}
	return header;
}

/* Replaces the due layers up to some form, and the loose rows, if that pays.  True if it did. */
static bool
consolidate_due(TemporalSummary *summary, const LayerConsolidation *how, LayerForm last_form)
{
	List *group = due_layers(summary, how, last_form);
	TemporalLayer rough = rough_header(group);
	LayerBudget budget = budget_for(how, &rough);
	LayerBuilder *builder;
	List *made;

	if (group == NIL ||
		(list_length(group) == 1 && !((TemporalLayer *) linitial(group))->unfinished) ||
		(rough.form == LAYER_POINTS && !points_pay(&rough, &budget)))
		return false;

	builder = builder_create(rough.entries + summary->nloose);
	foreach_ptr(TemporalLayer, layer, group)
		builder_add_layer(builder, layer);
	builder_add_rows(builder, summary->loose, summary->nloose);
	made = temporal_methods[summary->parameters.method].make_layers(how, builder);
	builder_free(builder);
	if (made == NIL || (rough.form == LAYER_POINTS && total_bytes(made) >= total_bytes(group)))
		return false;

	foreach_ptr(TemporalLayer, layer, made)
	{
		layer->unfinished = how->growing && !layer_is_exact(linitial(made));
		summary_add_layer(summary, layer);
	}
	summary->nloose = 0;
	foreach_ptr(TemporalLayer, layer, group)
	{
		summary->layers = list_delete_ptr(summary->layers, layer);
		layer_free(layer);
	}
	return true;
}

static void
consolidate(TemporalSummary *summary, LayerConsolidation how)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "temporal layers", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	summary_pack(summary, MIN_SUMMARISED_ROWS);
	how.parameters = &summary->parameters;
	how.whole = summary_totals(summary);
	if (!consolidate_due(summary, &how, LAYER_POINTS))
		consolidate_due(summary, &how, LAYER_ROWS);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

void
consolidate_growing(TemporalSummary *summary)
{
	Size waiting = 0;

	if (!summary_pack(summary, LOOSE_BATCH_ROWS))
		return;
	foreach_ptr(const TemporalLayer, layer, summary->layers)
		if (layer->unfinished && layer_is_exact(layer))
			waiting += reader_left(&layer->body);
	if (waiting > MAX_UNFINISHED_BYTES)
		consolidate(summary,
					(LayerConsolidation){.fan_in = 4, .share = GROWING_SHARE, .growing = true});
}

void
temporal_compact(State *state, bool complete)
{
	consolidate((TemporalSummary *) state, (LayerConsolidation){.fan_in = complete ? 2 : 4,
																.share = FOLD_SHARE,
																.complete = complete});
}

State *
temporal_finish(State *state)
{
	const TemporalSummary *summary = (TemporalSummary *) state;
	State *copy;

	if (summary->nloose < MIN_SUMMARISED_ROWS && summary->layers == NIL)
		return state;
	copy = state_copy(state, CurrentMemoryContext);
	consolidate((TemporalSummary *) copy,
				(LayerConsolidation){.fan_in = 2, .share = FOLD_SHARE, .fresh = true});
	return copy;
}
