/*
 * change_log.h
 *    Rows of a join's two sources, and the list of those that came and went since it was settled.
 */
#ifndef SYNOPSIS_JOIN_CHANGE_LOG_H
#define SYNOPSIS_JOIN_CHANGE_LOG_H

#include "state/row.h"

/* The fields of a row of either source. */
enum
{
	FIELD_IDENTITY,
	FIELD_KEPT,
	FIELD_CONDITION, /* the columns that the condition reads */
	JOIN_FIELDS
};

/* Names a row without holding its values. */
typedef struct JoinMember
{
	uint64 version; /* a hash of its side, part, identity and values */
	int64 part;
	int64 copies; /* equal rows share a version; negative for a removal */
} JoinMember;

typedef struct JoinRow
{
	uint64 priority;
	JoinMember member;
	uint32 kept_length; /* the kept columns come first, then the condition's */
	uint32 length;      /* 0 for a removal */
	uint8 side;
	uint8 bytes[FLEXIBLE_ARRAY_MEMBER];
} JoinRow;

/* With room for length bytes, and no other field set. */
extern JoinRow *join_row_allocate(Size length, MemoryContext context);
extern JoinRow *join_row_copy(const JoinRow *row, bool with_values, MemoryContext context);
/* identity is the hash of the row's first field. */
extern JoinRow *join_row_encode(Row *row, uint64 identity, uint64 priority, int sign,
								MemoryContext context);

/* About what a row takes, with its chunk's header and the pointer to it. */
static inline Size
join_row_memory(const JoinRow *row)
{
	return sizeof(JoinRow) + row->length + 4 * sizeof(void *);
}

typedef struct ChangeLog
{
	MemoryContext context;
	JoinRow **rows; /* oldest first */
	int count;
	int capacity;
	Size memory;

	int *slots; /* by version: a position plus one; NULL unless the log is netted */
	uint32 slot_mask;
} ChangeLog;

/* Takes the row, which must be in the log's context. */
extern void change_log_add(ChangeLog *log, JoinRow *row);
extern void change_log_clear(ChangeLog *log);
extern void change_log_filter(ChangeLog *log, bool (*keep)(void *row, void *argument),
							  void *argument);

/* Leaves one row for each version, with its net number of copies, and none that cancel out. */
extern void change_log_net(ChangeLog *log);
/* The row of that version in a netted log, or NULL. */
extern const JoinRow *change_log_find(const ChangeLog *log, uint64 version);
/* How many copies of a version a netted log adds. */
extern int64 change_log_copies(const ChangeLog *log, uint64 version);

/* Sums of copies stop here, far above any real count, so that no state can make them overflow. */
#define MAX_COPIES (INT64CONST(1) << 48)

static inline int64
add_copies(int64 first, int64 second)
{
	return Max(Min(first + second, MAX_COPIES), -MAX_COPIES);
}

#endif
