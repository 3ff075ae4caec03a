/*
 * shape_codec.c
 *    Stores shapes without loss, in as few bytes as their digits need.
 *
 * Most coordinates were typed or measured with a few decimals.  When all of a shape's are whole
 * multiples of one power of ten, it is stored as integers.  A box in degrees with seven decimals
 * then takes 14 bytes, not 32, and a sample holds twice as many.
 *
 * A list is a count and that many shapes (see sketch_format.c for "int" and "count").  A shape is:
 *    byte             bits 0 to 3: its decimals, or 15; bits 4 and 5: an excluded low and high;
 *                     bit 6: its rows follow
 *    int, count       for each axis, the low and the width in units of the last decimal; or with 15
 *    fixed64, count   the low, in the order of the doubles, and the doubles from there to the high
 *    int              its rows, if they are not 1
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "kinds/sketch/shape_table.h"
#include "state/kind.h"

#define TAG_DECIMALS 0x0F
#define TAG_BINARY 0x0F
#define TAG_OPEN_SHIFT 4
#define TAG_OPEN ((OPEN_LOW | OPEN_HIGH) << TAG_OPEN_SHIFT)
#define TAG_COUNTED 0x40

#define MAX_DIGITS (INT64CONST(1) << 52)
#define SIGN_BIT (UINT64CONST(1) << 63)

static const double powers_of_ten[TAG_BINARY] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6, 1e7,
												 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14};

/* Whether the value is exactly digits / 10^decimals. */
static inline bool
as_decimal(double value, int decimals, int64 *digits)
{
	double scaled = value * powers_of_ten[decimals];

	if (!(fabs(scaled) < MAX_DIGITS))
		return false;
	*digits = (int64) (scaled + copysign(0.5, scaled));
	return (double) *digits / powers_of_ten[decimals] == value;
}

/* The fewest decimals that give every bound, or TAG_BINARY. */
static int
find_decimals(const double *bounds, int count, int64 *digits)
{
	for (int decimals = 0; decimals < TAG_BINARY; decimals++)
	{
		int i = 0;

		while (i < count && as_decimal(bounds[i], decimals, &digits[i]))
			i++;
		if (i == count)
			return decimals;
	}
	return TAG_BINARY;
}

/* Maps doubles to integers in the same order. */
static uint64
double_rank(double value)
{
	uint64 bits;

	memcpy(&bits, &value, sizeof(bits));
	return bits & SIGN_BIT ? ~bits : bits | SIGN_BIT;
}

static double
ranked_double(uint64 rank)
{
	uint64 bits = rank & SIGN_BIT ? rank & ~SIGN_BIT : ~rank;
	double value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

/* Moves the open ends of a range by one double: outwards to store them, inwards to use them. */
static void
move_open_ends(double *low, double *high, int open, double outwards)
{
	if (open & OPEN_LOW)
		*low = nextafter(*low, -outwards * INFINITY) + 0.0;
	if (open & OPEN_HIGH)
		*high = nextafter(*high, outwards * INFINITY) + 0.0;
}

/* Stores all but the count, and returns the length. */
static int
put_shape(const ShapeEntry *entry, int dimensions, uint8 *out)
{
	double bounds[2 * MAX_SHAPE_DIMENSIONS] = {0};
	int64 digits[2 * MAX_SHAPE_DIMENSIONS] = {0};
	int decimals;
	int length = 1;

	memcpy(bounds, entry->bounds, 2 * dimensions * sizeof(double));
	move_open_ends(&bounds[0], &bounds[dimensions], entry->open, 1);
	decimals = find_decimals(bounds, 2 * dimensions, digits);
	out[0] = decimals | entry->open << TAG_OPEN_SHIFT | (entry->count != 1 ? TAG_COUNTED : 0);

	for (int axis = 0; axis < dimensions; axis++)
	{
		uint64 rank = double_rank(bounds[axis]);

		if (decimals != TAG_BINARY)
		{
			length += put_varint(out + length, zigzag(digits[axis]));
			length += put_varint(out + length, digits[dimensions + axis] - digits[axis]);
			continue;
		}
		for (int shift = 0; shift < 64; shift += 8)
			out[length++] = (uint8) (rank >> shift);
		length += put_varint(out + length, double_rank(bounds[dimensions + axis]) - rank);
	}
	return length;
}

static int
put_count(const ShapeEntry *entry, uint8 *out)
{
	return entry->count != 1 ? put_varint(out, zigzag(entry->count)) : 0;
}

int
shape_stored_bytes(ShapeEntry *entry, int dimensions)
{
	uint8 scratch[MAX_STORED_SHAPE_BYTES];

	if (entry->stored_bytes == 0)
		entry->stored_bytes = put_shape(entry, dimensions, scratch);
	return entry->stored_bytes + put_count(entry, scratch);
}

int64
shapes_stored_bytes(const ShapeTable *table)
{
	int64 bytes = 0;

	for (int i = 0; i < table->length; i++)
		bytes += shape_stored_bytes(shape_table_at(table, i), table->dimensions);
	return bytes;
}

void
shapes_write(const ShapeTable *table, StringInfo out)
{
	write_varint(out, table->length);
	for (int i = 0; i < table->length; i++)
	{
		const ShapeEntry *entry = shape_table_at(table, i);
		uint8 bytes[MAX_STORED_SHAPE_BYTES];
		int length = put_shape(entry, table->dimensions, bytes);

		Assert(entry->count != 0);
		length += put_count(entry, bytes + length);
		appendBinaryStringInfo(out, (const char *) bytes, length);
	}
}

static void
read_axis(Reader *in, int decimals, double *low, double *high)
{
	if (decimals == TAG_BINARY)
	{
		uint64 rank = read_fixed64(in);

		*low = ranked_double(rank) + 0.0;
		*high = ranked_double(rank + read_varint(in)) + 0.0;
	}
	else
	{
		int64 digits = read_bounded(in, -MAX_DIGITS, MAX_DIGITS, "coordinate");
		uint64 width = read_varint(in);

		if (width > 2 * MAX_DIGITS)
			state_damaged("A shape is too wide.");
		*low = (double) digits / powers_of_ten[decimals];
		*high = (double) (digits + (int64) width) / powers_of_ten[decimals];
	}
}

static Shape
read_shape(Reader *in, int dimensions, int tag)
{
	int open = (tag & TAG_OPEN) >> TAG_OPEN_SHIFT;
	Shape shape = {
		.dimensions = dimensions, .open_low = open & OPEN_LOW, .open_high = open & OPEN_HIGH};

	if ((tag & ~(TAG_DECIMALS | TAG_OPEN | TAG_COUNTED)) != 0 || (open != 0 && dimensions > 1))
		state_damaged("A shape has the tag %d.", tag);
	for (int axis = 0; axis < dimensions; axis++)
	{
		read_axis(in, tag & TAG_DECIMALS, &shape.low[axis], &shape.high[axis]);
		move_open_ends(&shape.low[axis], &shape.high[axis], open, -1);
		if (!(shape.low[axis] <= shape.high[axis]))
			state_damaged("A shape has a low above its high.");
	}
	return shape;
}

void
shapes_read(ShapeTable *table, Reader *in)
{
	int length = read_count(in, 1 + 2 * table->dimensions);

	shape_table_reserve(table, length);
	for (int i = 0; i < length; i++)
	{
		int tag = read_byte(in);
		Shape shape = read_shape(in, table->dimensions, tag);
		int64 count = 1;
		ShapeEntrySpace space;

		CHECK_FOR_INTERRUPTS();
		if (tag & TAG_COUNTED)
			count = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of a shape");
		shape_entry_make(table, &shape, count, &space.entry);
		shape_table_add(table, &space.entry);
	}
}
