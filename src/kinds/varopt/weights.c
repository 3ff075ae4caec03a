/*
 * weights.c
 *    Weights as numbers, and the facts about all of them that bounds rest on.
 *
 * A row of no weight is never sampled, so a sum of anything else over such rows is unknown.  The
 * sum of the weight itself is not, and the two are told apart by watching which columns equal the
 * weight.  That works even for a state built by an aggregate, which sees only values.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "kinds/varopt/entries.h"
#include "kinds/varopt/weights.h"
#include "state/state.h"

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
weights_count(WeightFacts *facts, double weight, int sign)
{
	if (weight == 0)
		facts->unusual[WEIGHT_ZERO] += sign;
	else if (!isfinite(weight))
		facts->unusual[WEIGHT_NOT_FINITE] += sign;
	else
	{
		facts->unusual[WEIGHT_NEGATIVE] += weight < 0 ? sign : 0;
		facts->unusual[WEIGHT_CLAMPED] += usable_weight(weight) != weight ? sign : 0;
	}
}

static bool
equals_weight(const Field *record, int column, double weight)
{
	double number;

	return column < record->ncolumns && read_column(record, column, &number) &&
		   (number == weight || (isnan(number) && isnan(weight)));
}

/* The least weight is rounded down, so that the state keeps no row's value after the row is gone.
 */
static void
note_lightest(WeightFacts *facts, double weight)
{
	if (weight > 0 && (facts->lightest == 0 || weight < facts->lightest))
		facts->lightest = ldexp(1, ilogb(weight));
}

void
weights_observe(WeightFacts *facts, double weight, const Field *record, MemoryContext context)
{
	note_lightest(facts, fabs(usable_weight(weight)));
	if (!facts->any_added)
	{
		MemoryContext caller = MemoryContextSwitchTo(context);

		facts->weight_columns = bms_add_range(NULL, 0, record->ncolumns - 1);
		MemoryContextSwitchTo(caller);
		facts->any_added = true;
	}
	for (int i = -1; (i = bms_next_member(facts->weight_columns, i)) >= 0;)
		if (!equals_weight(record, i, weight))
			facts->weight_columns = bms_del_member(facts->weight_columns, i);
}

void
weights_merge(WeightFacts *facts, const WeightFacts *other, MemoryContext context)
{
	MemoryContext caller;

	for (int i = 0; i < UNUSUAL_WEIGHTS; i++)
		facts->unusual[i] = checked_row_count(facts->unusual[i] + other->unusual[i]);
	if (!other->any_added)
		return;

	note_lightest(facts, other->lightest);
	caller = MemoryContextSwitchTo(context);
	facts->weight_columns = facts->any_added
								? bms_int_members(facts->weight_columns, other->weight_columns)
								: bms_copy(other->weight_columns);
	MemoryContextSwitchTo(caller);
	facts->any_added = true;
}
