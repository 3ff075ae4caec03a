/*
 * entry_sorter.c
 *    Entries sorted in bounded memory, with equal ones added up.
 *
 * Sorted runs go to one temporary file, and each pass merges them all.  tuplesort would do, but
 * it has no 128-bit sort key, and forming and comparing tuples would be most of a fold's work.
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

	Entry *buffer;
	int buffered;
	int used;
} Run;

struct Spool
{
	EntryOrder order;
	MemoryContext context;
	Entry *entries; /* the run being gathered, and later the runs' buffers */
	int count;
	int capacity;
	int limit;
	bool sorted;
	int next;

	BufFile *file;
	List *runs;
	binaryheap *heap;
	Entry current;
};

#define RETURN_IF_DIFFERENT(a, b)                                                                  \
	do                                                                                             \
	{                                                                                              \
		if ((a) != (b))                                                                            \
			return (a) < (b) ? -1 : 1;                                                             \
	} while (0)

static inline int
compare_rest(const Entry *a, const Entry *b)
{
	RETURN_IF_DIFFERENT(a->end, b->end);
	RETURN_IF_DIFFERENT(a->channel, b->channel);
	RETURN_IF_DIFFERENT(isnan(a->weight) != 0, isnan(b->weight) != 0);
	return (a->weight > b->weight) - (a->weight < b->weight);
}

static inline int
compare_by_key(const Entry *a, const Entry *b)
{
	RETURN_IF_DIFFERENT(a->key, b->key);
	RETURN_IF_DIFFERENT(a->start, b->start);
	return compare_rest(a, b);
}

static inline int
compare_by_start(const Entry *a, const Entry *b)
{
	RETURN_IF_DIFFERENT(a->start, b->start);
	RETURN_IF_DIFFERENT(a->key, b->key);
	return compare_rest(a, b);
}

#define ST_SORT sort_by_key
#define ST_ELEMENT_TYPE Entry
#define ST_COMPARE(a, b) compare_by_key(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_by_start
#define ST_ELEMENT_TYPE Entry
#define ST_COMPARE(a, b) compare_by_start(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

int
net_entries(Entry *entries, int count, EntryOrder order)
{
	int kept = 0;

	if (order == ORDER_BY_KEY)
		sort_by_key(entries, count);
	else
		sort_by_start(entries, count);

	for (int i = 0; i < count;)
	{
		Entry sum = entries[i++];

		for (; i < count && compare_by_key(&sum, &entries[i]) == 0; i++)
			sum.count += entries[i].count;
		if (sum.count != 0)
			entries[kept++] = sum;
	}
	return kept;
}

Spool *
spool_create(EntryOrder order)
{
	Spool *spool = palloc0(sizeof(Spool));

	spool->order = order;
	spool->context = CurrentMemoryContext;
	spool->limit = Min((Size) maintenance_work_mem * 1024 / 4, MaxAllocSize) / sizeof(Entry);
	spool->capacity = 64;
	spool->entries = palloc(spool->capacity * sizeof(Entry));
	return spool;
}

static void
write_run(Spool *spool)
{
	MemoryContext caller = MemoryContextSwitchTo(spool->context);
	Run *run = palloc0(sizeof(Run));

	if (spool->file == NULL)
		spool->file = BufFileCreateTemp(false);
	run->length = net_entries(spool->entries, spool->count, spool->order);
	BufFileTell(spool->file, &run->file_number, &run->offset);
	BufFileWrite(spool->file, spool->entries, run->length * sizeof(Entry));
	spool->runs = lappend(spool->runs, run);
	spool->count = 0;
	MemoryContextSwitchTo(caller);
}

static void
resize(Spool *spool, int capacity)
{
	spool->entries = repalloc(spool->entries, capacity * sizeof(Entry));
	spool->capacity = capacity;
}

void
spool_expect(Spool *spool, int64 entries)
{
	if (Min(entries, spool->limit) > spool->capacity)
		resize(spool, (int) Min(entries, spool->limit));
}

void
spool_add(Spool *spool, const Entry *entry)
{
	Assert(!spool->sorted);
	if (spool->count == spool->capacity)
	{
		if (spool->capacity < spool->limit)
			resize(spool, Min(2 * spool->capacity, spool->limit));
		else
			write_run(spool);
	}
	spool->entries[spool->count++] = *entry;
}

void
spool_free(Spool *spool)
{
	if (spool->file != NULL)
		BufFileClose(spool->file);
	pfree(spool->entries);
	pfree(spool);
}

static inline Entry *
run_head(Datum run_datum)
{
	Run *run = (Run *) DatumGetPointer(run_datum);

	return &run->buffer[run->used];
}

/* Reversed, since the heap puts its greatest first. */
static int
compare_runs(Datum a, Datum b, void *spool)
{
	return ((Spool *) spool)->order == ORDER_BY_KEY ? compare_by_key(run_head(b), run_head(a))
													: compare_by_start(run_head(b), run_head(a));
}

static int
run_buffer_length(const Spool *spool)
{
	return spool->capacity / Max(list_length(spool->runs), 1);
}

/* False when the run is used up. */
static bool
refill(Spool *spool, Run *run)
{
	Size bytes;

	run->used = 0;
	run->buffered = Min(run->unread, run_buffer_length(spool));
	run->unread -= run->buffered;
	bytes = run->buffered * sizeof(Entry);
	if (bytes == 0)
		return false;
	if (BufFileSeek(spool->file, run->next_file_number, run->next_offset, SEEK_SET) != 0 ||
		BufFileRead(spool->file, run->buffer, bytes) != bytes)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not read the temporary file of a temporal synopsis"));
	BufFileTell(spool->file, &run->next_file_number, &run->next_offset);
	return true;
}

static void
finish_input(Spool *spool)
{
	MemoryContext caller = MemoryContextSwitchTo(spool->context);

	if (spool->file == NULL)
		spool->count = net_entries(spool->entries, spool->count, spool->order);
	else
	{
		write_run(spool);
		if (run_buffer_length(spool) < MIN_RUN_BUFFER)
			resize(spool, MIN_RUN_BUFFER * list_length(spool->runs));
		spool->heap = binaryheap_allocate(list_length(spool->runs), compare_runs, spool);
	}
	spool->sorted = true;
	MemoryContextSwitchTo(caller);
}

void
spool_rewind(Spool *spool)
{
	if (!spool->sorted)
		finish_input(spool);
	spool->next = 0;
	if (spool->file == NULL)
		return;

	binaryheap_reset(spool->heap);
	foreach_ptr(Run, run, spool->runs)
	{
		run->buffer = spool->entries + foreach_current_index(run) * run_buffer_length(spool);
		run->next_file_number = run->file_number;
		run->next_offset = run->offset;
		run->unread = run->length;
		if (refill(spool, run))
			binaryheap_add(spool->heap, PointerGetDatum(run));
	}
}

static void
drop_least(Spool *spool)
{
	Run *run = (Run *) DatumGetPointer(binaryheap_first(spool->heap));

	if (++run->used < run->buffered || refill(spool, run))
		binaryheap_replace_first(spool->heap, PointerGetDatum(run));
	else
		binaryheap_remove_first(spool->heap);
}

const Entry *
spool_next(Spool *spool)
{
	Entry *sum = &spool->current;

	CHECK_FOR_INTERRUPTS();
	if (spool->file == NULL)
		return spool->next < spool->count ? &spool->entries[spool->next++] : NULL;

	while (!binaryheap_empty(spool->heap))
	{
		*sum = *run_head(binaryheap_first(spool->heap));
		for (drop_least(spool); !binaryheap_empty(spool->heap); drop_least(spool))
		{
			const Entry *next = run_head(binaryheap_first(spool->heap));

			if (compare_by_key(sum, next) != 0)
				break;
			sum->count += next->count;
		}
		if (sum->count != 0)
			return sum;
	}
	return NULL;
}
