/*
 * entry_list.h
 *    Entries in order of start and key rank, packed in blocks, and the sums over them.
 */
#ifndef SYNOPSIS_TEMPORAL_ENTRY_LIST_H
#define SYNOPSIS_TEMPORAL_ENTRY_LIST_H

#include "kinds/temporal/column.h"
#include "kinds/temporal/dominance.h"

typedef struct EntryListWriter EntryListWriter;

/* round_starts: the starts may have been picked with roundest_position. */
extern EntryListWriter *list_writer_create(uint32 nranks, bool round_starts);
extern void list_writer_add(EntryListWriter *writer, const TemporalEntry *entry);
/* Appends the list as a blob, and frees the writer. */
extern void list_writer_finish(EntryListWriter *writer, StringInfo out);

typedef struct EntryList
{
	Reader bytes;
	uint32 nranks;

	/* Bytes read by scans.  Past a limit, the channel gets an index of starts and one of ends. */
	Size scanned[NUM_CHANNELS];
	Dominance *starts[NUM_CHANNELS];
	Dominance *ends[NUM_CHANNELS];
} EntryList;

typedef struct EntryListCursor
{
	Reader rest;
	uint32 nranks;
	int count;
	int next;
	TemporalEntry entries[MAX_COLUMN_LENGTH];
} EntryListCursor;

/* Reads the blob; its content is checked when it is used. */
extern EntryList read_entry_list(Reader *in, uint32 nranks);

extern EntryListCursor *list_cursor_create(const EntryList *list);
/* Before the first entry: passes over whole blocks, but no entry that starts then or later. */
extern void list_cursor_skip(EntryListCursor *cursor, TemporalPosition start);
extern TemporalEntry *list_cursor_next(EntryListCursor *cursor); /* NULL at the end */

/*
 * The quanta in a window whose keys are ranks.  Every call for a channel must give the same
 * quantum.  An index goes in a child of context.
 */
extern int64 entry_list_sum(EntryList *list, int channel, double quantum,
							const TemporalWindow *window, MemoryContext context);

/* Refuses what cannot be a row's weight. */
extern double checked_weight(double weight);

#endif
