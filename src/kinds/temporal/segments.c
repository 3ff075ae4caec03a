/*
 * segments.c
 *    The anchor segments of a state, one at a time.
 *
 * Of the anchors that share a key, only the last is shown.  Rows that the state keeps as they are
 * get anchors for the occasion: one layer for those added, and one for those removed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/temporal/anchors.h"
#include "kinds/temporal/segments.h"
#include "kinds/temporal/consolidate.h"

#define MAX_SEGMENTS 20000000

/* The segment that an anchor is in, while it lasts. */
typedef struct OpenSegment
{
	bool open;
	uint32 key_rank;
	int64 step;
	Position from;
} OpenSegment;

typedef struct Lister
{
	SegmentReceiver receive;
	void *argument;
	Layer *layer;
	int sign;
	Segment segment;
} Lister;

static void
close_segment(Lister *lister, const OpenSegment *open, int64 number, Position time)
{
	Segment *segment = &lister->segment;
	const Ledger *ledger = &lister->layer->ledgers[segment->channel];
	double quantum = lister->layer->open->units[segment->channel];

	segment->from = open->from;
	segment->to = time;
	segment->key = lister->layer->open->keys[open->key_rank];
	segment->rank = (double) (lister->sign * (number + 1) * open->step) * quantum;
	segment->error = (double) (2 * (open->step - 1)) * quantum + ledger->error + ledger->key_error;
	if (segment->from < segment->to)
		lister->receive(segment, lister->argument);
}

/* What each of the version's anchors shows; version is NULL after the last. */
static void
list_version(Lister *lister, AnchorTree *tree, const Version *version, OpenSegment *segments,
			 int64 width)
{
	int64 count = version != NULL ? version->total / version->step : 0;
	Position time = version != NULL ? version->time : AFTER_ALL;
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
		if (old->open)
			close_segment(lister, old, number, time);
		*old = now;
	}
}

static void
list_tree(Lister *lister, AnchorTree *tree)
{
	int count;
	const Version *versions = anchor_tree_versions(tree, &count);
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
list_layer(Lister *lister, Layer *layer, int sign)
{
	lister->layer = layer;
	lister->sign = sign;
	lister->segment.layer++;
	for (int channel = 0; channel < CHANNEL_UNWEIGHED && layer->nkeys > 0; channel++)
		for (int primitive = STARTED; primitive <= ALIVE; primitive++)
		{
			AnchorTree *tree = layer_anchors(layer, channel, primitive);

			lister->segment.channel = channel;
			lister->segment.primitive = primitive;
			if (tree != NULL)
				list_tree(lister, tree);
		}
}

static void
list_kept_rows(Lister *lister, const TemporalParameters *parameters, Seal *kept, int sign)
{
	Seal *seal = seal_select(kept, sign, sign);
	Budget budget = fresh_budget(parameters, seal_census(seal));

	if (seal_census(seal)->entries > 0)
	{
		Layer *layer = seal_as_anchors(seal, &budget, MAX_SEGMENTS);

		if (layer == NULL)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
					errmsg("temporal synopsis has too many anchor segments to list"),
					errdetail("It keeps its rows, which would make over %d.", MAX_SEGMENTS),
					errhint("Use a larger epsilon, or a resolution above 0."));
		list_layer(lister, layer, sign);
		layer_free(layer);
	}
	seal_end(seal);
}

void
summary_segments(Summary *summary, SegmentReceiver receive, void *argument)
{
	Lister lister = {.receive = receive, .argument = argument};
	Seal *kept = seal_begin(0);

	foreach_ptr(Layer, layer, summary->layers)
	{
		if (layer->form == LAYER_ANCHORS)
			list_layer(&lister, layer, 1);
		else
			seal_add_layer(kept, layer);
	}
	for (int i = 0; i < summary->nloose; i++)
		seal_add_row(kept, &summary->loose[i]);
	list_kept_rows(&lister, &summary->parameters, kept, 1);
	list_kept_rows(&lister, &summary->parameters, kept, -1);
	seal_end(kept);
}
