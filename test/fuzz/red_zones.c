/*
 * red_zones.c
 *    Makes the ends of palloc's chunks visible to AddressSanitizer.
 *
 * The server carves small chunks out of big blocks, where an overrun or a use after pfree goes
 * unseen.  The linker sends the extension's allocations here.  Each is padded until the server
 * gives it a block of its own, and the padding is poisoned.
 */
#include "postgres.h"

#include <sanitizer/asan_interface.h>

#include "utils/memutils.h"

#include "red_zones.h"

#define OWN_BLOCK_SIZE (ALLOCSET_SEPARATE_THRESHOLD + 8)

Size smallest_guarded_size = 256;

static Size
padded(Size size)
{
	return size < smallest_guarded_size ? size : Max(size, OWN_BLOCK_SIZE);
}

static void *
guarded(void *chunk, Size size)
{
	if (chunk != NULL && size >= smallest_guarded_size)
		ASAN_POISON_MEMORY_REGION((char *) chunk + size, MAXALIGN(padded(size)) - size);
	return chunk;
}

#define WRAP(name, parameters, ...)                                                                \
	extern void *__real_##name parameters;                                                         \
	extern void *__wrap_##name parameters;                                                         \
	void *__wrap_##name parameters                                                                 \
	{                                                                                              \
		return guarded(__real_##name(__VA_ARGS__), size);                                          \
	}

WRAP(palloc, (Size size), padded(size))
WRAP(palloc0, (Size size), padded(size))
WRAP(palloc_extended, (Size size, int flags), padded(size), flags)
WRAP(repalloc, (void *chunk, Size size), chunk, padded(size))
WRAP(repalloc_huge, (void *chunk, Size size), chunk, padded(size))
WRAP(MemoryContextAlloc, (MemoryContext in, Size size), in, padded(size))
WRAP(MemoryContextAllocZero, (MemoryContext in, Size size), in, padded(size))
WRAP(MemoryContextAllocHuge, (MemoryContext in, Size size), in, padded(size))
WRAP(MemoryContextAllocExtended, (MemoryContext in, Size size, int flags), in, padded(size), flags)
