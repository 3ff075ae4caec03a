/*
 * arguments.c
 *    Checked access to the arguments of SQL-callable functions.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "base/arguments.h"
#include "base/hash.h"

Datum
required_argument(FunctionCallInfo fcinfo, int index, const char *name)
{
	if (PG_ARGISNULL(index))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("argument \"%s\" must not be null", name),
				errhint("Give a value, or leave out an argument that has a default."));
	return PG_GETARG_DATUM(index);
}

char *
text_argument(FunctionCallInfo fcinfo, int index, const char *name)
{
	return TextDatumGetCString(required_argument(fcinfo, index, name));
}

static void
check_range(const char *name, double value, double low, double high)
{
	if (!(value >= low && value <= high))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s %.15g is out of range", name, value),
				errhint("Use a value from %.15g to %.15g.", low, high));
}

int
int_argument(FunctionCallInfo fcinfo, int index, const char *name, int low, int high)
{
	int value = DatumGetInt32(required_argument(fcinfo, index, name));

	check_range(name, value, low, high);
	return value;
}

double
float_argument(FunctionCallInfo fcinfo, int index, const char *name, double low, double high)
{
	double value = DatumGetFloat8(required_argument(fcinfo, index, name));

	check_range(name, value, low, high);
	return value;
}

int
choice_among(FunctionCallInfo fcinfo, int index, const char *name, const void *choices,
			 Size choice_bytes)
{
	char *given = text_argument(fcinfo, index, name);
	StringInfoData known;

	initStringInfo(&known);
	for (int i = 0;; i++)
	{
		const char *choice = *(const char *const *) ((const char *) choices + i * choice_bytes);

		if (choice == NULL)
			break;
		if (pg_strcasecmp(given, choice) == 0)
			return i;
		appendStringInfo(&known, "%s'%s'", i > 0 ? ", " : "", choice);
	}
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("unknown %s \"%s\"", name, given), errhint("Use one of %s.", known.data));
}

List *
text_list_argument(FunctionCallInfo fcinfo, int index, const char *name)
{
	List *strings = NIL;
	ArrayType *array;
	Datum *elements;
	int count;

	if (PG_ARGISNULL(index))
		return NIL;

	array = PG_GETARG_ARRAYTYPE_P(index);
	if (ARR_NDIM(array) != 1 || array_contains_nulls(array))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("argument \"%s\" must list one or more values, none of them null", name),
				errhint("Write it as ARRAY['a', 'b']."));

	deconstruct_array(array, TEXTOID, -1, false, TYPALIGN_INT, &elements, NULL, &count);
	for (int i = 0; i < count; i++)
		strings = lappend(strings, TextDatumGetCString(elements[i]));
	return strings;
}

MemoryContext
aggregate_context(FunctionCallInfo fcinfo)
{
	MemoryContext context;

	if (!AggCheckCallContext(fcinfo, &context))
		elog(ERROR, "aggregate support function called outside an aggregate");
	return context;
}

uint64
seed_argument(FunctionCallInfo fcinfo, int index)
{
	return PG_ARGISNULL(index) ? fresh_random() : (uint64) PG_GETARG_INT64(index);
}
