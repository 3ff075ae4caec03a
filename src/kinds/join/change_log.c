/*
 * change_log.c
 *    What writers record for a join sample: they join nothing, so they wait for nobody.
 *
 * An added row is recorded with its values, and a removed one only by a hash.  Netting adds up the
 * copies of each version, so a removal cancels its insertion in whichever order the two arrive.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "base/array.h"
#include "base/hash.h"
#include "kinds/join/change_log.h"

JoinRow *
join_row_allocate(Size length, MemoryContext context)
{
	JoinRow *row = MemoryContextAlloc(context, offsetof(JoinRow, bytes) + length);

	row->length = length;
	return row;
}

JoinRow *
join_row_copy(const JoinRow *row, bool with_values, MemoryContext context)
{
	JoinRow *copy = join_row_allocate(with_values ? row->length : 0, context);

	memcpy(copy, row, offsetof(JoinRow, bytes) + copy->length);
	if (!with_values)
		copy->length = copy->kept_length = 0;
	return copy;
}

JoinRow *
join_row_encode(Row *row, uint64 identity, uint64 priority, int sign, MemoryContext context)
{
	StringInfoData bytes;
	int kept_length;
	JoinRow *encoded;

	initStringInfo(&bytes);
	row_encode(row, FIELD_KEPT, &bytes);
	kept_length = bytes.len;
	row_encode(row, FIELD_CONDITION, &bytes);

	encoded = join_row_allocate(sign > 0 ? bytes.len : 0, context);
	encoded->priority = priority;
	encoded->member = (JoinMember){
		.version = hash_seeded(bytes.data, bytes.len, hash_word(identity + row->side, row->part)),
		.part = row->part,
		.copies = sign};
	encoded->kept_length = sign > 0 ? kept_length : 0;
	encoded->side = row->side;
	memcpy(encoded->bytes, bytes.data, encoded->length);
	pfree(bytes.data);
	return encoded;
}

static void
forget_slots(ChangeLog *log)
{
	if (log->slots != NULL)
		pfree(log->slots);
	log->slots = NULL;
}

void
change_log_add(ChangeLog *log, JoinRow *row)
{
	array_reserve(log->context, log->rows, log->capacity, Max(log->count + 1, 4));
	forget_slots(log);
	log->rows[log->count++] = row;
	log->memory += join_row_memory(row);
}

void
change_log_clear(ChangeLog *log)
{
	for (int i = 0; i < log->count; i++)
		pfree(log->rows[i]);
	if (log->rows != NULL)
		pfree(log->rows);
	forget_slots(log);
	*log = (ChangeLog){.context = log->context};
}

void
change_log_filter(ChangeLog *log, bool (*keep)(void *row, void *argument), void *argument)
{
	int kept = 0;

	forget_slots(log);
	log->memory = 0;
	for (int i = 0; i < log->count; i++)
	{
		JoinRow *row = log->rows[i];

		if (keep(row, argument))
		{
			log->rows[kept++] = row;
			log->memory += join_row_memory(row);
		}
		else
			pfree(row);
	}
	log->count = kept;
}

/* The slot that has this version, or else the empty one where it belongs. */
static int *
find_slot(const ChangeLog *log, uint64 version)
{
	uint32 at = version & log->slot_mask;

	Assert(log->slots != NULL);
	while (log->slots[at] != 0 && log->rows[log->slots[at] - 1]->member.version != version)
		at = (at + 1) & log->slot_mask;
	return &log->slots[at];
}

/* Moves the copies of one row to another of its version, and returns the one that has them. */
static JoinRow *
combine(JoinRow *first, JoinRow *second)
{
	int64 copies = add_copies(first->member.copies, second->member.copies);
	JoinRow *holder = first->length >= second->length ? first : second;

	first->member.copies = second->member.copies = 0;
	holder->member.copies = copies;
	return holder;
}

/* Fills the slots, and returns whether any version was there twice. */
static bool
index_versions(ChangeLog *log)
{
	bool repeats = false;

	log->slot_mask = pg_nextpower2_32(2 * log->count + 1) - 1;
	log->slots = MemoryContextAllocZero(log->context, (log->slot_mask + (Size) 1) * sizeof(int));
	for (int i = 0; i < log->count; i++)
	{
		JoinRow *row = log->rows[i];
		int *slot = find_slot(log, row->member.version);

		repeats |= *slot != 0;
		if (*slot == 0 || combine(log->rows[*slot - 1], row) == row)
			*slot = i + 1;
	}
	return repeats;
}

static bool
has_copies(void *row, void *argument)
{
	return ((JoinRow *) row)->member.copies != 0;
}

void
change_log_net(ChangeLog *log)
{
	if (log->slots != NULL || !index_versions(log))
		return;

	for (int i = 0; i < log->count; i++)
		if (log->rows[i]->member.copies < 0)
			log->rows[i]->length = log->rows[i]->kept_length = 0;
	change_log_filter(log, has_copies, NULL);
	index_versions(log);
}

const JoinRow *
change_log_find(const ChangeLog *log, uint64 version)
{
	int slot = *find_slot(log, version);

	return slot == 0 ? NULL : log->rows[slot - 1];
}

int64
change_log_copies(const ChangeLog *log, uint64 version)
{
	const JoinRow *row = change_log_find(log, version);

	return row == NULL ? 0 : row->member.copies;
}
