/*
 * hash.c
 *    xxHash, compiled in so that the library needs nothing at run time.
 */
#include "postgres.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "miscadmin.h"
#include "port/pg_bswap.h"

#include "base/hash.h"

#if XXH_VERSION_NUMBER < 800
#error "xxHash 0.8 or later is needed: earlier versions of XXH3 give other values"
#endif

uint64
hash_seeded(const void *data, Size length, uint64 seed)
{
	return XXH3_64bits_withSeed(data, length, seed);
}

uint64
hash_integer(int64 integer, uint64 seed)
{
#ifdef WORDS_BIGENDIAN
	integer = pg_bswap64(integer);
#endif
	return XXH3_64bits_withSeed(&integer, sizeof(integer), seed);
}

uint64
fresh_random(void)
{
	static Random generator;
	static int seeded_for_pid;

	if (seeded_for_pid != MyProcPid)
	{
		if (!pg_strong_random(&generator, sizeof(generator)))
			ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
					errmsg("could not generate a random seed"));
		seeded_for_pid = MyProcPid;
	}
	return random_word(&generator);
}
