/*
 * layer.c
 *    An immutable summary of some rows, which records its own worst error.
 *
 * Sums over layers add up, and so do their errors.  Reading or merging a state only copies its
 * layers' bytes; a body is unpacked, and checked, when a query or a builder first needs it.
 *
 * layer    byte form (0 rows, 1 points, 2 anchors), byte flags (1 whole weights, 2 removals),
 *          position first start, position last end, 4 totals, blob body, signed entries,
 *          signed keys
 * totals   byte used, [doubles: net, gross, error, error for keys, error of ranks]
 *          for the channels count, positive weight, negative weight, unweighed rows
 * body     blocks of keys, each a position and an ascending; then for rows a list, and otherwise
 *          for each channel a double unit and, unless it is 0, two lists (the starts and the ends)
 *          or two trees (started and alive)
 *
 * A stored point is an entry with no end, whose count is its weight in units.
 *
 * A list is laid out in entry_list.c, a tree in anchor_tree.c, and the rest in column.c.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "kinds/temporal/layer.h"

/* No amount, unit or error is larger, so that sums of them stay finite. */
#define MAX_AMOUNT (MAX_WEIGHT * 1e30)

#define FLAG_WHOLE 1
#define FLAG_REMOVALS 2

TemporalLayer *
layer_copy(const TemporalLayer *layer, MemoryContext context)
{
	Size bytes = reader_left(&layer->body);
	TemporalLayer *copy = MemoryContextAlloc(context, sizeof(TemporalLayer) + bytes);

	*copy = *layer;
	memcpy(copy + 1, layer->body.next, bytes);
	copy->body = reader_over(copy + 1, bytes);
	copy->context = context;
	copy->open = NULL;
	return copy;
}

void
layer_free(TemporalLayer *layer)
{
	if (layer->open != NULL)
		MemoryContextDelete(layer->open->context);
	pfree(layer);
}

void
layer_write(const TemporalLayer *layer, StringInfo out)
{
	write_byte(out, layer->form);
	write_byte(out, (layer->whole ? FLAG_WHOLE : 0) | (layer->removals ? FLAG_REMOVALS : 0));
	write_position(out, layer->first);
	write_position(out, layer->last);
	for (const ChannelTotals *totals = layer->channels; totals < layer->channels + NUM_CHANNELS;
		 totals++)
	{
		bool used = totals->gross > 0 || totals->error > 0 || totals->key_error > 0;

		write_byte(out, used);
		if (!used)
			continue;
		write_double(out, totals->net);
		write_double(out, totals->gross);
		write_double(out, totals->error);
		write_double(out, totals->key_error);
		write_double(out, totals->rank_error);
	}
	write_blob(out, layer->body.next, reader_left(&layer->body));
	write_signed(out, layer->entries);
	write_signed(out, layer->nkeys);
}

static double
read_amount(Reader *in, double low, double high)
{
	double amount = read_double(in);

	if (!(amount >= low && amount <= high))
		state_damaged("An amount is out of range.");
	return amount;
}

static void
read_totals(Reader *in, ChannelTotals *totals, double limit)
{
	totals->net = read_amount(in, -limit, limit);
	totals->gross = read_amount(in, 0, limit);
	totals->error = read_amount(in, 0, MAX_AMOUNT);
	totals->key_error = read_amount(in, 0, MAX_AMOUNT);
	totals->rank_error = read_amount(in, 0, MAX_AMOUNT);
}

TemporalLayer
layer_read(Reader *in)
{
	uint8 form = read_byte(in);
	uint8 flags = read_byte(in);
	TemporalLayer layer = {
		.form = form, .whole = flags & FLAG_WHOLE, .removals = flags & FLAG_REMOVALS};
	int64 most_items;

	if (form >= NUM_LAYER_FORMS || flags > (FLAG_WHOLE | FLAG_REMOVALS))
		state_damaged("A layer has the unknown form %d or flags %d.", form, flags);
	layer.first = read_position(in);
	layer.last = read_position(in);
	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		if (read_bool(in))
			read_totals(in, &layer.channels[channel],
						channel_counts_rows(channel) ? MAX_GROSS_ROWS : MAX_AMOUNT);
	layer.body = read_blob(in);
	most_items = 8 * (int64) reader_left(&layer.body);
	layer.entries = read_bounded(in, 0, most_items, "number of entries");
	layer.nkeys = read_bounded(in, 0, Min(most_items, PG_INT32_MAX), "number of keys");
	return layer;
}

void
write_dictionary(StringInfo out, const TemporalPosition *keys, uint32 count, bool rounded)
{
	StringInfoData content;

	initStringInfo(&content);
	for (uint32 done = 0; done < count; done += MAX_COLUMN_LENGTH)
	{
		int length = Min(count - done, MAX_COLUMN_LENGTH);

		write_position(&content, keys[done]);
		write_ascending(&content, keys + done, length, rounded);
		write_block(out, &content, length);
	}
	pfree(content.data);
}

static TemporalPosition *
read_dictionary(Reader *in, uint32 count)
{
	TemporalPosition *keys = palloc_extended(count * sizeof(TemporalPosition), MCXT_ALLOC_HUGE);
	int length;

	for (uint32 done = 0; done < count; done += length)
	{
		Reader content = read_block(in, &length);

		if ((uint32) length > count - done)
			state_damaged("A dictionary has too many keys.");
		keys[done] = read_position(&content);
		read_ascending(&content, keys + done, length);
	}
	return keys;
}

static void
open_channel(const TemporalLayer *layer, OpenLayer *open, int channel, Reader *in)
{
	open->units[channel] = read_amount(in, 0, MAX_AMOUNT);
	for (int side = STARTS; side <= ENDS && open->units[channel] > 0; side++)
	{
		if (layer->form == LAYER_POINTS)
			open->points[channel][side] = read_entry_list(in, layer->nkeys);
		else
			open->anchors[channel][side] = anchor_tree_read(in, layer->nkeys);
	}
}

OpenLayer *
layer_open(TemporalLayer *layer)
{
	Reader in = layer->body;
	MemoryContext context;
	MemoryContext caller;
	OpenLayer *open;

	if (layer->open != NULL)
		return layer->open;

	/* It becomes the layer's only when whole, so an error leaves nothing behind. */
	context = AllocSetContextCreate(CurrentMemoryContext, "temporal layer", ALLOCSET_SMALL_SIZES);
	caller = MemoryContextSwitchTo(context);
	open = palloc0(sizeof(OpenLayer));
	open->context = context;
	open->keys = read_dictionary(&in, layer->nkeys);
	if (layer->form == LAYER_ROWS)
		open->rows = read_entry_list(&in, layer->nkeys);
	else
		for (int channel = 0; channel < NUM_CHANNELS; channel++)
			open_channel(layer, open, channel, &in);
	read_end(&in);
	MemoryContextSwitchTo(caller);

	MemoryContextSetParent(context, layer->context);
	layer->open = open;
	return open;
}

bool
layer_is_exact(const TemporalLayer *layer)
{
	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		if (layer_error(layer, channel) > 0)
			return false;
	return layer->form == LAYER_ROWS;
}

double
layer_error(const TemporalLayer *layer, int channel)
{
	const ChannelTotals *totals = &layer->channels[channel];

	return totals->error + totals->key_error + totals->rank_error;
}

double
layer_instant_error(TemporalLayer *layer, int channel, TemporalPosition time)
{
	const AnchorVersion *version =
		anchor_tree_version(layer_open(layer)->anchors[channel][ALIVE], time);

	if (version == NULL)
		return 0;
	return (double) (version->step - 1 + version->rose + version->fell) *
		   layer->open->units[channel];
}

static TemporalBounds
rows_bounds(TemporalLayer *layer, int channel, const TemporalWindow *ranks)
{
	bool whole = layer->whole || channel_counts_rows(channel);
	double gross = layer->channels[channel].gross;
	double quantum = quantum_for(gross, whole);
	int64 quanta =
		entry_list_sum(&layer->open->rows, channel, quantum, ranks, layer->open->context);

	return bounds_widen(bounds_exact((double) quanta * quantum),
						rounding_error(gross, whole, layer->channels[CHANNEL_COUNT].gross));
}

/* A point is stored as a row that starts at its time and never ends, counted in units. */
static TemporalBounds
points_bounds(OpenLayer *open, int channel, const TemporalWindow *ranks)
{
	TemporalWindow started = {BEFORE_ALL, ranks->to, ranks->key_from, ranks->key_to};
	TemporalWindow ended = {BEFORE_ALL, ranks->from + 1, ranks->key_from, ranks->key_to};
	EntryList *lists = open->points[channel];
	int64 units = entry_list_sum(&lists[STARTS], CHANNEL_COUNT, 1, &started, open->context) -
				  entry_list_sum(&lists[ENDS], CHANNEL_COUNT, 1, &ended, open->context);

	return bounds_exact((double) units * open->units[channel]);
}

static TemporalBounds
body_bounds(TemporalLayer *layer, int channel, const TemporalWindow *window)
{
	OpenLayer *open = layer_open(layer);
	TemporalWindow ranks = {window->from, window->to,
							positions_below(open->keys, layer->nkeys, window->key_from),
							positions_below(open->keys, layer->nkeys, window->key_to)};

	if (ranks.key_from >= ranks.key_to || (layer->form != LAYER_ROWS && open->units[channel] == 0))
		return bounds_exact(0);
	if (layer->form == LAYER_ROWS)
		return rows_bounds(layer, channel, &ranks);
	if (layer->form == LAYER_POINTS)
		return points_bounds(open, channel, &ranks);
	return anchors_bounds(open->anchors[channel], layer->nkeys, open->units[channel], &ranks);
}

TemporalBounds
layer_bounds(TemporalLayer *layer, int channel, const TemporalWindow *window)
{
	const ChannelTotals *totals = &layer->channels[channel];
	bool all_keys = window->key_from == NULL_KEY;
	TemporalBounds bounds = bounds_exact(0);

	if (window->to <= layer->first || window->from >= layer->last)
		return bounds;
	if (all_keys && window->from <= layer->first && window->to >= layer->last &&
		channel_counts_rows(channel))
		return bounds_exact(totals->net);
	if (totals->gross > 0)
		bounds = body_bounds(layer, channel, window);
	return bounds_widen(bounds, add_up(totals->error, all_keys ? 0 : totals->key_error));
}

static void
unpack_list(const OpenLayer *open, const EntryList *list, int channel, int side,
			EntrySorter *sorter)
{
	EntryListCursor *cursor = list_cursor_create(list);
	const TemporalEntry *stored;

	while ((stored = list_cursor_next(cursor)) != NULL)
	{
		TemporalEntry entry = *stored;

		entry.key = open->keys[stored->key];
		if (channel != EVERY_CHANNEL)
		{
			entry.channel = channel;
			entry.weight = open->units[channel];
			entry.start = side == STARTS ? stored->start : AFTER_ALL;
			entry.end = side == STARTS ? AFTER_ALL : stored->start;
		}
		sorter_add(sorter, &entry);
	}
	pfree(cursor);
}

void
layer_unpack(TemporalLayer *layer, EntrySorter *sorter)
{
	OpenLayer *open = layer_open(layer);

	Assert(layer->form != LAYER_ANCHORS);
	if (layer->form == LAYER_ROWS)
		unpack_list(open, &open->rows, EVERY_CHANNEL, STARTS, sorter);
	else
		for (int channel = 0; channel < NUM_CHANNELS; channel++)
			for (int side = STARTS; side <= ENDS; side++)
				unpack_list(open, &open->points[channel][side], channel, side, sorter);
}
