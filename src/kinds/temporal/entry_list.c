/*
 * entry_list.c
 *    Entries in order of start and key rank, packed in blocks, and the sums over them.
 *
 * A block names the span of its starts and its last end, so the first queries of a connection
 * unpack only the blocks that meet their period, and the times only of those at its edges.  A list
 * that keeps being asked gets an index: the entries in a window are those that start before its
 * end, less those that end by its start.  A sum then takes logarithmic time, and is the same.
 *
 * list     blob of blocks: position first start, wide distance to the last start, position last
 *          end, columns of key ranks and of zigzag counts, byte decimals, column of weights,
 *          ascending starts, column of lengths (0: no end)
 *
 * A key rank is stored less the one before it in its block, modulo the number of keys.  With 0 to 4
 * decimals a weight is 1 + zigzag(weight * 10^decimals), or 0 for none; 5 means the double's bits.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "kinds/temporal/entry_list.h"

/* A list gets an index once it has been read this many times over. */
#define SCANS_PER_INDEX 6
/* Passing over a block costs as much as unpacking this many bytes. */
#define SKIPPED_BLOCK_BYTES 8

#define MAX_DECIMALS 4
#define WEIGHTS_AS_BITS (MAX_DECIMALS + 1)

static const double powers_of_ten[] = {1, 10, 100, 1000, 10000};

struct EntryListWriter
{
	uint32 nranks;
	bool round_starts;
	StringInfoData blocks;
	StringInfoData content;
	int count;
	TemporalEntry entries[MAX_COLUMN_LENGTH];
};

typedef struct Block
{
	int count;
	TemporalPosition first_start;
	TemporalPosition last_start;
	TemporalPosition last_end;
	Reader columns; /* those not yet unpacked: keys and counts, weights, times */
} Block;

static inline int64
unzigzag(uint64 code)
{
	return (int64) ((code >> 1) ^ (0 - (code & 1)));
}

double
checked_weight(double weight)
{
	if (unlikely(fabs(weight) > MAX_WEIGHT))
		state_damaged("A weight is out of range.");
	return weight;
}

/* False if a weight cannot be written with that many decimals. */
static bool
decimal_codes(const TemporalEntry *entries, int count, int decimals, uint128 *codes)
{
	for (int i = 0; i < count; i++)
	{
		double scaled = rint(entries[i].weight * powers_of_ten[decimals]);

		if (isnan(scaled))
			codes[i] = 0;
		else if (fabs(scaled) < 0x1p53 && scaled / powers_of_ten[decimals] == entries[i].weight)
			codes[i] = 1 + zigzag((int64) scaled);
		else
			return false;
	}
	return true;
}

static void
write_weights(StringInfo out, const TemporalEntry *entries, int count)
{
	uint128 codes[MAX_COLUMN_LENGTH];
	int decimals = 0;

	while (decimals <= MAX_DECIMALS && !decimal_codes(entries, count, decimals, codes))
		decimals++;
	for (int i = 0; i < count && decimals == WEIGHTS_AS_BITS; i++)
	{
		uint64 bits;

		memcpy(&bits, &entries[i].weight, sizeof(bits));
		codes[i] = bits;
	}
	write_byte(out, decimals);
	write_column(out, codes, count);
}

static void
read_weights(Reader *in, TemporalEntry *entries, int count)
{
	uint128 codes[MAX_COLUMN_LENGTH];
	int decimals = read_byte(in);

	if (decimals > WEIGHTS_AS_BITS)
		state_damaged("Weights have the unknown code %d.", decimals);
	read_column(in, codes, count);
	for (int i = 0; i < count; i++)
	{
		uint64 code = (uint64) codes[i];
		double weight = NO_WEIGHT;

		if (decimals == WEIGHTS_AS_BITS)
			memcpy(&weight, &code, sizeof(weight));
		else if (code != 0)
			weight = (double) unzigzag(code - 1) / powers_of_ten[decimals];
		entries[i].weight = checked_weight(weight);
	}
}

static void
write_times(StringInfo out, const TemporalEntry *entries, int count, bool round_starts)
{
	TemporalPosition starts[MAX_COLUMN_LENGTH];
	uint128 lengths[MAX_COLUMN_LENGTH];

	for (int i = 0; i < count; i++)
	{
		starts[i] = entries[i].start;
		lengths[i] = entries[i].end == AFTER_ALL ? 0 : entries[i].end - entries[i].start;
	}
	write_ascending(out, starts, count, round_starts);
	write_column(out, lengths, count);
}

static void
read_times(Block *block, TemporalEntry *entries)
{
	TemporalPosition starts[MAX_COLUMN_LENGTH];
	uint128 lengths[MAX_COLUMN_LENGTH];

	starts[0] = block->first_start;
	read_ascending(&block->columns, starts, block->count);
	read_column(&block->columns, lengths, block->count);
	if (starts[block->count - 1] != block->last_start || block->last_start == AFTER_ALL)
		state_damaged("A block does not end where it says.");
	for (int i = 0; i < block->count; i++)
	{
		entries[i].start = starts[i];
		entries[i].end = lengths[i] == 0 ? AFTER_ALL : position_after(starts[i], lengths[i]);
	}
}

static void
write_keys_and_counts(StringInfo out, const TemporalEntry *entries, int count, uint32 nranks)
{
	uint128 codes[MAX_COLUMN_LENGTH] = {0};
	TemporalPosition previous = 0;

	for (int i = 0; i < count; previous = entries[i++].key)
		codes[i] = entries[i].key - previous + (entries[i].key < previous ? nranks : 0);
	write_column(out, codes, count);
	for (int i = 0; i < count; i++)
		codes[i] = zigzag(entries[i].count);
	write_column(out, codes, count);
}

static void
read_keys_and_counts(Block *block, uint32 nranks, TemporalEntry *entries)
{
	uint128 distances[MAX_COLUMN_LENGTH];
	uint128 counts[MAX_COLUMN_LENGTH];
	uint32 rank = 0;

	CHECK_FOR_INTERRUPTS();
	read_column(&block->columns, distances, block->count);
	read_column(&block->columns, counts, block->count);
	for (int i = 0; i < block->count; i++)
	{
		if (unlikely(distances[i] >= nranks))
			state_damaged("A key is not in its dictionary.");
		rank += (uint32) distances[i];
		rank -= rank >= nranks ? nranks : 0;
		entries[i].key = rank;
		entries[i].count = unzigzag((uint64) counts[i]);
		entries[i].channel = EVERY_CHANNEL;
	}
}

static void
flush_block(EntryListWriter *writer)
{
	const TemporalEntry *entries = writer->entries;
	int count = writer->count;
	StringInfo out = &writer->content;
	TemporalPosition last_end = BEFORE_ALL;

	for (int i = 0; i < count; i++)
		last_end = Max(last_end, entries[i].end);
	write_position(out, entries[0].start);
	write_wide(out, entries[count - 1].start - entries[0].start);
	write_position(out, last_end);
	write_keys_and_counts(out, entries, count, writer->nranks);
	write_weights(out, entries, count);
	write_times(out, entries, count, writer->round_starts);

	write_block(&writer->blocks, out, count);
	writer->count = 0;
}

static Block
next_block(Reader *in)
{
	Block block;

	block.columns = read_block(in, &block.count);
	block.first_start = read_position(&block.columns);
	block.last_start = position_after(block.first_start, read_wide(&block.columns));
	block.last_end = read_position(&block.columns);
	return block;
}

EntryListWriter *
list_writer_create(uint32 nranks, bool round_starts)
{
	EntryListWriter *writer = palloc(sizeof(EntryListWriter));

	writer->nranks = nranks;
	writer->round_starts = round_starts;
	writer->count = 0;
	initStringInfo(&writer->blocks);
	initStringInfo(&writer->content);
	return writer;
}

void
list_writer_add(EntryListWriter *writer, const TemporalEntry *entry)
{
	writer->entries[writer->count++] = *entry;
	if (writer->count == MAX_COLUMN_LENGTH)
		flush_block(writer);
}

void
list_writer_finish(EntryListWriter *writer, StringInfo out)
{
	if (writer->count > 0)
		flush_block(writer);
	write_blob(out, writer->blocks.data, writer->blocks.len);
	pfree(writer->blocks.data);
	pfree(writer->content.data);
	pfree(writer);
}

EntryList
read_entry_list(Reader *in, uint32 nranks)
{
	return (EntryList){.bytes = read_blob(in), .nranks = nranks};
}

EntryListCursor *
list_cursor_create(const EntryList *list)
{
	EntryListCursor *cursor = palloc(sizeof(EntryListCursor));

	cursor->rest = list->bytes;
	cursor->nranks = list->nranks;
	cursor->count = cursor->next = 0;
	return cursor;
}

void
list_cursor_skip(EntryListCursor *cursor, TemporalPosition start)
{
	Reader rest = cursor->rest;

	while (reader_left(&rest) > 0 && next_block(&rest).last_start < start)
		cursor->rest = rest;
}

TemporalEntry *
list_cursor_next(EntryListCursor *cursor)
{
	if (cursor->next == cursor->count)
	{
		Block block;

		if (reader_left(&cursor->rest) == 0)
			return NULL;
		block = next_block(&cursor->rest);
		read_keys_and_counts(&block, cursor->nranks, cursor->entries);
		read_weights(&block.columns, cursor->entries, block.count);
		read_times(&block, cursor->entries);
		cursor->count = block.count;
		cursor->next = 0;
	}
	return &cursor->entries[cursor->next++];
}

static int64
block_sum(Block *block, uint32 nranks, int channel, double quantum, const TemporalWindow *window,
		  TemporalEntry *entries)
{
	bool inside = block->first_start >= window->from && block->last_start < window->to;
	uint32 rank_from = (uint32) window->key_from;
	uint32 rank_span = (uint32) window->key_to - rank_from;
	int64 sum = 0;

	read_keys_and_counts(block, nranks, entries);
	if (!inside || channel != CHANNEL_COUNT)
		read_weights(&block->columns, entries, block->count);
	if (!inside)
		read_times(block, entries);
	for (const TemporalEntry *entry = entries; entry < entries + block->count; entry++)
		if ((uint32) entry->key - rank_from < rank_span &&
			(inside || (entry->start < window->to && entry->end > window->from)))
			sum += entry_quanta(entry, channel, quantum);
	return sum;
}

static int64
scan_sum(EntryList *list, int channel, double quantum, const TemporalWindow *window)
{
	TemporalEntry *entries = palloc(MAX_COLUMN_LENGTH * sizeof(TemporalEntry));
	Reader rest = list->bytes;
	int64 sum = 0;

	while (reader_left(&rest) > 0)
	{
		Block block = next_block(&rest);

		list->scanned[channel] += SKIPPED_BLOCK_BYTES;
		if (block.first_start >= window->to)
			break;
		if (block.last_end <= window->from)
			continue;
		list->scanned[channel] += reader_left(&block.columns);
		sum += block_sum(&block, list->nranks, channel, quantum, window, entries);
	}
	pfree(entries);
	return sum;
}

static int64
list_length_in_entries(const EntryList *list)
{
	Reader rest = list->bytes;
	int64 total = 0;

	for (int count; reader_left(&rest) > 0; total += count)
		read_block(&rest, &count);
	return total;
}

static Dominance *
index_side(const EntryList *list, int channel, double quantum, bool ends, DominanceEvent *events)
{
	EntryListCursor *cursor = list_cursor_create(list);
	const TemporalEntry *entry;
	int64 count = 0;

	while ((entry = list_cursor_next(cursor)) != NULL)
	{
		DominanceEvent event = {ends ? entry->end : entry->start,
								entry_quanta(entry, channel, quantum), (uint32) entry->key};

		if (event.amount != 0 && event.time != AFTER_ALL)
			events[count++] = event;
	}
	pfree(cursor);
	return dominance_build(events, count, list->nranks);
}

/* It is handed to its owner only when whole, so a cancelled query leaves nothing behind. */
static void
build_index(EntryList *list, int channel, double quantum, MemoryContext owner)
{
	DominanceEvent *events =
		palloc_extended(list_length_in_entries(list) * sizeof(DominanceEvent), MCXT_ALLOC_HUGE);
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "temporal index", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Dominance *starts = index_side(list, channel, quantum, false, events);
	Dominance *ends = index_side(list, channel, quantum, true, events);

	MemoryContextSwitchTo(caller);
	pfree(events);
	MemoryContextSetParent(context, owner);
	list->starts[channel] = starts;
	list->ends[channel] = ends;
}

int64
entry_list_sum(EntryList *list, int channel, double quantum, const TemporalWindow *window,
			   MemoryContext context)
{
	uint32 rank_from = (uint32) window->key_from;
	uint32 rank_to = (uint32) window->key_to;

	Assert(rank_from < rank_to && rank_to <= list->nranks);
	if (list->starts[channel] == NULL)
	{
		if (list->scanned[channel] <= SCANS_PER_INDEX * reader_left(&list->bytes))
			return scan_sum(list, channel, quantum, window);
		build_index(list, channel, quantum, context);
	}
	return dominance_sum(list->starts[channel], window->to, rank_from, rank_to) -
		   dominance_sum(list->ends[channel], window->from + 1, rank_from, rank_to);
}
