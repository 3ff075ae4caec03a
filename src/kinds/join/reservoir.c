/*
 * reservoir.c
 *    The paper's distinct counting sample, CS*: it keeps the items of lowest priority.
 *
 * The sample kind's priority set defers its work, which suits a state that is only added to and
 * merged.  The join methods look into their samples between one row and the next, and change the
 * items in place, so they need the threshold and the order to be current.
 *
 * Cost: an addition moves half the pointers, about a microsecond at the default size.  That is
 * what limits a join sample's size.
 */
#include "postgres.h"

#include "base/array.h"
#include "kinds/join/reservoir.h"

void
reservoir_init(JoinReservoir *reservoir, int size, MemoryContext context)
{
	*reservoir = (JoinReservoir){.context = context, .size = size, .threshold = EVERY_PRIORITY};
}

void
reservoir_reset(JoinReservoir *reservoir)
{
	reservoir_lower(reservoir, 0);
	reservoir->threshold = EVERY_PRIORITY;
}

void
reservoir_lower(JoinReservoir *reservoir, uint64 threshold)
{
	reservoir->threshold = Min(reservoir->threshold, threshold);
	while (reservoir->count > 0 && reservoir_priority(reservoir, reservoir->count - 1) >= threshold)
		pfree(reservoir->items[--reservoir->count]);
}

int
reservoir_find(const JoinReservoir *reservoir, uint64 priority)
{
	int low = 0;
	int high = reservoir->count;

	/* Reading and copying add items in order. */
	if (high == 0 || reservoir_priority(reservoir, high - 1) < priority)
		return high;

	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (reservoir_priority(reservoir, middle) < priority)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool
reservoir_add(JoinReservoir *reservoir, void *item)
{
	uint64 priority = *(uint64 *) item;
	int position = reservoir_find(reservoir, priority + 1);

	Assert(priority < reservoir->threshold && reservoir->count <= reservoir->size);
	if (reservoir->count == reservoir->capacity)
	{
		/* array_reserve would double past the most that a reservoir ever holds. */
		int capacity = Min(Max(2 * reservoir->capacity, 16), reservoir->size + 1);

		reservoir->items =
			array_resize(reservoir->context, reservoir->items, capacity * sizeof(void *));
		reservoir->capacity = capacity;
	}
	memmove(&reservoir->items[position + 1], &reservoir->items[position],
			(reservoir->count - position) * sizeof(void *));
	reservoir->items[position] = item;

	if (++reservoir->count > reservoir->size)
		reservoir_lower(reservoir, reservoir_priority(reservoir, reservoir->count - 1));
	return priority < reservoir->threshold;
}

void
reservoir_remove(JoinReservoir *reservoir, int position)
{
	Assert(position >= 0 && position < reservoir->count);
	pfree(reservoir->items[position]);
	reservoir->count--;
	memmove(&reservoir->items[position], &reservoir->items[position + 1],
			(reservoir->count - position) * sizeof(void *));
}

void
reservoir_filter(JoinReservoir *reservoir, bool (*keep)(void *item, void *argument), void *argument)
{
	int kept = 0;

	for (int i = 0; i < reservoir->count; i++)
	{
		if (keep(reservoir->items[i], argument))
			reservoir->items[kept++] = reservoir->items[i];
		else
			pfree(reservoir->items[i]);
	}
	reservoir->count = kept;
}
