/*
 * bytes.c
 *    The primitives of the stored format: fixed words, varints and blobs.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bswap.h"

#include "base/bytes.h"

#ifdef WORDS_BIGENDIAN
#define little_endian64(x) pg_bswap64(x)
#else
#define little_endian64(x) (x)
#endif

void
state_damaged(const char *format, ...)
{
	char cause[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);

	ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
			errmsg("synopsis state is damaged"), errdetail_internal("%s", cause),
			errhint("Build the state again, or call synopsis.refresh() on a maintained synopsis."));
}

void
write_byte(StringInfo out, uint8 value)
{
	appendStringInfoCharMacro(out, (char) value);
}

void
write_fixed64(StringInfo out, uint64 value)
{
	value = little_endian64(value);
	appendBinaryStringInfo(out, (const char *) &value, sizeof(value));
}

void
write_double(StringInfo out, double value)
{
	uint64 bits;

	memcpy(&bits, &value, sizeof(bits));
	write_fixed64(out, bits);
}

void
write_varint(StringInfo out, uint64 value)
{
	if (out->maxlen - out->len <= MAX_VARINT_BYTES)
		enlargeStringInfo(out, MAX_VARINT_BYTES);
	out->len += put_varint((uint8 *) out->data + out->len, value);
}

void
write_signed(StringInfo out, int64 value)
{
	write_varint(out, zigzag(value));
}

void
write_blob(StringInfo out, const void *data, Size length)
{
	write_varint(out, length);
	if (length > 0)
		appendBinaryStringInfo(out, data, length);
}

void
fill_long_header(StringInfo out, int start, uint64 number, bool padded)
{
	uint8 header[MAX_VARINT_BYTES + 1];
	int length = put_varint(header, number);

	if (padded)
	{
		header[length - 1] |= 0x80;
		header[length++] = 0;
	}
	enlargeStringInfo(out, length - 1);
	memmove(out->data + start + length, out->data + start + 1, out->len - start - 1);
	memcpy(out->data + start, header, length);
	out->len += length - 1;
}

uint8
read_byte(Reader *in)
{
	return *read_part(in, 1).next;
}

bool
read_bool(Reader *in)
{
	uint8 value = read_byte(in);

	if (value > 1)
		state_damaged("A flag has the value %d.", value);
	return value == 1;
}

uint64
read_fixed64(Reader *in)
{
	uint64 value;

	memcpy(&value, read_part(in, sizeof(value)).next, sizeof(value));
	return little_endian64(value);
}

double
read_double(Reader *in)
{
	uint64 bits = read_fixed64(in);
	double value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

double
read_finite(Reader *in)
{
	double value = read_double(in);

	if (!isfinite(value))
		state_damaged("A number is not finite.");
	return value;
}

uint64
read_long_varint(Reader *in)
{
	uint64 value = 0;

	for (int shift = 0; shift < 64; shift += 7)
	{
		uint8 byte = *read_part(in, 1).next;

		if (shift == 63 && byte > 1)
			break;
		value |= (uint64) (byte & 0x7F) << shift;
		if (byte < 0x80)
			return value;
	}
	state_damaged("An integer has more than 64 bits.");
}

int64
read_bounded(Reader *in, int64 low, int64 high, const char *what)
{
	int64 value = read_signed(in);

	if (value < low || value > high)
		state_damaged("Its %s, %lld, is out of range.", what, (long long) value);
	return value;
}

int
read_count(Reader *in, Size item_bytes)
{
	uint64 count = read_varint(in);

	Assert(item_bytes > 0);
	if (count > reader_left(in) / item_bytes)
		state_damaged("It announces %llu items in %zu bytes.", (unsigned long long) count,
					  reader_left(in));
	return (int) count;
}

void
read_end(const Reader *in)
{
	if (reader_left(in) > 0)
		state_damaged("It has %zu bytes too many.", reader_left(in));
}
