/*
 * entry_sorter.c
 *    Entries sorted in bounded memory, with equal ones added up.
 *
 * Sorted runs go to one temporary file, and each pass merges them all.  tuplesort would do, but
 * it has no 128-bit sort key, and forming and comparing tuples would be most of a fold's work.
 * Cost: O(n log n) for the first pass, and O(n log runs) for each later one.
 */
#include "postgres.h"

#include "lib/binaryheap.h"
#include "miscadmin.h"
#include "nodes/pg_list.h"
#include "storage/buffile.h"
#include "utils/memutils.h"

#include "kinds/temporal/entry_sorter.h"

#define MIN_RUN_BUFFER 8

typedef struct Run
{
	/* Where it is in the file, and where its unread part is. */
	int file_number, next_file_number;
	off_t offset, next_offset;
	int length, unread;

	TemporalEntry *buffer;
	int buffered;
	int used;
} Run;

struct EntrySorter
{
	EntryOrder order;
	MemoryContext context;
	TemporalEntry *entries; /* the run being gathered, and later the runs' buffers */
	int count;
	int capacity;
	int limit;
	bool sorted;
	int next;

	BufFile *file;
	List *runs;
	binaryheap *heap;
	TemporalEntry current;
};

#define RETURN_IF_DIFFERENT(a, b)                                                                  \
	do                                                                                             \
	{                                                                                              \
		if ((a) != (b))                                                                            \
			return (a) < (b) ? -1 : 1;                                                             \
	} while (0)

static inline int
compare_rest(const TemporalEntry *a, const TemporalEntry *b)
{
	RETURN_IF_DIFFERENT(a->end, b->end);
	RETURN_IF_DIFFERENT(a->channel, b->channel);
	RETURN_IF_DIFFERENT(isnan(a->weight) != 0, isnan(b->weight) != 0);
	return (a->weight > b->weight) - (a->weight < b->weight);
}

static inline int
compare_by_key(const TemporalEntry *a, const TemporalEntry *b)
{
	RETURN_IF_DIFFERENT(a->key, b->key);
	RETURN_IF_DIFFERENT(a->start, b->start);
	return compare_rest(a, b);
}

static inline int
compare_by_start(const TemporalEntry *a, const TemporalEntry *b)
{
	RETURN_IF_DIFFERENT(a->start, b->start);
	RETURN_IF_DIFFERENT(a->key, b->key);
	return compare_rest(a, b);
}

#define ST_SORT sort_by_key
#define ST_ELEMENT_TYPE TemporalEntry
#define ST_COMPARE(a, b) compare_by_key(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_by_start
#define ST_ELEMENT_TYPE TemporalEntry
#define ST_COMPARE(a, b) compare_by_start(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

int
net_entries(TemporalEntry *entries, int count, EntryOrder order)
{
	int kept = 0;

	if (order == ORDER_BY_KEY)
		sort_by_key(entries, count);
	else
		sort_by_start(entries, count);

	for (int i = 0; i < count;)
	{
		TemporalEntry sum = entries[i++];

		for (; i < count && compare_by_key(&sum, &entries[i]) == 0; i++)
			sum.count += entries[i].count;
		if (sum.count != 0)
			entries[kept++] = sum;
	}
	return kept;
}

EntrySorter *
sorter_create(EntryOrder order, int64 expected)
{
	EntrySorter *sorter = palloc0(sizeof(EntrySorter));

	sorter->order = order;
	sorter->context = CurrentMemoryContext;
	sorter->limit =
		Min((Size) maintenance_work_mem * 1024 / 4, MaxAllocSize) / sizeof(TemporalEntry);
	sorter->capacity = (int) Max(Min(expected, sorter->limit), 64);
	sorter->entries = palloc(sorter->capacity * sizeof(TemporalEntry));
	return sorter;
}

static void
write_run(EntrySorter *sorter)
{
	MemoryContext caller = MemoryContextSwitchTo(sorter->context);
	Run *run = palloc0(sizeof(Run));

	if (sorter->file == NULL)
		sorter->file = BufFileCreateTemp(false);
	run->length = net_entries(sorter->entries, sorter->count, sorter->order);
	BufFileTell(sorter->file, &run->file_number, &run->offset);
	BufFileWrite(sorter->file, sorter->entries, run->length * sizeof(TemporalEntry));
	sorter->runs = lappend(sorter->runs, run);
	sorter->count = 0;
	MemoryContextSwitchTo(caller);
}

static void
resize(EntrySorter *sorter, int capacity)
{
	sorter->entries = repalloc(sorter->entries, capacity * sizeof(TemporalEntry));
	sorter->capacity = capacity;
}

void
sorter_add(EntrySorter *sorter, const TemporalEntry *entry)
{
	Assert(!sorter->sorted);
	if (sorter->count == sorter->capacity)
	{
		if (sorter->capacity < sorter->limit)
			resize(sorter, Min(2 * sorter->capacity, sorter->limit));
		else
			write_run(sorter);
	}
	sorter->entries[sorter->count++] = *entry;
}

void
sorter_free(EntrySorter *sorter)
{
	if (sorter->file != NULL)
		BufFileClose(sorter->file);
	pfree(sorter->entries);
	pfree(sorter);
}

static inline TemporalEntry *
run_head(Datum run_datum)
{
	Run *run = (Run *) DatumGetPointer(run_datum);

	return &run->buffer[run->used];
}

/* Reversed, since the heap puts its greatest first. */
static int
compare_runs(Datum a, Datum b, void *sorter)
{
	return ((EntrySorter *) sorter)->order == ORDER_BY_KEY
			   ? compare_by_key(run_head(b), run_head(a))
			   : compare_by_start(run_head(b), run_head(a));
}

static int
run_buffer_length(const EntrySorter *sorter)
{
	return sorter->capacity / Max(list_length(sorter->runs), 1);
}

/* False when the run is used up. */
static bool
refill(EntrySorter *sorter, Run *run)
{
	Size bytes;

	run->used = 0;
	run->buffered = Min(run->unread, run_buffer_length(sorter));
	run->unread -= run->buffered;
	bytes = run->buffered * sizeof(TemporalEntry);
	if (bytes == 0)
		return false;
	if (BufFileSeek(sorter->file, run->next_file_number, run->next_offset, SEEK_SET) != 0 ||
		BufFileRead(sorter->file, run->buffer, bytes) != bytes)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not read the temporary file of a temporal synopsis"));
	BufFileTell(sorter->file, &run->next_file_number, &run->next_offset);
	return true;
}

static void
finish_input(EntrySorter *sorter)
{
	MemoryContext caller = MemoryContextSwitchTo(sorter->context);

	if (sorter->file == NULL)
		sorter->count = net_entries(sorter->entries, sorter->count, sorter->order);
	else
	{
		write_run(sorter);
		if (run_buffer_length(sorter) < MIN_RUN_BUFFER)
			resize(sorter, MIN_RUN_BUFFER * list_length(sorter->runs));
		sorter->heap = binaryheap_allocate(list_length(sorter->runs), compare_runs, sorter);
	}
	sorter->sorted = true;
	MemoryContextSwitchTo(caller);
}

void
sorter_rewind(EntrySorter *sorter)
{
	if (!sorter->sorted)
		finish_input(sorter);
	sorter->next = 0;
	if (sorter->file == NULL)
		return;

	binaryheap_reset(sorter->heap);
	foreach_ptr(Run, run, sorter->runs)
	{
		run->buffer = sorter->entries + foreach_current_index(run) * run_buffer_length(sorter);
		run->next_file_number = run->file_number;
		run->next_offset = run->offset;
		run->unread = run->length;
		if (refill(sorter, run))
			binaryheap_add(sorter->heap, PointerGetDatum(run));
	}
}

static void
drop_least(EntrySorter *sorter)
{
	Run *run = (Run *) DatumGetPointer(binaryheap_first(sorter->heap));

	if (++run->used < run->buffered || refill(sorter, run))
		binaryheap_replace_first(sorter->heap, PointerGetDatum(run));
	else
		binaryheap_remove_first(sorter->heap);
}

const TemporalEntry *
sorter_next(EntrySorter *sorter)
{
	TemporalEntry *sum = &sorter->current;

	Assert(sorter->sorted);
	CHECK_FOR_INTERRUPTS();
	if (sorter->file == NULL)
		return sorter->next < sorter->count ? &sorter->entries[sorter->next++] : NULL;

	while (!binaryheap_empty(sorter->heap))
	{
		*sum = *run_head(binaryheap_first(sorter->heap));
		for (drop_least(sorter); !binaryheap_empty(sorter->heap); drop_least(sorter))
		{
			const TemporalEntry *next = run_head(binaryheap_first(sorter->heap));

			if (compare_by_key(sum, next) != 0)
				break;
			sum->count += next->count;
		}
		if (sum->count != 0)
			return sum;
	}
	return NULL;
}
