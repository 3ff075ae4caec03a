/*
 * ranks.c
 *    Turns a column into integers in the same order, so that a comparison is a test of a range.
 *
 * Ranks serve for any type.  The column is sorted once, with its type's own comparison, and a
 * constant is then placed among the distinct values by a binary search.
 *
 * Ranks cost a sort whenever the sample changes, which on a busy table is every few queries.  So
 * integers, floats, dates and timestamps have keys instead, which each value gives by itself.
 */
#include "postgres.h"

#include <math.h>

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"

#include "query/ranks.h"

typedef struct RowValue
{
	Datum value;
	int row;
} RowValue;

#define ST_SORT sort_values
#define ST_ELEMENT_TYPE RowValue
#define ST_COMPARE(a, b, order) (order)->comparator((a)->value, (b)->value, order)
#define ST_COMPARE_ARG_TYPE SortSupportData
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void
rank_rows(RowSet *set, int column, ColumnRanks *ranks)
{
	Form_pg_attribute attribute = TupleDescAttr(row_type_desc(set->type), column);
	const RowSetColumn *decoded = row_set_column(set, column);
	SortSupportData order = {.ssup_cxt = CurrentMemoryContext,
							 .ssup_collation = attribute->attcollation};
	RowValue *sorted = palloc(set->count * sizeof(RowValue));
	int count = 0;

	for (int i = 0; i < set->count; i++)
		if (!decoded->nulls[i])
			sorted[count++] = (RowValue){decoded->values[i], i};
	PrepareSortSupportFromOrderingOp(
		lookup_type_cache(attribute->atttypid, TYPECACHE_LT_OPR)->lt_opr, &order);
	sort_values(sorted, count, &order);

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i == 0 || order.comparator(sorted[i - 1].value, sorted[i].value, &order) != 0)
			ranks->values[++ranks->distinct] = sorted[i].value;
		ranks->of_row[sorted[i].row] = ranks->distinct;
	}
	pfree(sorted);
}

const ColumnRanks *
column_ranks(RowSet *set, int column)
{
	RowSetColumn *decoded = row_set_column(set, column);
	MemoryContext context;
	ColumnRanks *ranks;

	Assert(set->queries > 0);
	if (decoded->ranks != NULL || decoded->first_query == set->queries)
		return decoded->ranks;
	if (decoded->first_query == 0)
	{
		decoded->first_query = set->queries;
		return NULL;
	}

	/* They join the set only when whole, so a cancelled query leaves nothing cached. */
	context = AllocSetContextCreate(CurrentMemoryContext, "synopsis ranks", ALLOCSET_SMALL_SIZES);
	ranks = MemoryContextAllocZero(context, sizeof(ColumnRanks));
	ranks->of_row = MemoryContextAllocZero(context, padded_count(set) * sizeof(uint32));
	ranks->values = MemoryContextAlloc(context, (set->count + 1) * sizeof(Datum));
	rank_rows(set, column, ranks);
	ranks->values = repalloc(ranks->values, (ranks->distinct + 1) * sizeof(Datum));

	MemoryContextSetParent(context, set->context);
	decoded->ranks = ranks;
	elog(DEBUG1, "synopsis: ranked column %d", column + 1);
	return ranks;
}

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
compares_by_keys(Oid column_type, Oid constant_type)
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
keep_by_keys(RowSet *set, int column, const KeyTest *test, uint8 *restrict flags)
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

	Assert(compares_by_keys(test->column_type, test->constant_type));
	for (int i = 0; i < count; i++)
		flags[i] &= (((uint64) keys[i] - low <= high - low) ^ outside) & !nulls[i];
}
