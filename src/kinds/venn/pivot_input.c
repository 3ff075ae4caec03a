/*
 * pivot_input.c
 *    Reading pivots from an array or from the user's query.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"

#include "kinds/venn/pivot_input.h"

VennQuery
query_from_shape(const Shape *region, double ahead)
{
	VennQuery query = {.ahead = ahead + 0.0};

	if (!(fabs(ahead) <= MAX_DURATION))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("ahead must be between %g and %g, not %g", -MAX_DURATION, MAX_DURATION, ahead));
	if (region == NULL)
	{
		query.low[0] = INFINITY;
		query.high[0] = -INFINITY;
		return query;
	}
	memcpy(query.low, region->low, sizeof(query.low));
	memcpy(query.high, region->high, sizeof(query.high));
	return query;
}

static void
check_pivot_count(uint64 count)
{
	if (count > MAX_PIVOTS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a synopsis can have at most %d pivots", MAX_PIVOTS),
				errhint("Keep the most frequent queries, with ORDER BY and LIMIT."));
}

static VennQuery
pivot_from_numbers(const double *numbers, int axes, int position)
{
	Shape region = {axes};

	for (int axis = 0; axis < axes; axis++)
	{
		region.low[axis] = numbers[axis] + 0.0;
		region.high[axis] = numbers[axes + axis] + 0.0;
		if (!(region.low[axis] <= region.high[axis]))
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("pivot %d runs from %g to %g on axis %d", position, region.low[axis],
						   region.high[axis], axis + 1),
					errhint("A pivot is all its lows, then all its highs, then ahead."));
	}
	return query_from_shape(&region, numbers[axes + axes]);
}

PivotList
pivots_from_array(ArrayType *array)
{
	int ndim = ARR_NDIM(array);
	int width = ndim == 1 || ndim == 2 ? ARR_DIMS(array)[ndim - 1] : 0;
	PivotList list = {.axes = width / 2, .count = ndim == 2 ? ARR_DIMS(array)[0] : 1};
	const double *numbers = (const double *) ARR_DATA_PTR(array);

	if (width % 2 == 0 || list.axes < 1 || list.axes > MAX_AXES || array_contains_nulls(array))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("pivots must be rows of 3, 5 or 7 numbers, with no nulls"),
				errhint("In two dimensions, write {{x0,y0,x1,y1,ahead}, ...}."));
	check_pivot_count(list.count);
	list.pivots = palloc(list.count * sizeof(VennQuery));
	for (int i = 0; i < list.count; i++)
		list.pivots[i] = pivot_from_numbers(numbers + (Size) i * width, list.axes, i + 1);
	return list;
}

static Datum
pivot_column(const SPITupleTable *rows, int row, int column, const char *name)
{
	bool isnull;
	Datum value = SPI_getbinval(rows->vals[row], rows->tupdesc, column, &isnull);

	if (isnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("%s of pivot %d is null", name, row + 1),
				errhint("Leave such rows out of the query."));
	return value;
}

static double
read_ahead(const SPITupleTable *rows, int row)
{
	Oid type;
	Datum value;
	Shape shape;

	if (rows->tupdesc->natts < 2)
		return 0;
	type = getBaseType(SPI_gettypeid(rows->tupdesc, 2));
	value = pivot_column(rows, row, 2, "ahead");
	if (type == INTERVALOID)
		return DatumGetFloat8(
			DirectFunctionCall2(interval_part, CStringGetTextDatum("epoch"), value));
	if (shape_from_datum(value, false, type, "ahead", 1, SHAPE_NUMBER, &shape) != SHAPE_FOUND ||
		shape.low[0] != shape.high[0])
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("ahead of pivot %d must be a number or an interval", row + 1));
	return shape.low[0];
}

static void
add_pivot(PivotList *list, const SPITupleTable *rows, int row)
{
	Shape region;
	ShapeStatus status = shape_from_datum(
		pivot_column(rows, row, 1, "the region"), false, SPI_gettypeid(rows->tupdesc, 1),
		psprintf("the region of pivot %d", row + 1), list->axes, SHAPE_NUMBER, &region);

	if (status == SHAPE_FOUND && region.dimensions > MAX_AXES)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("a pivot has 1 to %d dimensions, not %d", MAX_AXES, region.dimensions));
	if (status == SHAPE_FOUND)
		list->axes = region.dimensions;
	list->pivots[list->count++] =
		query_from_shape(status == SHAPE_FOUND ? &region : NULL, read_ahead(rows, row));
}

/* Points a syntax error at the query, rather than at the statement that passed it. */
static void
in_pivots_query(void *argument)
{
	int position = geterrposition();

	if (position > 0)
	{
		errposition(0);
		internalerrposition(position);
		internalerrquery(argument);
	}
	errcontext("query for pivots");
}

PivotList
pivots_from_query(const char *query, int axes)
{
	PivotList list = {axes, 0, palloc(MAX_PIVOTS * sizeof(VennQuery))};
	ErrorContextCallback callback = {error_context_stack, in_pivots_query,
									 unconstify(char *, query)};
	SPITupleTable *rows;
	Portal portal;
	uint64 count;

	SPI_connect();
	error_context_stack = &callback;
	portal =
		SPI_cursor_open_with_args(NULL, query, 0, NULL, NULL, NULL, true, CURSOR_OPT_NO_SCROLL);
	SPI_cursor_fetch(portal, true, MAX_PIVOTS + 1);
	rows = SPI_tuptable;
	count = SPI_processed;
	error_context_stack = callback.previous;

	if (rows->tupdesc->natts < 1 || rows->tupdesc->natts > 2)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the query for pivots gives %d columns", rows->tupdesc->natts),
				errhint("It must give (region, ahead), or only a region."));
	if (count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the query for pivots gives no rows"),
				errhint("With pivots => NULL they are chosen from the data."));
	check_pivot_count(count);
	for (int row = 0; row < (int) count; row++)
		add_pivot(&list, rows, row);

	SPI_cursor_close(portal);
	SPI_finish();
	return list;
}
