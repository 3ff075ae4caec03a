/*
 * array.h
 *    Arrays that grow: a pointer and a capacity, which may start as NULL and 0.
 */
#ifndef SYNOPSIS_ARRAY_H
#define SYNOPSIS_ARRAY_H

/*
 * Makes room for `needed` items.  The capacity at least doubles, so appending costs a constant on
 * average.  The context is used for the first allocation only.  The array may pass 1 GB, so a limit
 * is the caller's to check.  Running out of memory leaves the array and its capacity as they were.
 */
#define array_reserve(context, items, capacity, needed)                                            \
	do                                                                                             \
	{                                                                                              \
		if (unlikely((Size) (needed) > (Size) (capacity)))                                         \
		{                                                                                          \
			Size room = array_room(capacity, needed, sizeof(capacity));                            \
                                                                                                   \
			(items) = array_resize(context, items, room * sizeof(*(items)));                       \
			(capacity) = (__typeof__(capacity)) room;                                              \
		}                                                                                          \
	} while (0)

/* Doubling stops at the most that an int can count, if the capacity is kept in one. */
static inline Size
array_room(Size capacity, Size needed, Size counter_bytes)
{
	Size doubled = counter_bytes == sizeof(int) ? Min(2 * capacity, PG_INT32_MAX) : 2 * capacity;

	return Max(doubled, needed);
}

static inline void *
array_resize(MemoryContext context, void *items, Size bytes)
{
	return items == NULL ? MemoryContextAllocHuge(context, bytes) : repalloc_huge(items, bytes);
}

/* For qsort and bsearch on an array of int64, or of structs that start with one. */
static inline int
compare_int64(const void *left, const void *right)
{
	int64 a = *(const int64 *) left;
	int64 b = *(const int64 *) right;

	return (a > b) - (a < b);
}

#endif
