/*
 * anchors.c
 *    Method 'anchors': the paper's anchor segments, and queries on them.
 *
 * A sweep over time writes two trees of anchors for a channel, and a query adds up six ranks from
 * them.  The bounds always hold, and their middle is within the sweep's tolerance of the truth.
 * "Anchors" in README.md explains the method in stages, with an example.
 *
 * Cost: O(log keys) for each event, and for each anchor of each version.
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
	LayerSweep *sweep;
	bool per_instant;
	PrefixTree amounts;
	AnchorWriter *writer;
	bool begun;
	AnchorVersion version; /* the one that stands */
	int64 looked_at;
} Ranker;

/* An answer is off by at most 6 (step - 1): see "Anchors" in README.md. */
static int64
largest_step(const LayerSweep *sweep)
{
	return 1 + sweep->tolerance / 6;
}

/*
 * The step for a version with that total.  For the bound per instant: an instant is off by at most
 * 2 (step - 1), and at least total - (step - 1) is alive, so step - 1 may be up to `most`.  A new
 * step moves every anchor, so the old one is kept while it is from 0.7 to 1 times that.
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

/* Begins a version.  If that would take too much room or work, it fails the sweep by its limit. */
static void
renew_anchors(Ranker *ranker, TemporalPosition time)
{
	LayerSweep *sweep = ranker->sweep;
	int64 total = prefix_tree_root(&ranker->amounts)->sum;
	int64 step = choose_step(ranker, total);
	int64 found = 0;

	if (ranker->begun)
		anchor_writer_end_version(ranker->writer, &ranker->version);
	ranker->begun = true;
	ranker->version = (AnchorVersion){.time = time, .step = step, .total = total};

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
event_quanta(const LayerSweep *sweep, const TemporalEntry *event)
{
	TemporalEntry one_row = *event;

	one_row.count = 1;
	return event->count * entry_quanta(&one_row, sweep->channel, sweep->quantum);
}

/* Applies the events at one time, moves *event past them, and returns their sum. */
static int64
take_events(Ranker *ranker, int side, const TemporalEntry **event, TemporalPosition time)
{
	const LayerSweep *sweep = ranker->sweep;
	int64 sum = 0;

	for (; *event != NULL && (*event)->start == time; *event = sorter_next(sweep->events[side]))
	{
		int64 quanta = event_quanta(sweep, *event);

		if (quanta != 0)
			prefix_tree_add(&ranker->amounts, (uint32) (*event)->key,
							side == STARTS ? quanta : -quanta);
		sum += quanta;
	}
	return sum;
}

static const TemporalEntry *
first_event(EntrySorter *events)
{
	sorter_rewind(events);
	return sorter_next(events);
}

static void
sweep_primitive(LayerSweep *sweep, int primitive, StringInfo out)
{
	Ranker ranker = {.sweep = sweep,
					 .per_instant = primitive == ALIVE && sweep->per_instant > 0,
					 .amounts = prefix_tree_create(sweep->nranks),
					 .writer = anchor_writer_create(sweep->nranks)};
	const TemporalEntry *start = first_event(sweep->events[STARTS]);
	const TemporalEntry *end = primitive == ALIVE ? first_event(sweep->events[ENDS]) : NULL;

	while ((start != NULL || end != NULL) && sweep->written <= sweep->limit)
	{
		TemporalPosition time =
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
anchors_sweep(LayerSweep *sweep, StringInfo out)
{
	write_double(out, sweep->quantum);
	sweep_primitive(sweep, STARTED, out);
	sweep_primitive(sweep, ALIVE, out);
	return 6 * (largest_step(sweep) - 1);
}

/* The amount with a key rank below the given one, in quanta. */
static TemporalBounds
amount_below(AnchorTree *tree, const AnchorVersion *version, TemporalPosition rank, uint32 nranks)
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
	return (TemporalBounds){(double) (low - version->fell), (double) (high + version->rose)};
}

static TemporalBounds
primitive_bounds(AnchorTree *tree, uint32 nranks, TemporalPosition time,
				 const TemporalWindow *ranks)
{
	const AnchorVersion *version = anchor_tree_version(tree, time);

	if (version == NULL)
		return bounds_exact(0);
	return bounds_subtract(amount_below(tree, version, ranks->key_to, nranks),
						   amount_below(tree, version, ranks->key_from, nranks));
}

TemporalBounds
anchors_bounds(AnchorTree *trees[2], uint32 nranks, double quantum, const TemporalWindow *ranks)
{
	TemporalBounds sum = primitive_bounds(trees[ALIVE], nranks, ranks->from, ranks);

	if (ranks->to - 1 > ranks->from)
	{
		sum = bounds_add(sum, primitive_bounds(trees[STARTED], nranks, ranks->to - 1, ranks));
		sum = bounds_subtract(sum, primitive_bounds(trees[STARTED], nranks, ranks->from, ranks));
	}
	return (TemporalBounds){sum.low * quantum, sum.high * quantum};
}
