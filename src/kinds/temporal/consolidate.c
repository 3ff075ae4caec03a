/*
 * consolidate.c
 *    When layers are sealed into one, and how much error that may add.
 *
 * Errors add up when states merge, and so does epsilon * resolution * N.  So a state keeps its
 * promise if each seal keeps it for the rows in that seal.  A build spends half of it.  A later
 * seal spends a third of what is left under a ceiling, and only on layers that together stand for
 * several times the rows of the largest, so that few seals touch any row.  When too little is left
 * for a seal to pay, the rows stay as they are: a state grows rather than break its promise.  Only
 * deleting rows can break it, by lowering N.
 *
 * Anchors are never sealed again.  New rows wait until their own anchors would be fewer than their
 * events, and removals stay exact.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "kinds/temporal/consolidate.h"

/* As shares of the promise.  The rest, above the ceiling, is room for deletes. */
#define FRESH_SHARE 0.5
#define CEILING 0.8

/* As shares of what is left under the ceiling. */
#define FOLD_SHARE (1.0 / 3)
#define GROWING_SHARE (1.0 / 8)

#define MIN_SEALED_ROWS 1024 /* fewer are kept exactly */
#define MAX_UNFINISHED_BYTES (16 * 1024 * 1024)
#define SMALL_LAYER_ROWS 16384 /* repacking so many costs next to nothing */

typedef struct Occasion
{
	double fan_in; /* layers are sealed when they stand for this many times the largest's rows */
	double share;
	bool fresh;    /* it may spend all that a build would */
	bool complete; /* removals are of rows that the summary holds */
	bool growing;  /* a last seal is still to come */
} Occasion;

static double
layer_rows(const Layer *layer)
{
	return layer->ledgers[CHANNEL_COUNT].gross;
}

static Size
total_bytes(List *layers)
{
	Size bytes = 0;

	foreach_ptr(Layer, layer, layers)
		bytes += reader_left(&layer->body);
	return bytes;
}

/* The rows without a weight only blur an average, so they are measured against all rows. */
static double
allowance(const TemporalParameters *parameters, const double *amounts, Measure measure)
{
	return promised_error(parameters, amounts[measure == MEASURE_WEIGHT ? measure : MEASURE_COUNT]);
}

/* Size goes as amount over error, and its sum is least with errors as the amounts' roots. */
static Budget
split_by_channel(const TemporalParameters *parameters, const Layer *census, const double *errors)
{
	double gain = sqrt(census->ledgers[CHANNEL_GAIN].gross);
	double loss = sqrt(census->ledgers[CHANNEL_LOSS].gross);
	Budget budget = {0};

	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		budget.error[channel] = Max(errors[measure_of(channel)], 0);
	budget.error[CHANNEL_GAIN] *= gain > 0 ? gain / (gain + loss) : 0;
	budget.error[CHANNEL_LOSS] *= loss > 0 ? loss / (gain + loss) : 0;
	if (parameters->method == METHOD_ANCHORS && parameters->resolution == 0)
		budget.per_instant = FRESH_SHARE * parameters->epsilon;
	return budget;
}

Budget
fresh_budget(const TemporalParameters *parameters, const Layer *census)
{
	Totals own = {0};
	double errors[NUM_MEASURES];

	totals_add(&own, census);
	for (int measure = 0; measure < NUM_MEASURES; measure++)
		errors[measure] = FRESH_SHARE * allowance(parameters, own.net, measure);
	return split_by_channel(parameters, census, errors);
}

/* For sealing what the census describes, which is part of a summary with those totals. */
static Budget
budget_for(const TemporalParameters *parameters, const Occasion *occasion, const Totals *whole,
		   const Layer *census)
{
	Totals own = {0};
	double errors[NUM_MEASURES];

	totals_add(&own, census);
	for (int measure = 0; measure < NUM_MEASURES; measure++)
	{
		double allowed = allowance(parameters, occasion->complete ? own.gross : own.net, measure);
		double left = CEILING * allowance(parameters, whole->net, measure) - whole->error[measure];
		double as_fresh = FRESH_SHARE * allowed - own.error[measure];

		errors[measure] = occasion->share * Min(left, CEILING * allowed - own.error[measure]);
		if (occasion->fresh || parameters->method == METHOD_ANCHORS)
			errors[measure] = Max(errors[measure], Min(left, as_fresh));
	}
	return split_by_channel(parameters, census, errors);
}

static List *
anchor_layers(const Summary *summary, const Occasion *occasion, const Totals *whole, Seal *seal)
{
	bool removals = seal_census(seal)->removals;
	Seal *added = removals ? seal_select(seal, 1, 1) : seal;
	const Layer *census = seal_census(added);
	Budget budget = budget_for(&summary->parameters, occasion, whole, census);
	Layer *anchors = NULL;
	List *layers;

	if (census->entries >= MIN_SEALED_ROWS)
		anchors = seal_as_anchors(added, &budget, 2 * census->entries);
	if (removals)
		seal_end(added);
	if (anchors == NULL)
		return list_make1(seal_as_rows(seal, NULL));

	layers = list_make1(anchors);
	if (removals)
	{
		Seal *removed = seal_select(seal, -1, 1);

		layers = lappend(layers, seal_as_rows(removed, NULL));
		seal_end(removed);
	}
	return layers;
}

/* The layers that a seal's input becomes, or NIL if it had better stay as it is. */
static List *
sealed_layers(const Summary *summary, const Occasion *occasion, const Totals *whole, Seal *seal)
{
	const Layer *census = seal_census(seal);
	Budget budget = budget_for(&summary->parameters, occasion, whole, census);
	bool small = census->entries < MIN_SEALED_ROWS && census->form == LAYER_ROWS;
	Layer *layer = NULL;

	if (summary->parameters.method == METHOD_ANCHORS)
		return anchor_layers(summary, occasion, whole, seal);
	if (!small && points_pay(census, &budget))
		layer = seal_as_points(seal, &budget);
	if (layer == NULL && census->form == LAYER_ROWS)
		layer = seal_as_rows(seal, small ? NULL : &budget);
	return layer != NULL ? list_make1(layer) : NIL;
}

static void
add_layers(Summary *summary, List *layers, bool unfinished)
{
	foreach_ptr(Layer, layer, layers)
	{
		layer->unfinished = unfinished;
		summary_add_layer(summary, layer);
	}
}

void
tidy_build(Summary *summary, Seal *seal)
{
	Occasion occasion = {.fresh = true};
	Totals whole = {0};

	totals_add(&whole, seal_census(seal));
	add_layers(summary, sealed_layers(summary, &occasion, &whole, seal), false);
}

static int
compare_rows(const ListCell *a, const ListCell *b)
{
	double first = layer_rows(lfirst(a));
	double second = layer_rows(lfirst(b));

	return (first > second) - (first < second);
}

/* The most layers, from the smallest up, that are due to be sealed together. */
static List *
due_layers(List *candidates, const Occasion *occasion)
{
	double rows = 0;
	double largest = 0; /* of those that are costly to seal again */
	int due = 0;

	list_sort(candidates, compare_rows);
	foreach_ptr(const Layer, layer, candidates)
	{
		bool cheap = layer_is_exact(layer) && layer_rows(layer) <= SMALL_LAYER_ROWS;

		rows += layer_rows(layer);
		if (!cheap && !(layer->unfinished && (occasion->fresh || layer_is_exact(layer))))
			largest = layer_rows(layer);
		if (rows >= occasion->fan_in * largest)
			due = foreach_current_index(layer) + 1;
	}
	return list_truncate(candidates, due);
}

static List *
layers_up_to(const Summary *summary, LayerForm form)
{
	List *found = NIL;

	foreach_ptr(Layer, layer, summary->layers)
		if (layer->form <= form)
			found = lappend(found, layer);
	return found;
}

/* The census that the layers would have if nothing cancelled. */
static Layer
rough_census(List *layers)
{
	Layer census = {0};

	foreach_ptr(const Layer, layer, layers)
	{
		census.form = Max(census.form, layer->form);
		census.entries += layer->entries;
		census.nkeys = Min((int64) census.nkeys + layer->nkeys, PG_INT32_MAX);
		for (int channel = 0; channel < NUM_CHANNELS; channel++)
		{
			census.ledgers[channel].net += layer->ledgers[channel].net;
			census.ledgers[channel].gross += layer->ledgers[channel].gross;
			census.ledgers[channel].error += layer_error(layer, channel);
		}
	}
	return census;
}

/* Replaces a group of layers, and the loose rows, if that pays.  Returns whether it did. */
static bool
seal_group(Summary *summary, const Occasion *occasion, List *group)
{
	Totals whole = summary_totals(summary);
	Layer rough = rough_census(group);
	Budget budget = budget_for(&summary->parameters, occasion, &whole, &rough);
	Seal *seal;
	List *sealed;
	ListCell *cell;

	if (group == NIL || (list_length(group) == 1 && !((Layer *) linitial(group))->unfinished) ||
		(rough.form == LAYER_POINTS && !points_pay(&rough, &budget)))
		return false;

	seal = seal_begin(rough.entries + summary->nloose);
	foreach(cell, group)
		seal_add_layer(seal, lfirst(cell));
	for (int i = 0; i < summary->nloose; i++)
		seal_add_row(seal, &summary->loose[i]);
	sealed = sealed_layers(summary, occasion, &whole, seal);
	seal_end(seal);
	if (sealed == NIL || (rough.form == LAYER_POINTS && total_bytes(sealed) >= total_bytes(group)))
		return false;

	add_layers(summary, sealed, occasion->growing && !layer_is_exact(linitial(sealed)));
	summary->nloose = 0;
	foreach(cell, group)
	{
		summary->layers = list_delete_ptr(summary->layers, lfirst(cell));
		layer_free(lfirst(cell));
	}
	return true;
}

static void
tidy(Summary *summary, const Occasion *occasion)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "temporal seal", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	if (summary->nloose >= MIN_SEALED_ROWS)
		summary_pack(summary);
	if (!seal_group(summary, occasion, due_layers(layers_up_to(summary, LAYER_POINTS), occasion)))
		seal_group(summary, occasion, due_layers(layers_up_to(summary, LAYER_ROWS), occasion));
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

void
tidy_growing(Summary *summary)
{
	Size waiting = 0;

	if (!summary_limit_loose(summary))
		return;
	foreach_ptr(const Layer, layer, summary->layers)
		if (layer->unfinished && layer_is_exact(layer))
			waiting += reader_left(&layer->body);
	if (waiting > MAX_UNFINISHED_BYTES)
		tidy(summary, &(Occasion){.fan_in = 4, .share = GROWING_SHARE, .growing = true});
}

void
tidy_fold(Summary *summary, bool complete)
{
	tidy(summary,
		 &(Occasion){.fan_in = complete ? 2 : 4, .share = FOLD_SHARE, .complete = complete});
}

Summary *
tidy_finish(Summary *summary)
{
	Summary *copy;

	if (summary->nloose < MIN_SEALED_ROWS && summary->layers == NIL)
		return summary;
	copy = (Summary *) state_copy(&summary->base, CurrentMemoryContext);
	tidy(copy, &(Occasion){.fan_in = 2, .share = FOLD_SHARE, .fresh = true});
	return copy;
}
