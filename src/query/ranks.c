/*
 * ranks.c
 *    Sorts a column once, with its type's own comparison.
 *
 * Whatever the type, a comparison with a constant is then a binary search among the distinct
 * values, and a test of each row's rank against a range of integers.
 */
#include "postgres.h"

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
