/*
 * checksum.c
 *    For tests only: gives any bytes a valid checksum, so that damage reaches the decoders.
 */
#include "postgres.h"

#include "fmgr.h"
#include "libpq/pqformat.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#define XXH_INLINE_ALL
#include <xxhash.h>

PG_MODULE_MAGIC;

PG_FUNCTION_INFO_V1(with_checksum);
Datum
with_checksum(PG_FUNCTION_ARGS)
{
	bytea *content = PG_GETARG_BYTEA_PP(0);
	uint64 checksum = XXH3_64bits(VARDATA_ANY(content), VARSIZE_ANY_EXHDR(content));
	StringInfoData out;

	pq_begintypsend(&out);
	pq_sendbytes(&out, VARDATA_ANY(content), (int) VARSIZE_ANY_EXHDR(content));
	for (int shift = 0; shift < 64; shift += 8)
		pq_sendbyte(&out, (uint8) (checksum >> shift));
	PG_RETURN_BYTEA_P(pq_endtypsend(&out));
}
