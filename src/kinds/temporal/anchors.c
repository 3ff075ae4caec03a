/*
 * anchors.c
 *    Method 'anchors': the paper's anchor segments, and queries on them.
 *
 * The rank of a key at a time is the amount, among the rows then alive, with a key no higher.  Pick
 * a step, and call the keys at which the rank reaches 1, 2, 3, ... steps the anchors.  The last
 * anchor at or below a key then gives its rank to within a step.  With keys 10, 20, 30, 40 and 50
 * alive and a step of 2, the anchors are 20 and 40; key 35 finds 20, so its rank is 2 or 3.  An
 * anchor that stays put is one segment, however long it lasts.
 *
 * 1. A sweep over time keeps the amounts by key in a tree, and reads the anchors off it.  The paper
 *    does so at every timestamp; here they stand until a step's worth of rows has started or ended,
 *    which bounds the number of versions when no two rows share a timestamp.  Each version records
 *    how far the ranks rose and fell while it stood.
 * 2. The same sweep, with the ends left out, ranks the rows that have started.
 * 3. The rows in a window are those alive at its start, plus those started by its end, less those
 *    started by its start: three differences of two ranks (lemmas 3.1 and 3.2).  A rank is known to
 *    within two steps, so the step is a sixth of the tolerance.  An instant needs one difference.
 *
 * Paper: Yufei Tao, Dimitris Papadias and Christos Faloutsos, "Approximate Temporal Aggregation",
 * sections 3.1, 3.2 and 3.4.
 */
#include "postgres.h"

#include "kinds/temporal/anchors.h"
#include "kinds/temporal/prefix_tree.h"

/* What a version takes to store, in segments. */
#define VERSION_COST 4
/* Anchors that may be looked at, for each segment that may be stored. */
#define WORK_PER_SEGMENT 32

typedef struct Ranker
{
	Sweep *sweep;
	bool per_instant;
	PrefixTree amounts;
	AnchorWriter *writer;
	bool begun;
	Version version; /* the one that stands */
	int64 looked_at;
} Ranker;

static int64
largest_step(const Sweep *sweep)
{
	return 1 + sweep->tolerance / 6;
}

/*
 * For the bound per instant.  An instant is off by at most 2 (step - 1), and at least
 * total - (step - 1) is alive.  A new step moves every anchor, so the old one is kept if it can be.
 */
static int64
choose_step(const Ranker *ranker, int64 total)
{
	double share = ranker->sweep->per_instant;
	double most = (double) total * share / (2 + share);
	double old = (double) (ranker->version.step - 1);

	if (!ranker->per_instant || 0.85 * most >= (double) largest_step(ranker->sweep))
		return largest_step(ranker->sweep);
	if (ranker->begun && old <= most && old >= floor(0.7 * most))
		return ranker->version.step;
	return 1 + (int64) (0.85 * most);
}

/* Finds the anchors under a node, given the rank just before it.  They are met in order. */
static void
find_anchors(Ranker *ranker, Size node, int64 before, int64 *found)
{
	const PrefixTree *tree = &ranker->amounts;
	int64 step = ranker->version.step;
	int64 after = before + tree->nodes[node].sum;

	if ((*found + 1) * step > after)
		return;
	if (node < tree->leaves)
	{
		find_anchors(ranker, 2 * node, before, found);
		find_anchors(ranker, 2 * node + 1, before + tree->nodes[2 * node].sum, found);
		return;
	}
	for (; (*found + 1) * step <= after; ++*found)
		ranker->sweep->written += anchor_writer_set(ranker->writer, *found, node - tree->leaves);
}

static void
renew_anchors(Ranker *ranker, Position time)
{
	Sweep *sweep = ranker->sweep;
	int64 total = prefix_tree_root(&ranker->amounts)->sum;
	int64 step = choose_step(ranker, total);
	int64 found = 0;

	if (ranker->begun)
		anchor_writer_end_version(ranker->writer, &ranker->version);
	ranker->begun = true;
	ranker->version = (Version){.time = time, .step = step, .total = total};

	sweep->limit -= VERSION_COST;
	ranker->looked_at += total / step;
	if (total / step > sweep->limit || ranker->looked_at / WORK_PER_SEGMENT > sweep->limit)
		sweep->limit = -1;
	else
		find_anchors(ranker, 1, 0, &found);
}

/*
 * Each row is rounded by itself.  Rows that start together need not end together, and their ends
 * must take away just what their start added, or ranks would drift and fall below zero.
 */
static int64
event_quanta(const Sweep *sweep, const Entry *event)
{
	Entry one_row = *event;

	one_row.count = 1;
	return event->count * entry_quanta(&one_row, sweep->channel, sweep->quantum);
}

/* Applies the events at one time, moves *event past them, and returns their sum. */
static int64
take_events(Ranker *ranker, int side, const Entry **event, Position time)
{
	const Sweep *sweep = ranker->sweep;
	int64 sum = 0;

	for (; *event != NULL && (*event)->start == time; *event = spool_next(sweep->events[side]))
	{
		int64 quanta = event_quanta(sweep, *event);

		if (quanta != 0)
			prefix_tree_add(&ranker->amounts, (uint32) (*event)->key,
							side == STARTS ? quanta : -quanta);
		sum += quanta;
	}
	return sum;
}

static const Entry *
first_event(Spool *events)
{
	spool_rewind(events);
	return spool_next(events);
}

static void
sweep_primitive(Sweep *sweep, int primitive, StringInfo out)
{
	Ranker ranker = {.sweep = sweep,
					 .per_instant = primitive == ALIVE && sweep->per_instant > 0,
					 .amounts = prefix_tree_create(sweep->nranks),
					 .writer = anchor_writer_create(sweep->nranks)};
	const Entry *start = first_event(sweep->events[STARTS]);
	const Entry *end = primitive == ALIVE ? first_event(sweep->events[ENDS]) : NULL;

	while ((start != NULL || end != NULL) && sweep->written <= sweep->limit)
	{
		Position time =
			Min(start != NULL ? start->start : AFTER_ALL, end != NULL ? end->start : AFTER_ALL);
		int64 rose = ranker.version.rose + take_events(&ranker, STARTS, &start, time);
		int64 fell = ranker.version.fell + take_events(&ranker, ENDS, &end, time);

		/* The last version stands for ever, so it is made exact. */
		if (rose + fell >= ranker.version.step || (start == NULL && end == NULL))
			renew_anchors(&ranker, time);
		else
		{
			ranker.version.rose = rose;
			ranker.version.fell = fell;
		}
	}
	if (ranker.begun)
		anchor_writer_end_version(ranker.writer, &ranker.version);
	anchor_writer_finish(ranker.writer, out);
	pfree(ranker.amounts.nodes);
}

int64
anchors_sweep(Sweep *sweep, StringInfo out)
{
	write_double(out, sweep->quantum);
	sweep_primitive(sweep, STARTED, out);
	sweep_primitive(sweep, ALIVE, out);
	return 6 * (largest_step(sweep) - 1);
}

AnchorTree *
layer_anchors(Layer *layer, int channel, int primitive)
{
	AnchorTree *tree = layer_open(layer)->anchors[channel][primitive];

	if (tree != NULL)
		anchor_tree_open(tree, layer->open->context);
	return tree;
}

double
anchors_instant_error(Layer *layer, int channel, Position time)
{
	const AnchorTree *tree = layer_anchors(layer, channel, ALIVE);
	const Version *version = tree != NULL ? anchor_tree_version(tree, time) : NULL;

	if (version == NULL)
		return 0;
	return (double) (version->step - 1 + version->rose + version->fell) *
		   layer->open->units[channel];
}

/* The amount with a key rank below the given one, in quanta. */
static Bounds
amount_below(AnchorTree *tree, const Version *version, Position rank, uint32 nranks)
{
	int64 low = version->total;
	int64 high = version->total;

	if (rank == 0)
		return bounds_exact(0);
	if (rank < nranks)
	{
		low = anchors_below(tree, version, (uint32) rank) * version->step;
		high = Min(low + version->step - 1, version->total);
	}
	return (Bounds){(double) (low - version->fell), (double) (high + version->rose)};
}

static Bounds
primitive_bounds(Layer *layer, int channel, int primitive, Position time, const Window *ranks)
{
	AnchorTree *tree = layer_anchors(layer, channel, primitive);
	const Version *version = anchor_tree_version(tree, time);

	if (version == NULL)
		return bounds_exact(0);
	return bounds_subtract(amount_below(tree, version, ranks->key_to, layer->nkeys),
						   amount_below(tree, version, ranks->key_from, layer->nkeys));
}

Bounds
anchors_bounds(Layer *layer, int channel, const Window *ranks)
{
	double quantum = layer->open->units[channel];
	Bounds sum = primitive_bounds(layer, channel, ALIVE, ranks->from, ranks);

	if (ranks->to - 1 > ranks->from)
	{
		sum = bounds_add(sum, primitive_bounds(layer, channel, STARTED, ranks->to - 1, ranks));
		sum = bounds_subtract(sum, primitive_bounds(layer, channel, STARTED, ranks->from, ranks));
	}
	return (Bounds){sum.low * quantum, sum.high * quantum};
}
