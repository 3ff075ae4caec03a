/*
 * axis.c
 *    SQL values as positions, with nothing lost.
 *
 * An integer or a date is its own position.  Other types are continuous to the range operators, so
 * each value gets an even position, and the odd one after it stands for the gap before the next
 * value: (a, b) begins there, and [a, b] ends there.  That position is twice the value's number,
 * and values are numbered as the server sorts them, with NaN last.  Positions are stored.
 *
 * A timestamp's number is its microseconds, and a float's its bits as a double, with sign and
 * magnitude.  A numeric's is +-2 * ((exponent + 1001) * 10^33 + its first 33 digits), and one more
 * in magnitude if it has further digits: that odd number stands for all such values.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "kinds/temporal/axis.h"

/* 10^NUMERIC_DIGITS: the numbers that each exponent has for its digits. */
#define DECADE ((TemporalPosition) UINT64CONST(1000000000000000000) * UINT64CONST(1000000000000000))
#define MAX_EXPONENT 1000
#define NUMERIC_INFINITY (2 * DECADE * (2 * MAX_EXPONENT + 2))
#define NUMERIC_NAN (NUMERIC_INFINITY + 2)

#define DOUBLE_NAN (INT64CONST(0x7FF0000000000000) + 1)

static const struct
{
	const char *name;
	Oid type;
	Oid range_type; /* that a literal range is read as */
} axes[NUM_AXES] = {
	[AXIS_NONE] = {"none", InvalidOid, InvalidOid},
	[AXIS_INTEGER] = {"bigint", INT8OID, INT8RANGEOID},
	[AXIS_REAL] = {"real", FLOAT4OID, NUMRANGEOID},
	[AXIS_DOUBLE] = {"double precision", FLOAT8OID, NUMRANGEOID},
	[AXIS_NUMERIC] = {"numeric", NUMERICOID, NUMRANGEOID},
	[AXIS_DATE] = {"date", DATEOID, DATERANGEOID},
	[AXIS_TIMESTAMP] = {"timestamp without time zone", TIMESTAMPOID, TSRANGEOID},
	[AXIS_TIMESTAMPTZ] = {"timestamp with time zone", TIMESTAMPTZOID, TSTZRANGEOID},
};

TemporalAxis
axis_of_type(Oid type)
{
	if (type == INT2OID || type == INT4OID)
		return AXIS_INTEGER;
	for (int axis = AXIS_INTEGER; axis < NUM_AXES; axis++)
		if (axes[axis].type == type)
			return axis;
	return AXIS_NONE;
}

const char *
axis_name(TemporalAxis axis)
{
	return axes[axis].name;
}

Oid
axis_literal_type(TemporalAxis axis, bool range)
{
	return range ? axes[axis].range_type : axes[axis].type;
}

Oid
range_bound_type(Oid type)
{
	TypeCacheEntry *range;
	Oid bound;

	if (!type_is_range(type))
		return InvalidOid;
	range = lookup_type_cache(type, TYPECACHE_RANGE_INFO);
	bound = getBaseType(range->rngelemtype->type_id);
	if (range->rng_cmp_proc_finfo.fn_oid != lookup_type_cache(bound, TYPECACHE_CMP_PROC)->cmp_proc)
		return InvalidOid;
	return bound;
}

static int64
double_number(double value)
{
	double magnitude = fabs(value);
	int64 bits;

	if (isnan(value))
		return DOUBLE_NAN;
	memcpy(&bits, &magnitude, sizeof(bits));
	return value < 0 ? -bits : bits;
}

/* For digits with an optional point, and no sign. */
static TemporalPosition
decimal_number(const char *text)
{
	const char *first = text + strspn(text, "0.");
	const char *point = text + strcspn(text, ".");
	int exponent = (int) (point - first) - (first < point);
	TemporalPosition digits = 0;

	if (*first == '\0')
		return 0;
	if (exponent < -MAX_EXPONENT)
		return 1;
	if (exponent > MAX_EXPONENT)
		return NUMERIC_INFINITY - 1;
	for (int taken = 0; taken < NUMERIC_DIGITS; taken++)
	{
		first += *first == '.';
		digits = 10 * digits + (*first != '\0' ? *first++ - '0' : 0);
	}
	return 2 * (DECADE * (exponent + MAX_EXPONENT + 1) + digits) +
		   (first[strspn(first, "0.")] != '\0');
}

static TemporalPosition
numeric_number(Datum value)
{
	char *text = DatumGetCString(DirectFunctionCall1(numeric_out, value));
	const char *magnitude = text + (*text == '-');
	TemporalPosition number;

	if (*magnitude == 'N')
		number = NUMERIC_NAN;
	else
		number = *magnitude == 'I' ? NUMERIC_INFINITY : decimal_number(magnitude);
	if (*text == '-')
		number = -number;
	pfree(text);
	return number;
}

static inline AxisPlace
discrete(int64 value)
{
	return (AxisPlace){value, (TemporalPosition) value + 1, false};
}

static inline AxisPlace
continuous(TemporalPosition number)
{
	return (AxisPlace){2 * number, 2 * number + 1, false};
}

AxisPlace
place_of(Datum value, Oid type)
{
	AxisPlace place;

	switch (type)
	{
		case INT2OID:
			return discrete(DatumGetInt16(value));
		case INT4OID:
		case DATEOID:
			return discrete(DatumGetInt32(value));
		case INT8OID:
			return discrete(DatumGetInt64(value));
		case FLOAT4OID:
			return continuous(double_number(DatumGetFloat4(value)));
		case FLOAT8OID:
			return continuous(double_number(DatumGetFloat8(value)));
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return continuous(DatumGetTimestamp(value));
		case NUMERICOID:
			place = continuous(numeric_number(value));
			place.shared = (place.from & 2) != 0;
			return place;
		default:
			elog(ERROR, "type %u has no axis", type);
	}
}

static char *
double_text(TemporalPosition number)
{
	char *text = palloc(DOUBLE_SHORTEST_DECIMAL_LEN);
	int64 bits = (int64) Min(number < 0 ? -number : number, DOUBLE_NAN);
	double value;

	memcpy(&value, &bits, sizeof(value));
	double_to_shortest_decimal_buf(number < 0 ? -value : value, text);
	return text;
}

static char *
numeric_text(TemporalPosition number)
{
	TemporalPosition magnitude = (number < 0 ? -number : number) / 2;
	TemporalPosition digits = magnitude % DECADE;
	int exponent = (int) (magnitude / DECADE) - MAX_EXPONENT - NUMERIC_DIGITS;
	char buffer[NUMERIC_DIGITS + 2] = {0};
	char *first = buffer + NUMERIC_DIGITS + 1;
	Datum value;

	Assert(number % 2 == 0);
	if (2 * magnitude >= NUMERIC_INFINITY)
		return pstrdup(number > NUMERIC_INFINITY ? "NaN" : number > 0 ? "Infinity" : "-Infinity");
	if (digits == 0)
		return pstrdup("0");
	for (; digits % 10 == 0; digits /= 10)
		exponent++;
	for (; digits > 0; digits /= 10)
		*--first = (char) ('0' + digits % 10);
	value = DirectFunctionCall3(
		numeric_in, CStringGetDatum(psprintf("%s%se%d", number < 0 ? "-" : "", first, exponent)),
		ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
	return DatumGetCString(DirectFunctionCall1(numeric_out, value));
}

/* The last number up to this one that is a numeric's.  Some are not: digits never begin with 0. */
static TemporalPosition
numeric_at_or_before(TemporalPosition number)
{
	TemporalPosition half = number >> 1;
	TemporalPosition magnitude = half < 0 ? -half : half;
	TemporalPosition decade = magnitude - magnitude % DECADE;

	if (2 * magnitude >= NUMERIC_INFINITY || magnitude == 0 ||
		(decade > 0 && magnitude - decade >= DECADE / 10))
		return 2 * half;
	if (half < 0)
		return -2 * (Max(decade, DECADE) + DECADE / 10);
	return decade <= DECADE ? 0 : 2 * (decade - 1);
}

/* A rounded key may lie between a type's finite values and its infinities. */
static int64
finite_or_infinite(TemporalPosition value, int64 least, int64 most, int64 minus_infinity,
				   int64 infinity)
{
	if (value >= infinity)
		return infinity;
	return value < least ? minus_infinity : (int64) Min(value, most);
}

char *
position_text(TemporalAxis axis, TemporalPosition position, bool *at)
{
	TemporalPosition number = axis == AXIS_INTEGER || axis == AXIS_DATE ? position : position >> 1;

	switch (axis)
	{
		case AXIS_INTEGER:
			number = Max(Min(number, PG_INT64_MAX), PG_INT64_MIN);
			*at = number == position;
			return psprintf(INT64_FORMAT, (int64) number);
		case AXIS_DATE:
			number = finite_or_infinite(number, DATETIME_MIN_JULIAN - POSTGRES_EPOCH_JDATE,
										DATE_END_JULIAN - POSTGRES_EPOCH_JDATE - 1, DATEVAL_NOBEGIN,
										DATEVAL_NOEND);
			*at = number == position;
			return DatumGetCString(
				DirectFunctionCall1(date_out, DateADTGetDatum((DateADT) number)));
		case AXIS_TIMESTAMP:
		case AXIS_TIMESTAMPTZ:
			number =
				finite_or_infinite(number, MIN_TIMESTAMP, END_TIMESTAMP - 1, DT_NOBEGIN, DT_NOEND);
			*at = 2 * number == position;
			return DatumGetCString(
				DirectFunctionCall1(axis == AXIS_TIMESTAMP ? timestamp_out : timestamptz_out,
									TimestampGetDatum((Timestamp) number)));
		case AXIS_NUMERIC:
			number = numeric_at_or_before(number);
			*at = 2 * number == position;
			return numeric_text(number);
		default:
			*at = 2 * number == position;
			return double_text(number);
	}
}

char *
span_text(TemporalAxis axis, TemporalPosition from, TemporalPosition to)
{
	bool from_at = false;
	bool to_at = true;
	const char *quote = axis_is_numbers(axis) ? "" : "\"";
	char *lower = "";
	char *upper = "";

	if (from != BEFORE_ALL)
		lower = psprintf("%s%s%s", quote, position_text(axis, from, &from_at), quote);
	if (to != AFTER_ALL)
		upper = psprintf("%s%s%s", quote, position_text(axis, to, &to_at), quote);
	return psprintf("%c%s,%s%c", from_at ? '[' : '(', lower, upper, to_at ? ')' : ']');
}

/* Sums of whole weights are reported as exact, so one that is not whole must not become so. */
static double
numeric_weight(Datum value)
{
	char *text = DatumGetCString(DirectFunctionCall1(numeric_out, value));
	const char *point = text + strcspn(text, ".");
	double weight = strtod(text, NULL);

	if (weight == rint(weight) && isfinite(weight) && point[strspn(point, "0.")] != '\0')
		weight = nextafter(weight, *text == '-' ? -INFINITY : INFINITY);
	pfree(text);
	return weight;
}

double
weight_of(Datum value, Oid type)
{
	double weight;

	if (type == FLOAT8OID)
		weight = DatumGetFloat8(value);
	else if (type == FLOAT4OID)
		weight = DatumGetFloat4(value);
	else if (type == NUMERICOID)
		weight = numeric_weight(value);
	else
		weight = (double) (int64) place_of(value, type).from;
	return fabs(weight) <= MAX_WEIGHT ? weight + 0.0 : NO_WEIGHT;
}
