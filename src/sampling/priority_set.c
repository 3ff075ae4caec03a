/*
 * priority_set.c
 *    A uniform sample of a set that changes by inserts and deletes in any order.
 *
 * The sample is every live item whose priority is under the threshold, so a delete needs no look
 * at the table, and two samples merge by taking the lower threshold.  When more than size slots
 * are in use, the threshold falls to the priority of the first slot too many.  The methods differ
 * in what uses a slot:
 *
 *    CS*  Each live item.  A delete frees a slot for a later insert.
 *    R*   Also each priority whose items are all deleted.  The slots are then the lowest
 *         priorities ever inserted, whatever was deleted, so the sample is exactly uniform.
 *
 * Removals that wait for their items have as many slots of their own.  The set that holds
 * those items had no more slots than that, so its threshold is already as low.
 *
 * Cost: a comparison for an item that is not sampled, and amortized O(log size) for one that is.
 * Changes are appended, and sorted in when they outnumber the rest or someone reads.
 * Limit: the threshold never rises, so a set that shrinks leaves a smaller sample.
 *
 * Bytes:  threshold + 1  varint, so that PRIORITY_ALL is the single byte 0
 *         entries        varint count; then each, by priority and digest:
 *           priority     varint, less that of the entry before
 *           copies       signed: negative for a removal, 0 for a tombstone
 *           digest       fixed64, unless copies is 0
 *           item         blob, if copies is positive
 *
 * Paper: Tao, Lian, Papadias and Hadjieleftheriou, "Random Sampling for Continuous Streams with
 * Arbitrary Updates", sections 3 and 4.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/array.h"
#include "sampling/priority_set.h"
#include "state/kind.h"

/* Fewer changes than this are never worth a sort of their own. */
#define MIN_UNSORTED 32

#define ST_SORT sort_entries
#define ST_ELEMENT_TYPE PriorityEntry
#define ST_COMPARE(a, b) priority_entry_compare(a, b)
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
priority_set_init(PrioritySet *set, int size, bool tombstones, MemoryContext context)
{
	*set = (PrioritySet){
		.context = context, .size = size, .tombstones = tombstones, .threshold = PRIORITY_ALL};
}

static void
free_data(const PrioritySet *set, PriorityEntry *entry)
{
	if (entry->data != NULL && (uintptr_t) entry->data - (uintptr_t) set->block >= set->block_bytes)
		pfree(entry->data);
	entry->data = NULL;
	entry->length = 0;
}

/* Grows by half, where array_reserve would double, as entries are much of a state's memory. */
static void
reserve(PrioritySet *set, int more)
{
	int capacity = Max(set->count + more, set->capacity + set->capacity / 2);

	if (set->entries != NULL && set->count + more <= set->capacity)
		return;
	set->entries = array_resize(set->context, set->entries, capacity * sizeof(PriorityEntry));
	set->capacity = capacity;
}

static void
append(PrioritySet *set, uint64 priority, uint64 digest, int64 count, const void *data, Size length)
{
	PriorityEntry entry = {.priority = priority, .digest = digest, .count = count};

	reserve(set, 1);
	if (count > 0)
	{
		entry.data = MemoryContextAlloc(set->context, length);
		entry.length = length;
		if (length > 0)
			memcpy(entry.data, data, length);
	}
	set->entries[set->count++] = entry;
	set->changes++;
}

/* Merges the sorted changes into the sorted entries, from the back. */
static void
sort_in_changes(PrioritySet *set)
{
	int changed = set->count - set->sorted_count;
	int sorted = set->sorted_count;
	PriorityEntry *changes;

	sort_entries(set->entries + sorted, changed);
	if (sorted == 0)
		return;

	changes = palloc(changed * sizeof(PriorityEntry));
	memcpy(changes, set->entries + sorted, changed * sizeof(PriorityEntry));
	for (int next = set->count - 1; changed > 0; next--)
		if (sorted > 0 &&
			priority_entry_compare(&set->entries[sorted - 1], &changes[changed - 1]) > 0)
			set->entries[next] = set->entries[--sorted];
		else
			set->entries[next] = changes[--changed];
	pfree(changes);
}

/* Sums the run of equal entries at *next, and moves past it. */
static PriorityEntry
net_entry(PrioritySet *set, int *next)
{
	PriorityEntry net = set->entries[(*next)++];

	for (; *next < set->count && priority_entry_compare(&net, &set->entries[*next]) == 0; (*next)++)
	{
		PriorityEntry *same = &set->entries[*next];

		net.count = Max(-MAX_ROW_COUNT, Min(MAX_ROW_COUNT, net.count + same->count));
		if (net.data == NULL)
		{
			net.data = same->data;
			net.length = same->length;
		}
		else
			free_data(set, same);
	}
	if (net.count <= 0)
		free_data(set, &net);
	return net;
}

/* Leaves one entry for each item, and under R* a tombstone for each priority with no item. */
static void
net_out(PrioritySet *set)
{
	int kept = 0;

	for (int next = 0; next < set->count;)
	{
		PriorityEntry net = net_entry(set, &next);

		if (net.count == 0)
		{
			if (!set->tombstones || (kept > 0 && set->entries[kept - 1].priority == net.priority) ||
				(next < set->count && set->entries[next].priority == net.priority))
				continue;
			net.digest = 0;
		}
		Assert(kept == 0 || priority_entry_compare(&set->entries[kept - 1], &net) < 0);
		set->entries[kept++] = net;
	}
	set->count = set->sorted_count = kept;
}

static void
cut_at_threshold(PrioritySet *set)
{
	Assert(set->sorted_count == set->count);
	while (set->count > 0 && !priority_set_admits(set, set->entries[set->count - 1].priority))
		free_data(set, &set->entries[--set->count]);
	set->sorted_count = set->count;
}

static void
enforce_size(PrioritySet *set)
{
	int slots = 0;
	int removals = 0;

	for (int i = 0; i < set->count; i++)
		if (++*(set->entries[i].count < 0 ? &removals : &slots) > set->size)
		{
			set->threshold = Min(set->threshold, Min(set->entries[i].priority, PRIORITY_ALL - 1));
			break;
		}
	cut_at_threshold(set);
}

void
priority_set_sort(PrioritySet *set)
{
	if (set->sorted_count == set->count)
		return;
	sort_in_changes(set);
	net_out(set);
	enforce_size(set);
}

static void
sort_if_due(PrioritySet *set)
{
	if (set->count - set->sorted_count > Max(MIN_UNSORTED, Max(set->sorted_count, set->size / 4)))
		priority_set_sort(set);
}

void
priority_set_add(PrioritySet *set, uint64 priority, uint64 digest, int64 count, const void *data,
				 Size length)
{
	if (count == 0 || !priority_set_admits(set, priority))
		return;
	append(set, priority, digest, count, data, length);
	sort_if_due(set);
}

/* Changes that wait to be sorted in meet the new threshold when they are. */
void
priority_set_lower(PrioritySet *set, uint64 threshold)
{
	int count = set->count;

	if (threshold >= set->threshold)
		return;
	set->threshold = threshold;
	if (set->sorted_count == count)
		cut_at_threshold(set);
	set->changes += set->count != count;
}

void
priority_set_merge(PrioritySet *set, const PrioritySet *other)
{
	bool copying =
		set->count == 0 && other->sorted_count == other->count && other->size <= set->size;

	priority_set_lower(set, other->threshold);
	if (copying)
		reserve(set, other->count);
	for (int i = 0; i < other->count; i++)
	{
		const PriorityEntry *entry = &other->entries[i];

		if (priority_set_admits(set, entry->priority))
			append(set, entry->priority, entry->digest, entry->count, entry->data, entry->length);
	}
	if (copying)
		set->sorted_count = set->count;
	sort_if_due(set);
	CHECK_FOR_INTERRUPTS();
}

PriorityTally
priority_set_tally(PrioritySet *set)
{
	PriorityTally tally = {0};

	priority_set_sort(set);
	for (int i = 0; i < set->count; i++)
	{
		int64 count = set->entries[i].count;

		tally.held += count > 0;
		tally.tombstones += count == 0;
		tally.unmatched += count < 0;
		tally.copies = Min(MAX_ROW_COUNT, tally.copies + Max(count, 0));
	}
	return tally;
}

double
priority_set_rate(PrioritySet *set)
{
	priority_set_sort(set);
	return (double) set->threshold * 0x1p-64;
}

void
priority_set_write(PrioritySet *set, StringInfo out)
{
	uint64 previous = 0;

	priority_set_sort(set);
	write_varint(out, set->threshold + 1);
	write_varint(out, set->count);
	for (int i = 0; i < set->count; i++)
	{
		const PriorityEntry *entry = &set->entries[i];

		CHECK_FOR_INTERRUPTS();
		write_varint(out, entry->priority - previous);
		write_signed(out, entry->count);
		if (entry->count != 0)
			write_fixed64(out, entry->digest);
		if (entry->count > 0)
			write_blob(out, entry->data, entry->length);
		previous = entry->priority;
	}
}

/* The entry is left pointing into the input. */
static PriorityEntry
read_entry(const PrioritySet *set, const PriorityEntry *previous, Reader *in)
{
	PriorityEntry entry = {.priority = read_varint(in) + (previous ? previous->priority : 0)};
	Reader data = {0};

	entry.count = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of a sampled row");
	if (entry.count != 0)
		entry.digest = read_fixed64(in);
	else if (!set->tombstones)
		state_damaged("A sampled row has no copies.");
	if (entry.count > 0)
		data = read_blob(in);

	if (previous != NULL && priority_entry_compare(previous, &entry) >= 0)
		state_damaged("Its sampled rows are out of order.");
	if (!priority_set_admits(set, entry.priority))
		state_damaged("A sampled row is over the threshold.");
	entry.data = unconstify(uint8 *, data.next);
	entry.length = reader_left(&data);
	return entry;
}

/* One block takes half the memory of a chunk for each item, so a new connection reads it sooner. */
static void
copy_into_block(PrioritySet *set)
{
	uint8 *next;

	set->block_bytes = 1; /* so that an empty item at the end is within it */
	for (int i = 0; i < set->count; i++)
		set->block_bytes += set->entries[i].length;
	next = set->block = MemoryContextAlloc(set->context, set->block_bytes);
	for (int i = 0; i < set->count; i++)
		if (set->entries[i].count > 0)
		{
			set->entries[i].data = memcpy(next, set->entries[i].data, set->entries[i].length);
			next += set->entries[i].length;
		}
}

void
priority_set_read(PrioritySet *set, Reader *in)
{
	int count;

	Assert(set->count == 0);
	set->threshold = read_varint(in) - 1;
	count = read_count(in, 2);
	if (count > 2 * set->size)
		state_damaged("It holds %d sampled rows, and its size is %d.", count, set->size);
	if (count == 0)
		return;
	reserve(set, count);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		set->entries[i] = read_entry(set, i > 0 ? &set->entries[i - 1] : NULL, in);
	}
	set->count = set->sorted_count = count;
	copy_into_block(set);
	set->changes++;
	enforce_size(set);
	if (set->count != count)
		state_damaged("It holds more sampled rows than its size, %d.", set->size);
}
