/*
 * layer_builder.c
 *    Makes one layer of rows and other layers, within a budget of error.
 *
 * Every form is made in the same stages:
 *
 * 1. Sort the entries by key, cancel equal ones, and add up their totals for the header.
 * 2. Gather neighbouring keys into buckets, and move each entry up to its bucket's key.  A bound of
 *    a range cuts at most one bucket, so a sum is off by at most the most that was added to one
 *    bucket plus the most that was removed from one.  A heavy key is never moved.
 * 3. Sort by time, and either pack the rows or sweep over them (points.c, anchors.c).
 *
 * The layer records the error that the stages measured, not the budget that they were given.
 * Cost: up to three sorts.  Memory: their sorters, and the dictionary of buckets.
 */
#include "postgres.h"

#include "base/array.h"
#include "kinds/temporal/layer_builder.h"
#include "kinds/temporal/points.h"

/* The part of the budget that goes on buckets, ahead of a sweep. */
#define POINTS_KEY_SHARE 0.2
#define ANCHORS_KEY_SHARE 0.1

#define ADDED 0
#define REMOVED 1

struct LayerBuilder
{
	EntrySorter *by_key;
	bool counted;
	TemporalLayer header;
	double amounts[NUM_CHANNELS][2]; /* in the input: added, and removed */
	double terms;                    /* how many amounts those add up */
};

/* The amounts are by channel, and then ADDED or REMOVED. */
typedef struct Buckets
{
	double limits[NUM_CHANNELS][2];
	double held[NUM_CHANNELS][2];       /* by the open bucket */
	double held_below[NUM_CHANNELS][2]; /* the same, without its last key */
	double most_moved[NUM_CHANNELS][2];
	bool exact; /* every key is a bucket of its own */

	TemporalPosition *keys;
	uint32 count;
	Size capacity;
} Buckets;

LayerBuilder *
builder_create(int64 expected_entries)
{
	LayerBuilder *builder = palloc0(sizeof(LayerBuilder));

	builder->by_key = sorter_create(ORDER_BY_KEY, expected_entries);
	builder->header = (TemporalLayer){.whole = true, .first = AFTER_ALL, .last = BEFORE_ALL};
	return builder;
}

void
builder_add_rows(LayerBuilder *builder, const TemporalEntry *rows, int count)
{
	for (int i = 0; i < count; i++)
		sorter_add(builder->by_key, &rows[i]);
}

void
builder_add_layer(LayerBuilder *builder, TemporalLayer *layer)
{
	TemporalLayer *header = &builder->header;

	layer_unpack(layer, builder->by_key);
	if (layer_is_exact(layer))
		return;

	/* Its errors stay, over all of its span, even if its entries cancel. */
	header->first = Min(header->first, layer->first);
	header->last = Max(header->last, layer->last);
	for (int channel = 0; channel < NUM_CHANNELS; channel++)
	{
		ChannelTotals *sum = &header->channels[channel];
		const ChannelTotals *totals = &layer->channels[channel];

		sum->error = add_up(sum->error, totals->error);
		sum->key_error = add_up(sum->key_error, totals->key_error);
		if (layer->form == LAYER_POINTS)
		{
			sum->net += totals->net;
			sum->gross += totals->gross;
		}
	}
	if (layer->form == LAYER_POINTS)
	{
		header->form = LAYER_POINTS;
		header->whole &= layer->whole;
	}
}

void
builder_free(LayerBuilder *builder)
{
	sorter_free(builder->by_key);
	pfree(builder);
}

static void
count_entry(LayerBuilder *builder, const TemporalEntry *entry)
{
	TemporalLayer *header = &builder->header;
	bool is_row = entry->channel == EVERY_CHANNEL;

	for (int channel = 0; channel < NUM_CHANNELS; channel++)
	{
		double amount = entry_amount(entry, channel);

		builder->amounts[channel][amount < 0] += fabs(amount);
		if (is_row)
		{
			header->channels[channel].net += amount;
			header->channels[channel].gross += fabs(amount);
		}
	}
	header->entries++;
	builder->terms += is_row ? fabs((double) entry->count) : 1;
	if (is_row)
	{
		header->first = Min(header->first, entry->start);
		header->last = Max(header->last, entry->end);
		header->whole &= weight_is_whole(entry->weight);
		header->removals |= entry->count < 0;
	}
}

const TemporalLayer *
builder_header(LayerBuilder *builder)
{
	const TemporalEntry *entry;
	TemporalPosition key = AFTER_ALL;

	if (builder->counted)
		return &builder->header;
	for (sorter_rewind(builder->by_key); (entry = sorter_next(builder->by_key)) != NULL;)
	{
		count_entry(builder, entry);
		builder->header.nkeys += entry->key != key && builder->header.nkeys < PG_INT32_MAX;
		key = entry->key;
	}
	builder->counted = true;
	return &builder->header;
}

LayerBuilder *
builder_select(LayerBuilder *builder, int sign, int factor)
{
	LayerBuilder *part = builder_create(0);
	const TemporalEntry *entry;

	for (sorter_rewind(builder->by_key); (entry = sorter_next(builder->by_key)) != NULL;)
		if ((entry->count < 0) == (sign < 0))
		{
			TemporalEntry row = *entry;

			row.count *= factor;
			sorter_add(part->by_key, &row);
		}
	return part;
}

static double
input_gross(const LayerBuilder *builder, int channel)
{
	return builder->amounts[channel][ADDED] + builder->amounts[channel][REMOVED];
}

/* About how many buckets there will be, when they get that share of the budget. */
static double
buckets_needed(const TemporalLayer *header, const LayerBudget *budget, double share)
{
	double needed = 1;

	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		if (header->channels[channel].gross > 0)
			needed =
				Max(needed, header->channels[channel].gross / (share * budget->error[channel]));
	return needed;
}

bool
points_pay(const TemporalLayer *header, const LayerBudget *budget)
{
	double nranks = Min(header->nkeys, buckets_needed(header, budget, POINTS_KEY_SHARE));
	double points = 0;

	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		if (header->channels[channel].gross > 0)
			points += 2 * header->channels[channel].gross /
					  point_size(budget->error[channel] * (1 - POINTS_KEY_SHARE) / 2, nranks);
	return points < 0.7 * (double) header->entries;
}

/* Keys are left alone unless rounding would at least halve their number. */
static Buckets
buckets_begin(const LayerBuilder *builder, const LayerBudget *budget, double share)
{
	Buckets buckets = {.capacity = 64, .keys = palloc(64 * sizeof(TemporalPosition))};

	buckets.exact = budget == NULL ||
					builder->header.nkeys < 2 * buckets_needed(&builder->header, budget, share);
	for (int channel = 0; channel < NUM_CHANNELS && !buckets.exact; channel++)
		for (int sign = ADDED; sign <= REMOVED; sign++)
			if (builder->amounts[channel][sign] > 0)
				buckets.limits[channel][sign] =
					share * budget->error[channel] *
					(builder->amounts[channel][sign] / input_gross(builder, channel));
	return buckets;
}

/* Whether the open bucket is within its limits, with the entry added unless that is NULL. */
static bool
bucket_fits(const Buckets *buckets, const TemporalEntry *entry)
{
	if (buckets->exact)
		return false;
	for (int channel = 0; channel < NUM_CHANNELS; channel++)
	{
		double amount = entry != NULL ? entry_amount(entry, channel) : 0;

		if (buckets->held[channel][ADDED] + Max(amount, 0) > buckets->limits[channel][ADDED] ||
			buckets->held[channel][REMOVED] - Min(amount, 0) > buckets->limits[channel][REMOVED])
			return false;
	}
	return true;
}

/* A round key takes few bits, so one is picked if the last key's entries may move too. */
static void
close_bucket(Buckets *buckets, TemporalPosition last_key, TemporalPosition next_key)
{
	TemporalPosition key = last_key;

	if (last_key != NULL_KEY && bucket_fits(buckets, NULL))
		key = roundest_position(last_key, next_key - 1);
	for (int channel = 0; channel < NUM_CHANNELS && !buckets->exact; channel++)
		for (int sign = ADDED; sign <= REMOVED; sign++)
		{
			double moved = (key == last_key ? buckets->held_below : buckets->held)[channel][sign];

			buckets->most_moved[channel][sign] = Max(buckets->most_moved[channel][sign], moved);
			buckets->held[channel][sign] = buckets->held_below[channel][sign] = 0;
		}

	if (buckets->count == PG_INT32_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a temporal synopsis cannot keep more than %d keys", PG_INT32_MAX),
				errhint("Use a larger epsilon or resolution."));
	array_reserve(CurrentMemoryContext, buckets->keys, buckets->capacity, buckets->count + 1);
	buckets->keys[buckets->count++] = key;
}

static void
add_to_bucket(Buckets *buckets, const TemporalEntry *entry)
{
	for (int channel = 0; channel < NUM_CHANNELS && !buckets->exact; channel++)
	{
		double amount = entry_amount(entry, channel);
		double *held = &buckets->held[channel][amount < 0];

		*held = add_up(*held, fabs(amount));
	}
}

/* Adds an entry, under its key rank, to starts.  Given ends too, it splits it into two events. */
static void
add_by_time(TemporalEntry entry, uint32 rank, EntrySorter *starts, EntrySorter *ends)
{
	TemporalPosition end = entry.end;

	entry.key = rank;
	if (ends != NULL)
		entry.end = AFTER_ALL;
	if (entry.start != AFTER_ALL)
		sorter_add(starts, &entry);
	entry.start = end;
	if (ends != NULL && end != AFTER_ALL)
		sorter_add(ends, &entry);
}

/* Stage 2.  It begins the layer's body with the dictionary, and adds to its errors. */
static void
rank_keys(LayerBuilder *builder, Buckets buckets, EntrySorter *starts, EntrySorter *ends,
		  TemporalLayer *layer, StringInfo body)
{
	const TemporalEntry *entry;
	bool open = false;
	TemporalPosition key = NULL_KEY;

	Assert(builder->counted);
	for (sorter_rewind(builder->by_key); (entry = sorter_next(builder->by_key)) != NULL;
		 open = true)
	{
		if (open && entry->key != key)
		{
			if (key == NULL_KEY || !bucket_fits(&buckets, entry))
				close_bucket(&buckets, key, entry->key);
			else
				memcpy(buckets.held_below, buckets.held, sizeof(buckets.held));
		}
		key = entry->key;
		add_to_bucket(&buckets, entry);
		add_by_time(*entry, buckets.count, starts, ends);
	}
	if (open)
		close_bucket(&buckets, key, key + 1);

	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		layer->channels[channel].key_error = add_up(
			layer->channels[channel].key_error,
			add_up(buckets.most_moved[channel][ADDED], buckets.most_moved[channel][REMOVED]));
	layer->nkeys = buckets.count;
	initStringInfo(body);
	write_dictionary(body, buckets.keys, buckets.count, !buckets.exact);
	pfree(buckets.keys);
}

static TemporalLayer *
finish_layer(TemporalLayer *layer, StringInfo body)
{
	TemporalLayer *finished;

	layer->body = reader_over(body->data, body->len);
	finished = layer_copy(layer, CurrentMemoryContext);
	pfree(body->data);
	return finished;
}

TemporalLayer *
builder_pack(LayerBuilder *builder, const LayerBudget *budget)
{
	TemporalLayer layer = *builder_header(builder);
	EntrySorter *by_start = sorter_create(ORDER_BY_START, layer.entries);
	EntryListWriter *writer;
	StringInfoData body;
	const TemporalEntry *entry;

	Assert(layer.form == LAYER_ROWS);
	rank_keys(builder, buckets_begin(builder, budget, 1), by_start, NULL, &layer, &body);
	writer = list_writer_create(layer.nkeys, false);
	layer.entries = 0;
	for (sorter_rewind(by_start); (entry = sorter_next(by_start)) != NULL; layer.entries++)
		list_writer_add(writer, entry);
	sorter_free(by_start);
	list_writer_finish(writer, &body);
	return finish_layer(&layer, &body);
}

/* Stage 3 for one channel.  False if it ran past the sweep's limit. */
static bool
sweep_channel(const LayerBuilder *builder, const LayerBudget *budget, LayerSweep *sweep,
			  TemporalLayer *layer, StringInfo body)
{
	ChannelTotals *totals = &layer->channels[sweep->channel];
	double gross = input_gross(builder, sweep->channel);
	bool whole = layer->whole || channel_counts_rows(sweep->channel);
	double spent = totals->key_error - builder->header.channels[sweep->channel].key_error;
	double left = budget->error[sweep->channel] - spent;
	int64 error;

	if (gross == 0)
	{
		write_double(body, 0);
		return true;
	}
	sweep->quantum = quantum_for(gross, whole);
	sweep->tolerance = (int64) (Max(Min(left, gross), 0) / sweep->quantum);
	totals->error = add_up(totals->error, rounding_error(gross, whole, builder->terms));
	if (layer->form == LAYER_POINTS)
	{
		error = points_sweep(sweep, body);
		totals->error = add_up(totals->error, (double) error * sweep->quantum);
	}
	else
	{
		error = anchors_sweep(sweep, body);
		totals->rank_error = (double) error * sweep->quantum;
	}
	return sweep->written <= sweep->limit;
}

TemporalLayer *
builder_sweep(LayerBuilder *builder, LayerForm form, const LayerBudget *budget, int64 limit)
{
	TemporalLayer layer = *builder_header(builder);
	/* A bound per instant leaves keys alone, since one bucket might hold all that is alive. */
	Buckets buckets = buckets_begin(builder, budget->per_instant > 0 ? NULL : budget,
									form == LAYER_POINTS ? POINTS_KEY_SHARE : ANCHORS_KEY_SHARE);
	EntrySorter *starts = sorter_create(ORDER_BY_START, layer.entries);
	EntrySorter *ends = sorter_create(ORDER_BY_START, layer.entries);
	StringInfoData body;
	bool fits = true;

	Assert(form == LAYER_POINTS || (form == LAYER_ANCHORS && layer.form == LAYER_ROWS));
	layer.form = form;
	layer.entries = 0;
	layer.removals = false;
	rank_keys(builder, buckets, starts, ends, &layer, &body);
	for (int channel = 0; channel < NUM_CHANNELS && fits; channel++)
	{
		LayerSweep sweep = {.events = {starts, ends},
							.nranks = layer.nkeys,
							.channel = channel,
							.per_instant = budget->per_instant,
							.limit = form == LAYER_POINTS ? limit - layer.entries : limit};

		fits = sweep_channel(builder, budget, &sweep, &layer, &body);
		layer.entries += sweep.written;
	}
	sorter_free(starts);
	sorter_free(ends);
	if (fits)
		return finish_layer(&layer, &body);
	pfree(body.data);
	return NULL;
}
