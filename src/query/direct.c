/*
 * direct.c
 *    Compares a column of integers, floats, dates or timestamps with a constant, with no sort.
 *
 * Ranks cost a sort whenever the sample changes, which on a busy table is every few queries.  These
 * types map to integers in the same order, so a comparison is a test against a range of those.
 */
#include "postgres.h"

#include <math.h>

#include "access/stratnum.h"
#include "catalog/pg_type.h"

#include "query/direct.h"

/* Types with the same result have the same order of keys; InvalidOid for those with no keys. */
static Oid
key_family(Oid type)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return INT8OID;
		case FLOAT4OID:
		case FLOAT8OID:
			return FLOAT8OID;
		case DATEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return type;
		default:
			return InvalidOid;
	}
}

bool
compares_directly(Oid column_type, Oid constant_type)
{
	return OidIsValid(key_family(column_type)) &&
		   key_family(column_type) == key_family(constant_type);
}

/* As in SQL, the two zeros are equal, and NaN is equal to itself and above all else. */
static int64
float_key(double value)
{
	int64 bits;

	if (isnan(value))
		return PG_INT64_MAX;
	memcpy(&bits, &value, sizeof(bits));
	return bits < 0 ? PG_INT64_MIN - bits : bits;
}

static int64
key_of(Oid type, Datum value)
{
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
		case DATEOID:
			return DatumGetInt32(value);
		case FLOAT4OID:
			return float_key(DatumGetFloat4(value));
		case FLOAT8OID:
			return float_key(DatumGetFloat8(value));
		default:
			return DatumGetInt64(value);
	}
}

static const RowSetColumn *
column_with_keys(RowSet *set, int column, Oid type)
{
	RowSetColumn *decoded = row_set_column(set, column);

	if (decoded->keys == NULL)
	{
		decoded->keys = MemoryContextAlloc(set->context, set->count * sizeof(int64));
		for (int i = 0; i < set->count; i++)
			decoded->keys[i] = decoded->nulls[i] ? 0 : key_of(type, decoded->values[i]);
	}
	return decoded;
}

/* "<" is the outside of ">=", and ">" of "<=", so that no range is empty or overflows. */
void
keep_directly(RowSet *set, int column, const DirectTest *test, uint8 *restrict flags)
{
	const RowSetColumn *decoded = column_with_keys(set, column, test->column_type);
	const int64 *restrict keys = decoded->keys;
	const bool *restrict nulls = decoded->nulls;
	int64 key = key_of(test->constant_type, test->constant);
	bool less = test->strategy == BTLessStrategyNumber;
	bool greater = test->strategy == BTGreaterStrategyNumber;
	uint64 low = greater || test->strategy == BTLessEqualStrategyNumber ? PG_INT64_MIN : key;
	uint64 high = less || test->strategy == BTGreaterEqualStrategyNumber ? PG_INT64_MAX : key;
	bool outside = less || greater || test->negated;
	int count = set->count;

	for (int i = 0; i < count; i++)
		flags[i] &= (((uint64) keys[i] - low <= high - low) ^ outside) & !nulls[i];
}
