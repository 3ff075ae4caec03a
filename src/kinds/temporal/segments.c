/*
 * segments.c
 *    The anchor segments of a state, as rows.
 *
 * Of the anchors that share a key, only the last is shown.  Rows that the state keeps as they are
 * get temporary anchors: one layer for those added, and one for those removed.
 *
 * Cost: each version of a tree looks up all its anchors, in O(log anchors) each.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

#include "kinds/temporal/consolidate.h"
#include "kinds/temporal/segments.h"

#define MAX_SEGMENTS 20000000

/* The segment that an anchor is in, while it lasts. */
typedef struct OpenSegment
{
	bool open;
	uint32 key_rank;
	int64 step;
	TemporalPosition from;
} OpenSegment;

typedef struct Lister
{
	const TemporalParameters *parameters;
	ReturnSetInfo *result;
	MemoryContext row_context;

	/* The tree that is being listed. */
	TemporalLayer *layer;
	int layer_number; /* from 1 */
	int sign;         /* negative for removed rows */
	int channel;
	int primitive;
} Lister;

/* The error is that of the rank of any key from this segment's up to the next one's. */
static void
output_segment(const Lister *lister, const OpenSegment *segment, int64 number, TemporalPosition to)
{
	static const char *const measures[] = {"count", "positive", "negative"};
	const TemporalParameters *parameters = lister->parameters;
	const ChannelTotals *totals = &lister->layer->channels[lister->channel];
	double quantum = lister->layer->open->units[lister->channel];
	TemporalPosition key = lister->layer->open->keys[segment->key_rank];
	bool no_key = key == NULL_KEY || parameters->key == AXIS_NONE;
	bool at;
	MemoryContext caller = MemoryContextSwitchTo(lister->row_context);
	Datum values[] = {
		Int32GetDatum(lister->layer_number),
		CStringGetTextDatum(measures[lister->channel]),
		CStringGetTextDatum(lister->primitive == ALIVE ? "alive" : "started"),
		CStringGetTextDatum(span_text(parameters->time, segment->from, to)),
		no_key ? 0 : CStringGetTextDatum(position_text(parameters->key, key, &at)),
		Float8GetDatum((double) (lister->sign * (number + 1) * segment->step) * quantum),
		Float8GetDatum((double) (2 * (segment->step - 1)) * quantum + totals->error +
					   totals->key_error)};
	bool nulls[lengthof(values)] = {[4] = no_key};

	tuplestore_putvalues(lister->result->setResult, lister->result->setDesc, values, nulls);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(lister->row_context);
}

/* Ends the segments that a version changes, and begins its own.  A NULL version ends them all. */
static void
list_version(Lister *lister, AnchorTree *tree, const AnchorVersion *version, OpenSegment *segments,
			 int64 width)
{
	int64 count = version != NULL ? version->total / version->step : 0;
	TemporalPosition time = version != NULL ? version->time : AFTER_ALL;
	uint32 next_rank = PG_UINT32_MAX;

	CHECK_FOR_INTERRUPTS();
	for (int64 number = width - 1; number >= 0; number--)
	{
		OpenSegment *old = &segments[number];
		OpenSegment now = {.from = time};

		if (number < count)
		{
			now.key_rank = anchor_key_rank(tree, version, number);
			now.step = version->step;
			now.open = now.key_rank != next_rank;
			next_rank = now.key_rank;
		}
		if (old->open && now.open && old->key_rank == now.key_rank && old->step == now.step)
			continue;
		if (old->open && old->from < time)
			output_segment(lister, old, number, time);
		*old = now;
	}
}

static void
list_tree(Lister *lister, AnchorTree *tree)
{
	int count;
	const AnchorVersion *versions = anchor_tree_versions(tree, &count);
	int64 width = 0;
	OpenSegment *segments;

	for (int i = 0; i < count; i++)
		width = Max(width, versions[i].total / versions[i].step);
	segments = palloc_extended(width * sizeof(OpenSegment), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	for (int i = 0; i <= count; i++)
		list_version(lister, tree, i < count ? &versions[i] : NULL, segments, width);
	pfree(segments);
}

static void
list_layer(Lister *lister, TemporalLayer *layer, int sign)
{
	lister->layer = layer;
	lister->sign = sign;
	lister->layer_number++;
	for (int channel = 0; channel < CHANNEL_UNWEIGHED && layer->nkeys > 0; channel++)
		for (int primitive = STARTED; primitive <= ALIVE; primitive++)
		{
			lister->channel = channel;
			lister->primitive = primitive;
			list_tree(lister, layer_open(layer)->anchors[channel][primitive]);
		}
}

static void
list_kept_rows(Lister *lister, LayerBuilder *kept, int sign)
{
	LayerBuilder *builder = builder_select(kept, sign, sign);
	LayerBudget budget = fresh_budget(lister->parameters, builder_header(builder));

	if (builder_header(builder)->entries > 0)
	{
		TemporalLayer *layer = builder_sweep(builder, LAYER_ANCHORS, &budget, MAX_SEGMENTS);

		if (layer == NULL)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
					errmsg("temporal synopsis has too many anchor segments to list"),
					errdetail("It keeps its rows, which would make over %d.", MAX_SEGMENTS),
					errhint("Use a larger epsilon, or a resolution above 0."));
		list_layer(lister, layer, sign);
		layer_free(layer);
	}
	builder_free(builder);
}

void
list_anchor_segments(TemporalSummary *summary, ReturnSetInfo *result)
{
	Lister lister = {
		&summary->parameters, result,
		AllocSetContextCreate(CurrentMemoryContext, "anchor segment", ALLOCSET_DEFAULT_SIZES)};
	LayerBuilder *kept = builder_create(0);

	foreach_ptr(TemporalLayer, layer, summary->layers)
	{
		if (layer->form == LAYER_ANCHORS)
			list_layer(&lister, layer, 1);
		else
			builder_add_layer(kept, layer);
	}
	builder_add_rows(kept, summary->loose, summary->nloose);
	list_kept_rows(&lister, kept, 1);
	list_kept_rows(&lister, kept, -1);
	builder_free(kept);
}
