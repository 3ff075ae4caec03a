/*
 * axis.c
 *    SQL values as positions, with nothing lost.
 *
 * An integer or a date is its own position.  Other types are continuous to the range operators, so
 * each value gets an even position, and the odd one after it stands for the gap before the next
 * value: (a, b) begins there, and [a, b] ends there.  Floats and numerics are first numbered in
 * order, with NaN last, as the server sorts them.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/float.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"

#include "base/bytes.h"
#include "kinds/temporal/axis.h"

/*
 * A numeric's number is (exponent + MAX_EXPONENT + 1) * DECADE + its digits, doubled so that the
 * odd number after it can stand for all that have more digits.
 */
#define DECADE ((Position) UINT64CONST(1000000000000000000) * UINT64CONST(1000000000000000))
#define MAX_EXPONENT 1000
#define NUMERIC_INFINITY (2 * DECADE * (2 * MAX_EXPONENT + 2))
#define NUMERIC_NAN (NUMERIC_INFINITY + 2)

#define DOUBLE_NAN (INT64CONST(0x7FF0000000000000) + 1)

static const struct
{
	const char *name;
	Oid type;
} axes[NUM_AXES] = {
	[AXIS_NONE] = {"none", InvalidOid},
	[AXIS_INTEGER] = {"bigint", INT8OID},
	[AXIS_REAL] = {"real", FLOAT4OID},
	[AXIS_DOUBLE] = {"double precision", FLOAT8OID},
	[AXIS_NUMERIC] = {"numeric", NUMERICOID},
	[AXIS_DATE] = {"date", DATEOID},
	[AXIS_TIMESTAMP] = {"timestamp without time zone", TIMESTAMPOID},
	[AXIS_TIMESTAMPTZ] = {"timestamp with time zone", TIMESTAMPTZOID},
};

Axis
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
axis_name(Axis axis)
{
	return axes[axis].name;
}

Oid
axis_type(Axis axis)
{
	return axes[axis].type;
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
static Position
decimal_number(const char *text)
{
	const char *first = text + strspn(text, "0.");
	const char *point = text + strcspn(text, ".");
	int exponent = (int) (point - first) - (first < point);
	Position digits = 0;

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

static Position
numeric_number(Datum value)
{
	char *text = DatumGetCString(DirectFunctionCall1(numeric_out, value));
	const char *magnitude = text + (*text == '-');
	Position number;

	if (*magnitude == 'N')
		number = NUMERIC_NAN;
	else
		number = *magnitude == 'I' ? NUMERIC_INFINITY : decimal_number(magnitude);
	if (*text == '-')
		number = -number;
	pfree(text);
	return number;
}

static inline Place
discrete(int64 value)
{
	return (Place){value, (Position) value + 1, false};
}

static inline Place
continuous(Position number)
{
	return (Place){2 * number, 2 * number + 1, false};
}

Place
place_of(Datum value, Oid type)
{
	Place place;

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
double_text(Position number)
{
	char *text = palloc(DOUBLE_SHORTEST_DECIMAL_LEN);
	int64 bits = (int64) Min(number < 0 ? -number : number, DOUBLE_NAN);
	double value;

	memcpy(&value, &bits, sizeof(value));
	double_to_shortest_decimal_buf(number < 0 ? -value : value, text);
	return text;
}

/* The number must be even. */
static char *
numeric_text(Position number)
{
	Position magnitude = (number < 0 ? -number : number) / 2;
	Position digits = magnitude % DECADE;
	int exponent = (int) (magnitude / DECADE) - MAX_EXPONENT - NUMERIC_DIGITS;
	char buffer[NUMERIC_DIGITS + 2] = {0};
	char *first = buffer + NUMERIC_DIGITS + 1;
	Datum value;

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

/* Not every number is a numeric's: digits never begin with 0.  This is the last that is. */
static Position
numeric_at_or_before(Position number)
{
	Position half = number >> 1;
	Position magnitude = half < 0 ? -half : half;
	Position decade = magnitude - magnitude % DECADE;

	if (2 * magnitude >= NUMERIC_INFINITY || magnitude == 0 ||
		(decade > 0 && magnitude - decade >= DECADE / 10))
		return 2 * half;
	if (half < 0)
		return -2 * (Max(decade, DECADE) + DECADE / 10);
	return decade <= DECADE ? 0 : 2 * (decade - 1);
}

/* A rounded key may lie between a type's finite values and its infinities. */
static int64
finite_or_infinite(Position value, int64 least, int64 most, int64 minus_infinity, int64 infinity)
{
	if (value >= infinity)
		return infinity;
	return value < least ? minus_infinity : (int64) Min(value, most);
}

char *
position_text(Axis axis, Position position, bool *at)
{
	Position number = axis == AXIS_INTEGER || axis == AXIS_DATE ? position : position >> 1;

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
span_text(Axis axis, Position from, Position to)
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
