/*
 * points.c
 *    Method 'compact': a few weighted points that stand for many starts, or many ends.
 *
 * The rows in a window are those that start before its end, less those that end by its start.  So
 * it is enough to replace the starts, and likewise the ends, by points whose sum over any range of
 * keys, up to any time, is close to theirs.
 *
 * A sweep over time keeps the residual, events less points, for each key.  When its total reaches
 * a point's weight, a point is sent down the tree of keys, always into the half that is owed more.
 * That spreads points as a van der Corput sequence would, and leaves any range off by a few points.
 * For example, with events at keys 0, 1, 2, 3, 0, 1, 2, 3 and points of weight 2, they go to keys
 * 0, 2, 1 and 3, and no range is ever off by more than 2.
 *
 * Nothing rests on that going well.  The worst error over all ranges is the distance between the
 * residual's highest and lowest prefix sums, which the tree knows.  Whenever it is over the
 * tolerance, points of either sign are added, from the lowest key up, until it is not.  The largest
 * distance that remains is the error that the layer records.
 *
 * Cost: O(log keys) for each event and each point.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/array.h"
#include "kinds/temporal/entry_list.h"
#include "kinds/temporal/points.h"
#include "kinds/temporal/prefix_tree.h"

typedef struct Placer
{
	LayerSweep *sweep;
	PrefixTree residual;
	int64 size; /* of a point, in quanta */
	int64 tolerance;
	int64 worst;

	/* The points of one time, not yet written. */
	TemporalEntry *placed;
	int nplaced;
	int capacity;
	TemporalPosition last_time;
	EntryListWriter *writer;
} Placer;

double
point_size(double tolerance, double nranks)
{
	return tolerance / (1 + 0.4 * log2(Max(nranks, 1)));
}

static int64
worst_range(const Placer *placer)
{
	const PrefixNode *root = prefix_tree_root(&placer->residual);

	return root->highest - root->lowest;
}

static void
place(Placer *placer, TemporalPosition time, uint32 rank, int64 points)
{
	CHECK_FOR_INTERRUPTS();
	if (placer->nplaced == placer->capacity)
	{
		placer->nplaced = net_entries(placer->placed, placer->nplaced, ORDER_BY_START);
		if (placer->nplaced > placer->capacity / 2)
			array_reserve(CurrentMemoryContext, placer->placed, placer->capacity,
						  placer->capacity + 1);
	}
	placer->placed[placer->nplaced++] =
		(TemporalEntry){time, AFTER_ALL, rank, 0, points, EVERY_CHANNEL};
	prefix_tree_add(&placer->residual, rank, -points * placer->size);
}

static void
write_placed(Placer *placer, TemporalPosition time)
{
	int count = net_entries(placer->placed, placer->nplaced, ORDER_BY_START);

	for (int i = 0; i < count; i++)
		list_writer_add(placer->writer, &placer->placed[i]);
	placer->sweep->written += count;
	placer->nplaced = 0;
	placer->last_time = time;
}

/* Places points until the residual's total is at most half of one. */
static void
spread(Placer *placer, TemporalPosition time)
{
	const PrefixTree *tree = &placer->residual;

	while (2 * llabs(prefix_tree_root(tree)->sum) > placer->size)
	{
		int64 sign = prefix_tree_root(tree)->sum > 0 ? 1 : -1;
		int64 owed = sign * prefix_tree_root(tree)->sum;
		Size node = 1;

		while (node < tree->leaves)
			node = 2 * node +
				   (sign * tree->nodes[2 * node + 1].sum > sign * tree->nodes[2 * node].sum);
		owed = Min(owed, sign * tree->nodes[node].sum);
		place(placer, time, node - tree->leaves, sign * Max(owed / placer->size, 1));
	}
}

/*
 * Brings every prefix sum into one band as wide as the tolerance.  A point is no heavier than the
 * band has values, so each step puts one more key inside it and moves no earlier one.
 */
static void
repair(Placer *placer, TemporalPosition time)
{
	const PrefixNode *root = prefix_tree_root(&placer->residual);
	int64 centred = (root->highest + root->lowest - placer->tolerance) / 2;
	int64 low = Min(Max(centred, -placer->tolerance), 0);
	int64 high = low + placer->tolerance;

	while (worst_range(placer) > placer->tolerance)
	{
		int64 prefix;
		uint32 rank = prefix_tree_first_outside(&placer->residual, low, high, &prefix);
		int64 points = ((prefix > high ? prefix - high : low - prefix) - 1) / placer->size + 1;

		place(placer, time, rank, prefix > high ? points : -points);
	}
}

/*
 * Runs after the events of one time; the next events are at `until`.  A point that is due but
 * not urgent waits for a round time, which takes fewer bits.
 */
static void
catch_up(Placer *placer, TemporalPosition time, TemporalPosition until)
{
	int64 owed = llabs(prefix_tree_root(&placer->residual)->sum);

	if (owed < placer->size && worst_range(placer) <= placer->tolerance)
	{
		TemporalPosition round;

		placer->worst = Max(placer->worst, worst_range(placer));
		if (2 * owed <= placer->size)
			return;
		round = roundest_position(time, until - 1);
		if (round != 0 && (round & -round) < (time - placer->last_time) / 8)
			return;
		time = round;
	}
	spread(placer, time);
	repair(placer, time);
	write_placed(placer, time);
	placer->worst = Max(placer->worst, worst_range(placer));
}

static int64
sweep_side(LayerSweep *sweep, EntrySorter *events, int64 size, StringInfo out)
{
	Placer placer = {.sweep = sweep,
					 .residual = prefix_tree_create(sweep->nranks),
					 .size = size,
					 .tolerance = sweep->tolerance / 2,
					 .placed = palloc(64 * sizeof(TemporalEntry)),
					 .capacity = 64,
					 .last_time = BEFORE_ALL,
					 .writer = list_writer_create(sweep->nranks, true)};
	const TemporalEntry *event;

	sorter_rewind(events);
	for (event = sorter_next(events); event != NULL && sweep->written <= sweep->limit;)
	{
		TemporalPosition time = event->start;

		for (; event != NULL && event->start == time; event = sorter_next(events))
		{
			int64 quanta = entry_quanta(event, sweep->channel, sweep->quantum);

			if (quanta != 0)
				prefix_tree_add(&placer.residual, (uint32) event->key, quanta);
		}
		catch_up(&placer, time, event != NULL ? event->start : time + 1);
	}
	list_writer_finish(placer.writer, out);
	pfree(placer.residual.nodes);
	pfree(placer.placed);
	return placer.worst;
}

int64
points_sweep(LayerSweep *sweep, StringInfo out)
{
	int64 size = (int64) Max(point_size(floor((double) sweep->tolerance / 2), sweep->nranks), 1);
	int64 error;

	write_double(out, (double) size * sweep->quantum);
	error = sweep_side(sweep, sweep->events[STARTS], size, out);
	return error + sweep_side(sweep, sweep->events[ENDS], size, out);
}
