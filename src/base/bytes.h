/*
 * bytes.h
 *    Little-endian writing, and reading that never trusts its input.
 */
#ifndef SYNOPSIS_BYTES_H
#define SYNOPSIS_BYTES_H

#include "lib/stringinfo.h"

/* The unread part of a byte string.  Reading past its end raises the damaged-state error. */
typedef struct Reader
{
	const uint8 *next;
	const uint8 *end;
} Reader;

extern void write_byte(StringInfo out, uint8 value);
extern void write_fixed64(StringInfo out, uint64 value);
extern void write_double(StringInfo out, double value);
extern void write_varint(StringInfo out, uint64 value);
extern void write_signed(StringInfo out, int64 value);
extern void write_blob(StringInfo out, const void *data, Size length);

/*
 * A header is a varint that is filled in once what follows it has been written.  It carries one
 * more bit by being padded, or not, with a last byte of zero; read_varint passes over that byte.
 */
extern void fill_long_header(StringInfo out, int start, uint64 number, bool padded);

extern void state_damaged(const char *format, ...) pg_attribute_printf(1, 2)
	__attribute__((noreturn));

extern uint8 read_byte(Reader *in);
extern bool read_bool(Reader *in);
extern uint64 read_fixed64(Reader *in);
extern double read_double(Reader *in); /* any bits, NaN included */
extern double read_finite(Reader *in);
extern uint64 read_long_varint(Reader *in);
extern int64 read_bounded(Reader *in, int64 low, int64 high, const char *what); /* write_signed's */
extern void read_end(const Reader *in);

/*
 * A varint that counts items of at least item_bytes each.  It is refused when the rest of the
 * input could not hold them, so a small state cannot cause a large allocation.
 */
extern int read_count(Reader *in, Size item_bytes);

static inline Reader
reader_over(const void *data, Size length)
{
	return (Reader){data, (const uint8 *) data + length};
}

static inline Size
reader_left(const Reader *in)
{
	return in->end - in->next;
}

static inline uint64
read_varint(Reader *in)
{
	if (likely(in->next < in->end && *in->next < 0x80))
		return *in->next++;
	return read_long_varint(in);
}

static inline int64
read_signed(Reader *in)
{
	uint64 code = read_varint(in);

	return (int64) ((code >> 1) ^ (0 - (code & 1)));
}

/* The next length bytes, as a reader of their own. */
static inline Reader
read_part(Reader *in, uint64 length)
{
	if (unlikely(length > reader_left(in)))
		state_damaged("It ends too early.");
	in->next += length;
	return (Reader){in->next - length, in->next};
}

static inline Reader
read_blob(Reader *in)
{
	return read_part(in, read_varint(in));
}

static inline uint64
read_header(Reader *in, bool *padded)
{
	const uint8 *first = in->next;
	uint64 number = read_varint(in);

	*padded = in->next - first > 1 && in->next[-1] == 0;
	return number;
}

/* Appends the one byte that most headers need, and returns its position for fill_header. */
static inline int
reserve_header(StringInfo out)
{
	write_byte(out, 0);
	return out->len - 1;
}

static inline void
fill_header(StringInfo out, int start, uint64 number, bool padded)
{
	Assert(start >= 0 && start < out->len);
	if (likely(number < 0x80 && !padded))
		out->data[start] = (char) number;
	else
		fill_long_header(out, start, number, padded);
}

#define MAX_VARINT_BYTES 10

/* Stores a varint at out, which must have room, and returns its length. */
static inline int
put_varint(uint8 *out, uint64 value)
{
	int length = 0;

	for (; value >= 0x80; value >>= 7)
		out[length++] = (uint8) (value | 0x80);
	out[length++] = (uint8) value;
	return length;
}

static inline uint64
zigzag(int64 value)
{
	return ((uint64) value << 1) ^ (value < 0 ? PG_UINT64_MAX : 0);
}

#endif
