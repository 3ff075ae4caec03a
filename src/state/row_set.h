/*
 * row_set.h
 *    Sampled rows, ready for queries: each column is decoded when a query first needs it.
 */
#ifndef SYNOPSIS_ROW_SET_H
#define SYNOPSIS_ROW_SET_H

#include "base/gate.h"
#include "state/row_type.h"

typedef struct RowSetColumn
{
	Datum *values; /* NULL until decoded */
	bool *nulls;

	/* What queries derive from the values, in the set's context. */
	uint64 first_query;        /* the first that asked for ranks, or 0 */
	struct ColumnRanks *ranks; /* or NULL */
	int64 *keys;               /* or NULL */
	double *numbers;           /* or NULL */
} RowSetColumn;

/* The kind fills in rows and weights.  The bytes that rows point to must outlive the set. */
typedef struct RowSet
{
	RowType *type; /* NULL only with no rows */
	int count;
	Reader *rows;    /* each as row_encode gives it */
	double *weights; /* how many source rows each stands for */

	Rights rights; /* to decode values with */
	MemoryContext context;
	RowSetColumn *columns;
	uint64 queries; /* how many predicates it has been filtered by */
} RowSet;

/* The set has a memory context of its own, under parent. */
extern RowSet *row_set_create(RowType *type, int count, MemoryContext parent);
extern void row_set_free(RowSet *set);
extern RowSetColumn *row_set_column(RowSet *set, int column);

typedef enum Aggregate
{
	AGGREGATE_COUNT,
	AGGREGATE_SUM,
	AGGREGATE_AVG
} Aggregate;

/* What a query found in a RowSet.  A row whose expression is NULL is not selected. */
typedef struct Selection
{
	Aggregate aggregate;
	bool unfiltered;      /* there is no predicate */
	int column;           /* that the expression is, apart from a cast to float8; or -1 */
	bool everything;      /* a count that no row of the source can fail, as with no predicate */
	const bool *selected; /* one for each row of the set */
	const double *values; /* the expression, for selected rows; NULL for a count */

	/* Whether values also holds the other rows' values of a column that the predicate ignores. */
	bool others_comparable;
} Selection;

/* How many of the flags are true. */
extern int count_selected(const bool *selected, int count);

#endif
