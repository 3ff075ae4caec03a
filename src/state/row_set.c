/*
 * row_set.c
 *    Turns stored rows into columns of datums, one column at a time.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "state/row_set.h"

RowSet *
row_set_create(RowType *type, int count, MemoryContext parent)
{
	MemoryContext context =
		AllocSetContextCreate(parent, "synopsis rows", ALLOCSET_START_SMALL_SIZES);
	RowSet *set = MemoryContextAllocZero(context, sizeof(RowSet));

	set->type = type;
	set->count = count;
	set->rows = MemoryContextAlloc(context, count * sizeof(Reader));
	set->weights = MemoryContextAlloc(context, count * sizeof(double));
	set->context = context;
	set->columns = MemoryContextAllocZero(context, row_type_columns(type) * sizeof(RowSetColumn));
	return set;
}

void
row_set_free(RowSet *set)
{
	if (set != NULL)
		MemoryContextDelete(set->context);
}

RowSetColumn *
row_set_column(RowSet *set, int column)
{
	Codec *codec;
	MemoryContext context;
	MemoryContext caller;
	RowSetColumn decoded = {0};
	Gate gate;

	Assert(column >= 0 && column < row_type_columns(set->type));
	if (set->columns[column].values != NULL)
		return &set->columns[column];

	/* The column joins the set only when whole, so a cancelled query leaves nothing cached. */
	gate_enter(&gate, set->rights);
	codec = row_type_codec(set->type, column);
	context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis column", ALLOCSET_START_SMALL_SIZES);
	caller = MemoryContextSwitchTo(context);
	decoded.values = palloc(set->count * sizeof(Datum));
	decoded.nulls = palloc(set->count * sizeof(bool));
	for (int i = 0; i < set->count; i++)
	{
		Reader row = set->rows[i];

		CHECK_FOR_INTERRUPTS();
		for (int skipped = 0; skipped < column; skipped++)
			codec_skip(&row);
		decoded.values[i] = codec_read(codec, &row, &decoded.nulls[i]);
	}
	MemoryContextSwitchTo(caller);
	gate_leave(&gate);

	MemoryContextSetParent(context, set->context);
	set->columns[column] = decoded;
	return &set->columns[column];
}

/* It adds 32 flags at a time: the product gathers the sum of a word's bytes in its top byte. */
int
count_selected(const bool *selected, int count)
{
	int total = 0;
	int i = 0;

	for (; i + 32 <= count; i += 32)
	{
		uint64 w[4];

		memcpy(w, selected + i, sizeof(w));
		total += (int) ((w[0] + w[1] + w[2] + w[3]) * UINT64CONST(0x0101010101010101) >> 56);
	}
	for (; i < count; i++)
		total += selected[i];
	return total;
}
