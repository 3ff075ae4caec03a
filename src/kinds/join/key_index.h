/*
 * key_index.h
 *    Rows of one side in memory, arranged to find the candidate partners of a row of the other.
 */
#ifndef SYNOPSIS_JOIN_KEY_INDEX_H
#define SYNOPSIS_JOIN_KEY_INDEX_H

#include "kinds/join/condition.h"
#include "kinds/join/reservoir.h"

typedef struct KeyItem
{
	JoinKey key;
	double reach; /* the greatest high of this item and those before it in its slot */
	uint64 priority;
	const JoinRow *row; /* never followed by the index, so it may have been freed */
} KeyItem;

typedef struct KeyIndex
{
	MemoryContext context;
	KeyItem *items;
	int count;
	int capacity;

	int arranged; /* later items are in order of arrival */
	int prefix_bits;
	int *starts; /* of each slot, and then the end */
	uint32 slot_mask;
} KeyIndex;

typedef struct KeySearch
{
	const KeyIndex *index;
	JoinKey key;
	int next;
	int end;
} KeySearch;

/* Its memory is a context under the current one. */
extern KeyIndex *key_index_create(int capacity);
extern void key_index_free(KeyIndex *index);

/* Adds the row unless it joins nothing, and leaves it the condition's present row. */
extern void key_index_add(KeyIndex *index, JoinCondition *condition, const JoinRow *row);

/*
 * Makes searches fast for the items added so far.  From then on a search may leave out the items
 * whose priority differs from its own within the first prefix_bits.
 */
extern void key_index_arrange(KeyIndex *index, int prefix_bits);

/* An arranged index of a reservoir of JoinRow. */
extern KeyIndex *key_index_of_sample(const JoinReservoir *sample, JoinCondition *condition);

/* No search for the key finds more arranged items than this. */
extern int key_index_most_candidates(const KeyIndex *index, const JoinKey *key);

extern KeySearch key_index_search(const KeyIndex *index, const JoinKey *key, uint64 priority);

/* The next item whose key suits the search, or NULL. */
static inline const KeyItem *
key_search_next(KeySearch *search)
{
	const KeyIndex *index = search->index;

	for (;;)
	{
		while (search->next < search->end)
		{
			const KeyItem *item = &index->items[search->next++];

			if (item->key.hash == search->key.hash && item->key.low <= search->key.high &&
				search->key.low <= item->key.high)
				return item;
		}
		if (search->end == index->count)
			return NULL;
		search->next = index->arranged;
		search->end = index->count;
	}
}

#endif
