/*
 * fields.c
 *    A row's period, key and weight, as an entry.
 *
 * The period is a range, or a record of a start and an end.  No value is an error: a row with no
 * period is skipped, and a weight that cannot be added up is taken as NULL.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rangetypes.h"

#include "kinds/temporal/fields.h"

#define PERIOD 0
#define KEY 1
#define WEIGHT 2

#define USABLE_TYPES "integers, floats, numerics, dates or timestamps"

/* The types that most rows have are not domains, and need no look in the catalog. */
static inline Oid
without_domain(Oid type)
{
	return type < FirstGenbkiObjectId ? type : getBaseType(type);
}

static inline Oid
column_type(const Field *field, int column)
{
	return without_domain(TupleDescAttr(field->desc, column)->atttypid);
}

static void __attribute__((noreturn)) refuse_type(const char *what, Oid type, const char *hint)
{
	ereport(
		ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		errmsg("the %s of a temporal synopsis cannot be of type %s", what, format_type_be(type)),
		errhint("%s", hint));
}

static TemporalAxis
pair_axis(const Field *field)
{
	TemporalAxis axis;

	if (field->ncolumns != 2)
		refuse_type("period", RECORDOID, "Give a range, or ROW(starts, ends).");
	axis = axis_of_type(column_type(field, 0));
	if (axis == AXIS_NONE)
		refuse_type("start", column_type(field, 0), "Times are " USABLE_TYPES ".");
	if (axis_of_type(column_type(field, 1)) != axis)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the start and end of a period differ in type: %s and %s",
					   format_type_be(column_type(field, 0)),
					   format_type_be(column_type(field, 1))),
				errhint("Cast one of them to the type of the other."));
	return axis;
}

static TemporalAxis
period_axis(const Row *row)
{
	TemporalAxis axis;

	if (row->fields[PERIOD].is_record)
		return pair_axis(&row->fields[PERIOD]);
	axis = axis_of_type(range_bound_type(row_field_type(row, PERIOD)));
	if (axis == AXIS_NONE)
		refuse_type("period", row_field_type(row, PERIOD),
					"Give a range of " USABLE_TYPES ", or a start and an end.");
	return axis;
}

/* A bare NULL, which a definition keeps as a boolean, holds the place of a key before a weight. */
static TemporalAxis
key_axis(const Row *row)
{
	Oid type = row->nfields > KEY ? row_field_type(row, KEY) : UNKNOWNOID;

	if (type == UNKNOWNOID || (type == BOOLOID && row->fields[KEY].from_definition))
		return AXIS_NONE;
	if (axis_of_type(type) == AXIS_NONE)
		refuse_key_type(type);
	return axis_of_type(type);
}

void
refuse_key_type(Oid type)
{
	refuse_type("key", type, "Keys are " USABLE_TYPES ".");
}

static char *
fields_text(const TemporalParameters *parameters)
{
	return psprintf("times of type %s, %s%s and %s weight", axis_name(parameters->time),
					parameters->key == AXIS_NONE ? "no key" : "keys of type ",
					parameters->key == AXIS_NONE ? "" : axis_name(parameters->key),
					parameters->weighted ? "a" : "no");
}

void
fields_bind(TemporalParameters *parameters, const Row *row)
{
	TemporalParameters bound = *parameters;

	row_expect_fields(row, 1, 3, "temporal", "period [, key [, weight]]");
	bound.time = period_axis(row);
	bound.key = key_axis(row);
	bound.weighted = row->nfields > WEIGHT;
	if (bound.weighted && !axis_is_numbers(axis_of_type(row_field_type(row, WEIGHT))))
		refuse_type("weight", row_field_type(row, WEIGHT),
					"Weights are integers, floats or numerics.");

	if (parameters->time != AXIS_NONE &&
		(parameters->time != bound.time || parameters->key != bound.key ||
		 parameters->weighted != bound.weighted))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("row does not suit the temporal state"),
				errdetail("The state has %s. The row has %s.", fields_text(parameters),
						  fields_text(&bound)),
				errhint("Pass the same fields as for its other rows."));
	*parameters = bound;
}

/*
 * A numeric bound with too many digits shares its place with others.  The period then covers that
 * whole place, which changes no answer, since a query's bounds may not have so many digits.
 */
static bool
pair_period(const Field *field, TemporalEntry *entry)
{
	AxisPlace start;
	AxisPlace end;

	if (field->nulls[0])
		return false;
	start = place_of(field->values[0], column_type(field, 0));
	entry->start = start.from;
	entry->end = AFTER_ALL;
	if (field->nulls[1])
		return true;

	end = place_of(field->values[1], column_type(field, 1));
	entry->end = end.shared ? end.to : end.from;
	if (end.shared && end.from == start.from)
		return DatumGetBool(DirectFunctionCall2(numeric_lt, field->values[0], field->values[1]));
	return entry->start < entry->end;
}

static bool
range_period(const Field *field, TemporalEntry *entry)
{
	RangeType *range;
	TypeCacheEntry *type;
	RangeBound lower;
	RangeBound upper;
	bool empty;

	if (field->nulls[0])
		return false;
	range = DatumGetRangeTypeP(field->values[0]);
	type = lookup_type_cache(RangeTypeGetOid(range), TYPECACHE_RANGE_INFO);
	range_deserialize(type, range, &lower, &upper, &empty);
	if (empty)
		return false;

	entry->start = BEFORE_ALL;
	entry->end = AFTER_ALL;
	if (!lower.infinite)
	{
		AxisPlace place = place_of(lower.val, without_domain(type->rngelemtype->type_id));

		entry->start = lower.inclusive || place.shared ? place.from : place.to;
	}
	if (!upper.infinite)
	{
		AxisPlace place = place_of(upper.val, without_domain(type->rngelemtype->type_id));

		entry->end = upper.inclusive || place.shared ? place.to : place.from;
	}
	return entry->start < entry->end;
}

bool
fields_entry(const TemporalParameters *parameters, Row *row, TemporalEntry *entry)
{
	const Field *field = row_field(row, PERIOD);

	*entry = (TemporalEntry){.key = NULL_KEY, .count = 1, .channel = EVERY_CHANNEL};
	if (!(field->is_record ? pair_period(field, entry) : range_period(field, entry)))
		return false;
	if (parameters->key != AXIS_NONE)
	{
		field = row_field(row, KEY);
		if (!field->nulls[0])
			entry->key = place_of(field->values[0], column_type(field, 0)).from;
	}
	else if (row->nfields > KEY && !row_field(row, KEY)->nulls[0])
		refuse_key_type(column_type(&row->fields[KEY], 0));
	if (parameters->weighted)
	{
		field = row_field(row, WEIGHT);
		entry->weight =
			field->nulls[0] ? NO_WEIGHT : weight_of(field->values[0], column_type(field, 0));
	}
	return true;
}

bool
next_source_entry(const TemporalParameters *parameters, Sources *sources, TemporalEntry *entry,
				  int64 *skipped)
{
	Row *row;

	while ((row = sources->next_row(sources)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
		bool usable = fields_entry(parameters, row, entry);

		MemoryContextSwitchTo(caller);
		if (usable)
			return true;
		++*skipped;
	}
	return false;
}
