/*
 * span.c
 *    A query's period or keys, as positions.
 *
 * Any number may be asked about on an axis of numbers, and compares as it would in SQL.  Dates and
 * timestamps must be of the axis's own type, since converting them takes a time zone or a guess.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/rangetypes.h"

#include "kinds/temporal/span.h"

static Datum
parse_as(Oid type, const char *text)
{
	Oid function;
	Oid parameter;

	getTypeInputInfo(type, &function, &parameter);
	return OidInputFunctionCall(function, unconstify(char *, text), parameter, -1);
}

static Datum
number_as_numeric(Datum value, Oid type)
{
	char text[DOUBLE_SHORTEST_DECIMAL_LEN];

	if (type == NUMERICOID)
		return value;
	if (axis_of_type(type) == AXIS_INTEGER)
		return NumericGetDatum(int64_to_numeric((int64) place_of(value, type).from));
	/* SQL compares a real with other numbers as a double, so it is not cut to a real's digits. */
	double_to_shortest_decimal_buf(
		type == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value), text);
	return parse_as(NUMERICOID, text);
}

static int
compare_with_integer(Datum numeric, int64 integer)
{
	return DatumGetInt32(
		DirectFunctionCall2(numeric_cmp, numeric, NumericGetDatum(int64_to_numeric(integer))));
}

/*
 * A fraction, on an axis of integers, is no key; as a time, it falls within the integer before.
 * Numbers beyond the integers get a place just outside them.
 */
static AxisPlace
place_among_integers(Datum numeric, SpanUse use)
{
	TemporalPosition whole;

	if (compare_with_integer(numeric, PG_INT64_MIN) < 0)
		whole = (TemporalPosition) PG_INT64_MIN - 1;
	else if (compare_with_integer(numeric, PG_INT64_MAX) > 0)
		whole = (TemporalPosition) PG_INT64_MAX + 1;
	else
	{
		whole = DatumGetInt64(
			DirectFunctionCall1(numeric_int8, DirectFunctionCall1(numeric_floor, numeric)));
		if (compare_with_integer(numeric, (int64) whole) != 0)
			return (AxisPlace){use == SPAN_KEYS ? whole + 1 : whole, whole + 1, use == SPAN_PERIOD};
	}
	return (AxisPlace){whole, whole + 1, false};
}

static AxisPlace
place_on(TemporalAxis axis, SpanUse use, Datum value, Oid type, bool literal)
{
	TemporalAxis own = axis_of_type(type);

	if (own == axis || (own == AXIS_REAL && axis == AXIS_DOUBLE) ||
		(own == AXIS_DOUBLE && axis == AXIS_REAL))
		return place_of(value, type);

	value = number_as_numeric(value, type);
	if (axis == AXIS_INTEGER)
		return place_among_integers(value, use);
	if (axis == AXIS_NUMERIC)
		return place_of(value, NUMERICOID);
	if (axis == AXIS_REAL && literal)
		return place_of(DirectFunctionCall1(numeric_float4, value), FLOAT4OID);
	return place_of(DirectFunctionCall1(numeric_float8, value), FLOAT8OID);
}

static bool
looks_like_range(const char *text)
{
	while (scanner_isspace(*text))
		text++;
	return *text == '[' || *text == '(' || pg_strncasecmp(text, "empty", strlen("empty")) == 0;
}

/* A single value is the range from it to itself.  False for an empty range. */
static bool
read_bounds(Datum value, Oid type, RangeBound *lower, RangeBound *upper)
{
	bool empty = false;

	if (axis_of_type(type) != AXIS_NONE)
		*lower = *upper = (RangeBound){.val = value, .inclusive = true};
	else
		range_deserialize(lookup_type_cache(type, TYPECACHE_RANGE_INFO), DatumGetRangeTypeP(value),
						  lower, upper, &empty);
	return !empty;
}

SpanProblem
span_read(TemporalAxis axis, SpanUse use, Datum value, Oid type, TemporalPosition *from,
		  TemporalPosition *to)
{
	bool literal = type == UNKNOWNOID || type == TEXTOID;
	Oid bound_type;
	TemporalAxis own;
	RangeBound lower;
	RangeBound upper;
	AxisPlace first = {0};
	AxisPlace last = {0};

	if (literal)
	{
		char *given = type == TEXTOID ? TextDatumGetCString(value) : DatumGetCString(value);

		type = axis_literal_type(axis, looks_like_range(given));
		value = parse_as(type, given);
	}
	type = getBaseType(type);
	bound_type = axis_of_type(type) != AXIS_NONE ? type : range_bound_type(type);
	own = axis_of_type(bound_type);
	if (own != axis && !(axis_is_numbers(own) && axis_is_numbers(axis)))
		return SPAN_WRONG_TYPE;

	*from = *to = 0;
	if (!read_bounds(value, type, &lower, &upper))
		return SPAN_OK;
	*from = use == SPAN_KEYS ? NULL_KEY + 1 : BEFORE_ALL;
	*to = AFTER_ALL;
	if (!lower.infinite)
	{
		/* To a continuous range, the time just after an integer is still within it. */
		bool within = use == SPAN_PERIOD && axis == AXIS_INTEGER && own != AXIS_INTEGER;

		first = place_on(axis, use, lower.val, bound_type, literal);
		*from = lower.inclusive || within ? first.from : first.to;
	}
	if (!upper.infinite)
	{
		last = place_on(axis, use, upper.val, bound_type, literal);
		*to = upper.inclusive || last.shared ? last.to : last.from;
	}
	return axis == AXIS_NUMERIC && (first.shared || last.shared) ? SPAN_TOO_PRECISE : SPAN_OK;
}
