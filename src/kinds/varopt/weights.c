/*
 * weights.c
 *    Weights as numbers, and the census of them.
 *
 * A row of no weight is never sampled, so a sum of anything else over such rows is unknown.  The
 * sum of the weight itself is not, and the census tells the two apart by watching which columns
 * equal the weight.  That works for a state built by an aggregate, which sees only values.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "kinds/varopt/entries.h"
#include "kinds/varopt/weights.h"

/* False if the type is not a number. */
static bool
read_number(Oid type, Datum value, bool isnull, double *number)
{
	switch (type < FirstNormalObjectId ? type : getBaseType(type))
	{
		case INT2OID:
			*number = isnull ? 0 : DatumGetInt16(value);
			return true;
		case INT4OID:
			*number = isnull ? 0 : DatumGetInt32(value);
			return true;
		case INT8OID:
			*number = isnull ? 0 : (double) DatumGetInt64(value);
			return true;
		case FLOAT4OID:
			*number = isnull ? 0 : DatumGetFloat4(value);
			return true;
		case FLOAT8OID:
			*number = isnull ? 0 : DatumGetFloat8(value);
			return true;
		case NUMERICOID:
			*number =
				isnull ? 0 : DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
			return true;
		default:
			return false;
	}
}

static bool
read_column(const Field *field, int column, double *number)
{
	return read_number(TupleDescAttr(field->desc, column)->atttypid, field->values[column],
					   field->nulls[column], number);
}

void
check_weight_type(Oid type)
{
	double unused;

	if (!read_number(type, 0, true, &unused))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("a VarOpt weight cannot be of type %s", format_type_be(type)),
				errhint("Cast it to an integer, numeric or floating-point type."));
}

double
field_weight(const Field *field)
{
	double weight = 0;

	read_column(field, 0, &weight);
	return weight;
}

double
usable_weight(double weight)
{
	if (weight == 0 || !isfinite(weight))
		return 0;
	return copysign(Min(Max(fabs(weight), LIGHTEST_WEIGHT), HEAVIEST_WEIGHT), weight);
}

void
census_count(Census *census, double weight, int sign)
{
	if (weight == 0)
		census->odd[WEIGHT_ZERO] += sign;
	else if (!isfinite(weight))
		census->odd[WEIGHT_NOT_FINITE] += sign;
	else
	{
		census->odd[WEIGHT_NEGATIVE] += weight < 0 ? sign : 0;
		census->odd[WEIGHT_CLAMPED] += usable_weight(weight) != weight ? sign : 0;
	}
}

static bool
equals_weight(const Field *record, int column, double weight)
{
	double number;

	return column < record->ncolumns && read_column(record, column, &number) &&
		   (number == weight || (isnan(number) && isnan(weight)));
}

/* It is rounded down, so that it keeps no row's value after the row is gone. */
static void
note_lightest(Census *census, double weight)
{
	if (weight > 0 && (census->lightest == 0 || weight < census->lightest))
		census->lightest = ldexp(1, ilogb(weight));
}

void
census_observe(Census *census, double weight, const Field *record, MemoryContext context)
{
	note_lightest(census, fabs(usable_weight(weight)));

	if (census->any_added)
	{
		for (int i = -1; (i = bms_next_member(census->weight_columns, i)) >= 0;)
			if (!equals_weight(record, i, weight))
				census->weight_columns = bms_del_member(census->weight_columns, i);
		return;
	}

	for (int i = 0; i < record->ncolumns; i++)
		if (equals_weight(record, i, weight))
		{
			MemoryContext caller = MemoryContextSwitchTo(context);

			census->weight_columns = bms_add_member(census->weight_columns, i);
			MemoryContextSwitchTo(caller);
		}
	census->any_added = true;
}

void
census_merge(Census *census, const Census *other, MemoryContext context)
{
	MemoryContext caller;

	for (int i = 0; i < ODDITIES; i++)
		census->odd[i] = add_counts(census->odd[i], other->odd[i]);
	if (!other->any_added)
		return;

	note_lightest(census, other->lightest);
	caller = MemoryContextSwitchTo(context);
	census->weight_columns = census->any_added
								 ? bms_int_members(census->weight_columns, other->weight_columns)
								 : bms_copy(other->weight_columns);
	MemoryContextSwitchTo(caller);
	census->any_added = true;
}
