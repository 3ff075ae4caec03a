/*
 * layer_builder.c
 *    Makes one layer of rows and other layers, within a budget of error.
 *
 * Every form is made in the same stages:
 *
 * 1. Sort the entries by key, cancel equal ones, and take a census.
 * 2. Gather neighbouring keys into buckets, and move each entry up to its bucket's key.  A bound of
 *    a range cuts at most one bucket, so a sum is off by at most the most that was added to one
 *    bucket plus the most that was removed from one.  A heavy key is never moved.
 * 3. Sort by time, and either pack the rows or sweep over them (points.c, anchors.c).
 *
 * The certificate is the error that the stages measured, not the budget that they were given.
 * Memory: three spools and the dictionary of buckets.
 */
#include "postgres.h"

#include "kinds/temporal/anchors.h"
#include "kinds/temporal/points.h"
#include "kinds/temporal/layer_builder.h"

/* The part of the budget that goes on buckets, ahead of a sweep. */
#define POINTS_KEY_SHARE 0.2
#define ANCHORS_KEY_SHARE 0.1

#define ADDED 0
#define REMOVED 1

struct Seal
{
	Spool *by_key;
	bool counted;
	Layer census;
	double amounts[NUM_CHANNELS][2]; /* in the spool: added, and removed */
	double terms;                    /* how many amounts those add up */
};

typedef struct Buckets
{
	double limits[NUM_CHANNELS][2];
	double held[NUM_CHANNELS][2];       /* by the open bucket */
	double held_below[NUM_CHANNELS][2]; /* the same, without its last key */
	double most_moved[NUM_CHANNELS][2];
	bool exact;

	Position *keys;
	uint32 count;
	Size capacity;
} Buckets;

Seal *
seal_begin(int64 expected_entries)
{
	Seal *seal = palloc0(sizeof(Seal));

	seal->by_key = spool_create(ORDER_BY_KEY);
	spool_expect(seal->by_key, expected_entries);
	seal->census = (Layer){.whole = true, .first = AFTER_ALL, .last = BEFORE_ALL};
	return seal;
}

void
seal_add_row(Seal *seal, const Entry *row)
{
	spool_add(seal->by_key, row);
}

void
seal_add_layer(Seal *seal, Layer *layer)
{
	Layer *census = &seal->census;

	layer_unpack(layer, seal->by_key);
	if (layer_is_exact(layer))
		return;

	/* Its errors stay, over all of its span, even if its entries cancel. */
	census->first = Min(census->first, layer->first);
	census->last = Max(census->last, layer->last);
	for (int channel = 0; channel < NUM_CHANNELS; channel++)
	{
		Ledger *sum = &census->ledgers[channel];
		const Ledger *ledger = &layer->ledgers[channel];

		sum->error = add_up(sum->error, ledger->error);
		sum->key_error = add_up(sum->key_error, ledger->key_error);
		if (layer->form == LAYER_POINTS)
		{
			sum->net += ledger->net;
			sum->gross += ledger->gross;
		}
	}
	if (layer->form == LAYER_POINTS)
	{
		census->form = LAYER_POINTS;
		census->whole &= layer->whole;
	}
}

void
seal_end(Seal *seal)
{
	spool_free(seal->by_key);
	pfree(seal);
}

static void
count_entry(Seal *seal, const Entry *entry)
{
	Layer *census = &seal->census;
	bool is_row = entry->channel == EVERY_CHANNEL;

	for (int channel = 0; channel < NUM_CHANNELS; channel++)
	{
		double amount = entry_amount(entry, channel);

		seal->amounts[channel][amount < 0] += fabs(amount);
		if (is_row)
		{
			census->ledgers[channel].net += amount;
			census->ledgers[channel].gross += fabs(amount);
		}
	}
	census->entries++;
	seal->terms += is_row ? fabs((double) entry->count) : 1;
	if (is_row)
	{
		census->first = Min(census->first, entry->start);
		census->last = Max(census->last, entry->end);
		census->whole &= weight_is_whole(entry->weight);
		census->removals |= entry->count < 0;
	}
}

const Layer *
seal_census(Seal *seal)
{
	const Entry *entry;
	Position key = AFTER_ALL;

	if (seal->counted)
		return &seal->census;
	for (spool_rewind(seal->by_key); (entry = spool_next(seal->by_key)) != NULL;)
	{
		count_entry(seal, entry);
		seal->census.nkeys += entry->key != key && seal->census.nkeys < PG_INT32_MAX;
		key = entry->key;
	}
	seal->counted = true;
	return &seal->census;
}

Seal *
seal_select(Seal *seal, int sign, int factor)
{
	Seal *part = seal_begin(0);
	const Entry *entry;

	for (spool_rewind(seal->by_key); (entry = spool_next(seal->by_key)) != NULL;)
		if ((entry->count < 0) == (sign < 0))
		{
			Entry row = *entry;

			row.count *= factor;
			seal_add_row(part, &row);
		}
	return part;
}

static double
spooled_gross(const Seal *seal, int channel)
{
	return seal->amounts[channel][ADDED] + seal->amounts[channel][REMOVED];
}

/* About how many buckets there will be, when they get that share of the budget. */
static double
buckets_needed(const Layer *census, const Budget *budget, double share)
{
	double needed = 1;

	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		if (census->ledgers[channel].gross > 0)
			needed = Max(needed, census->ledgers[channel].gross / (share * budget->error[channel]));
	return needed;
}

bool
points_pay(const Layer *census, const Budget *budget)
{
	double nranks = Min(census->nkeys, buckets_needed(census, budget, POINTS_KEY_SHARE));
	double points = 0;

	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		if (census->ledgers[channel].gross > 0)
			points += 2 * census->ledgers[channel].gross /
					  point_size(budget->error[channel] * (1 - POINTS_KEY_SHARE) / 2, nranks);
	return points < 0.7 * (double) census->entries;
}

/* Keys are left alone unless rounding would at least halve their number. */
static Buckets
buckets_begin(const Seal *seal, const Budget *budget, double share)
{
	Buckets buckets = {.capacity = 64, .keys = palloc(64 * sizeof(Position))};

	buckets.exact =
		budget == NULL || seal->census.nkeys < 2 * buckets_needed(&seal->census, budget, share);
	for (int channel = 0; channel < NUM_CHANNELS && !buckets.exact; channel++)
		for (int sign = ADDED; sign <= REMOVED; sign++)
			if (seal->amounts[channel][sign] > 0)
				buckets.limits[channel][sign] =
					share * budget->error[channel] *
					(seal->amounts[channel][sign] / spooled_gross(seal, channel));
	return buckets;
}

/* Whether the open bucket is within its limits, with the entry added unless that is NULL. */
static bool
bucket_fits(const Buckets *buckets, const Entry *entry)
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
close_bucket(Buckets *buckets, Position last_key, Position next_key)
{
	Position key = last_key;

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
	if (buckets->count == buckets->capacity)
		buckets->keys = repalloc_huge(buckets->keys, (buckets->capacity *= 2) * sizeof(Position));
	buckets->keys[buckets->count++] = key;
}

static void
add_to_bucket(Buckets *buckets, const Entry *entry)
{
	for (int channel = 0; channel < NUM_CHANNELS && !buckets->exact; channel++)
	{
		double amount = entry_amount(entry, channel);
		double *held = &buckets->held[channel][amount < 0];

		*held = add_up(*held, fabs(amount));
	}
}

/* With a spool for ends, the row becomes two events. */
static void
spool_by_time(Entry entry, uint32 rank, Spool *starts, Spool *ends)
{
	Position end = entry.end;

	entry.key = rank;
	if (ends != NULL)
		entry.end = AFTER_ALL;
	if (entry.start != AFTER_ALL)
		spool_add(starts, &entry);
	entry.start = end;
	if (ends != NULL && end != AFTER_ALL)
		spool_add(ends, &entry);
}

/* Stage 2.  It begins the layer's body with the dictionary, and adds to its errors. */
static void
rank_keys(Seal *seal, Buckets buckets, Spool *starts, Spool *ends, Layer *layer, StringInfo body)
{
	const Entry *entry;
	bool open = false;
	Position key = NULL_KEY;

	spool_expect(starts, seal->census.entries);
	if (ends != NULL)
		spool_expect(ends, seal->census.entries);
	for (spool_rewind(seal->by_key); (entry = spool_next(seal->by_key)) != NULL; open = true)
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
		spool_by_time(*entry, buckets.count, starts, ends);
	}
	if (open)
		close_bucket(&buckets, key, key + 1);

	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		layer->ledgers[channel].key_error =
			add_up(layer->ledgers[channel].key_error, add_up(buckets.most_moved[channel][ADDED],
															 buckets.most_moved[channel][REMOVED]));
	layer->nkeys = buckets.count;
	initStringInfo(body);
	write_dictionary(body, buckets.keys, buckets.count, !buckets.exact);
	pfree(buckets.keys);
}

static Layer *
finish_layer(Layer *layer, StringInfo body)
{
	Layer *finished;

	layer->body = reader_over(body->data, body->len);
	finished = layer_copy(layer, CurrentMemoryContext);
	pfree(body->data);
	return finished;
}

Layer *
seal_as_rows(Seal *seal, const Budget *budget)
{
	Layer layer = *seal_census(seal);
	Spool *by_start = spool_create(ORDER_BY_START);
	ListWriter *writer;
	StringInfoData body;
	const Entry *entry;

	Assert(layer.form == LAYER_ROWS);
	rank_keys(seal, buckets_begin(seal, budget, 1), by_start, NULL, &layer, &body);
	writer = list_writer_create(layer.nkeys, false);
	layer.entries = 0;
	for (spool_rewind(by_start); (entry = spool_next(by_start)) != NULL; layer.entries++)
		list_writer_add(writer, entry);
	spool_free(by_start);
	list_writer_finish(writer, &body);
	return finish_layer(&layer, &body);
}

/* Stage 3 for one channel.  False if it ran past the sweep's limit. */
static bool
sweep_channel(const Seal *seal, const Budget *budget, Sweep *sweep, Layer *layer, StringInfo body)
{
	Ledger *ledger = &layer->ledgers[sweep->channel];
	double gross = spooled_gross(seal, sweep->channel);
	bool whole = layer->whole || channel_counts_rows(sweep->channel);
	double spent = ledger->key_error - seal->census.ledgers[sweep->channel].key_error;
	double left = budget->error[sweep->channel] - spent;
	int64 error;

	if (gross == 0)
	{
		write_double(body, 0);
		return true;
	}
	sweep->quantum = quantum_for(gross, whole);
	sweep->tolerance = (int64) (Max(Min(left, gross), 0) / sweep->quantum);
	ledger->error = add_up(ledger->error, rounding_error(gross, whole, seal->terms));
	if (layer->form == LAYER_POINTS)
	{
		error = points_sweep(sweep, body);
		ledger->error = add_up(ledger->error, (double) error * sweep->quantum);
	}
	else
	{
		error = anchors_sweep(sweep, body);
		ledger->rank_error = (double) error * sweep->quantum;
	}
	return sweep->written <= sweep->limit;
}

static Layer *
seal_by_sweep(Seal *seal, LayerForm form, const Budget *budget, Buckets buckets, int64 limit)
{
	Layer layer = seal->census;
	Spool *starts = spool_create(ORDER_BY_START);
	Spool *ends = spool_create(ORDER_BY_START);
	StringInfoData body;
	bool fits = true;

	layer.form = form;
	layer.entries = 0;
	layer.removals = false;
	rank_keys(seal, buckets, starts, ends, &layer, &body);
	for (int channel = 0; channel < NUM_CHANNELS && fits; channel++)
	{
		Sweep sweep = {.events = {starts, ends},
					   .nranks = layer.nkeys,
					   .channel = channel,
					   .per_instant = budget->per_instant,
					   .limit = form == LAYER_POINTS ? limit - layer.entries : limit};

		fits = sweep_channel(seal, budget, &sweep, &layer, &body);
		layer.entries += sweep.written;
	}
	spool_free(starts);
	spool_free(ends);
	if (fits)
		return finish_layer(&layer, &body);
	pfree(body.data);
	return NULL;
}

Layer *
seal_as_points(Seal *seal, const Budget *budget)
{
	int64 limit = seal_census(seal)->entries;

	return seal_by_sweep(seal, LAYER_POINTS, budget, buckets_begin(seal, budget, POINTS_KEY_SHARE),
						 limit);
}

Layer *
seal_as_anchors(Seal *seal, const Budget *budget, int64 limit)
{
	/* A bucket might hold all that is alive at some instant. */
	const Budget *for_keys = budget->per_instant > 0 ? NULL : budget;

	seal_census(seal);
	return seal_by_sweep(seal, LAYER_ANCHORS, budget,
						 buckets_begin(seal, for_keys, ANCHORS_KEY_SHARE), limit);
}
