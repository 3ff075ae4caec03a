/*
 * column.c
 *    Short columns of integers, packed into few bits.
 *
 * A column is its least value, the greatest common divisor of the rest, and the quotients, in
 * fixed width or in a Rice code, whichever is shorter.  So timestamps that fall on whole minutes
 * cost what minutes would, and a constant column costs two bytes.
 *
 * wide       a varint of up to 128 bits
 * position   wide: 0 before all (also the NULL key), 1 after all, otherwise 2 + zigzag (see axis.c)
 * column     wide least, wide divisor, and unless that is 0: words for the quotients' low 64 bits,
 *            byte has-high, [words for the high 64]
 * words      byte code, then bits from the lowest up, padded to a byte.  Up to 64, it is a width.
 *            128 + k is a Rice code: (value >> k) zeros, a one and k bits, or 24 zeros and 64 bits
 * ascending  nothing for one item; byte 0 and a column of differences; or byte 1, a column of
 *            trailing zero bits z, and a column of (value >> z) - (previous >> z)
 * block      varint items (1 to 512), blob, padded with zeros to items / 8 bytes
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "port/pg_bswap.h"

#include "kinds/temporal/column.h"

#define RICE_CODE 128  /* added to the parameter, in the byte that otherwise holds a width */
#define RICE_ESCAPE 24 /* this many zeros announce a value in full */

typedef struct BitWriter
{
	StringInfo out;
	uint128 pending;
	int npending;
} BitWriter;

typedef struct BitReader
{
	const uint8 *data;
	Size bytes;
	Size position; /* in bits; past the end there are zeros, until the column is checked */
} BitReader;

void
write_wide(StringInfo out, uint128 value)
{
	for (; value >= 0x80; value >>= 7)
		write_byte(out, (uint8) (value | 0x80));
	write_byte(out, (uint8) value);
}

uint128
read_wide(Reader *in)
{
	uint128 value = 0;

	for (int shift = 0; shift < 128; shift += 7)
	{
		uint8 byte = read_byte(in);

		value |= (uint128) (byte & 0x7F) << shift;
		if (byte < 0x80)
			return value;
	}
	state_damaged("An integer has more than 128 bits.");
}

/* The two infinities are common, and get the shortest codes. */
void
write_position(StringInfo out, TemporalPosition position)
{
	if (position == BEFORE_ALL || position == AFTER_ALL)
		write_wide(out, position == AFTER_ALL);
	else
		write_wide(out, 2 + (position < 0 ? 2 * (uint128) -position - 1 : 2 * (uint128) position));
}

TemporalPosition
read_position(Reader *in)
{
	uint128 code = read_wide(in);

	if (code < 2)
		return code == 1 ? AFTER_ALL : BEFORE_ALL;
	if (code > 2 * (uint128) AFTER_ALL)
		state_damaged("A time or key is out of range.");
	return code % 2 == 1 ? -(TemporalPosition) (code / 2) : (TemporalPosition) (code / 2) - 1;
}

TemporalPosition
position_after(TemporalPosition base, uint128 distance)
{
	if (unlikely(distance > (uint128) (AFTER_ALL - base)))
		state_damaged("A time or key is out of range.");
	return base + (TemporalPosition) distance;
}

static inline int
bit_width(uint64 value)
{
	return value == 0 ? 0 : pg_leftmost_one_pos64(value) + 1;
}

static inline uint64
low_bits(uint64 value, int width)
{
	return width == 64 ? value : value & ((UINT64CONST(1) << width) - 1);
}

static inline void
put_bits(BitWriter *writer, uint64 value, int width)
{
	writer->pending |= (uint128) value << writer->npending;
	writer->npending += width;
	if (writer->npending >= 64)
	{
		write_fixed64(writer->out, (uint64) writer->pending);
		writer->pending >>= 64;
		writer->npending -= 64;
	}
}

/* At least the next 57 bits. */
static inline uint64
peek_bits(const BitReader *reader)
{
	Size byte = reader->position / 8;
	uint64 word = 0;

	if (likely(byte + sizeof(word) <= reader->bytes))
		memcpy(&word, reader->data + byte, sizeof(word));
	else if (byte < reader->bytes)
		memcpy(&word, reader->data + byte, reader->bytes - byte);
#ifdef WORDS_BIGENDIAN
	word = pg_bswap64(word);
#endif
	return word >> (reader->position % 8);
}

static inline uint64
take_bits(BitReader *reader, int width)
{
	uint64 value = low_bits(peek_bits(reader), Min(width, 56));

	reader->position += Min(width, 56);
	if (unlikely(width > 56))
	{
		value |= low_bits(peek_bits(reader), width - 56) << 56;
		reader->position += width - 56;
	}
	return value;
}

/* The width, or the Rice parameter plus RICE_CODE, that makes the words shortest. */
static int
choose_code(const uint64 *words, int count)
{
	int widths[65] = {0};
	int widest = 0;
	int median = 0;
	int best;
	int best_bits;

	for (int i = 0; i < count; i++)
	{
		widths[bit_width(words[i])]++;
		widest = Max(widest, bit_width(words[i]));
	}
	for (int seen = widths[0]; seen <= count / 2;)
		seen += widths[++median];

	best = widest;
	best_bits = widest * count;
	for (int k = Max(median - 1, 0); k <= median + 1 && k < Min(widest, 64); k++)
	{
		int bits = 0;

		for (int i = 0; i < count; i++)
			bits += words[i] >> k < RICE_ESCAPE ? (int) (words[i] >> k) + 1 + k : RICE_ESCAPE + 64;
		if (bits < best_bits)
		{
			best = RICE_CODE + k;
			best_bits = bits;
		}
	}
	return best;
}

static void
write_words(StringInfo out, const uint64 *words, int count)
{
	BitWriter writer = {.out = out};
	int code = choose_code(words, count);
	int width = code % 64; /* for a Rice code */

	write_byte(out, code);
	for (int i = 0; i < count; i++)
	{
		if (code < RICE_CODE)
			put_bits(&writer, words[i], code);
		else if (words[i] >> width < RICE_ESCAPE)
		{
			int zeros = (int) (words[i] >> width);

			put_bits(&writer, UINT64CONST(1) << zeros, zeros + 1);
			put_bits(&writer, low_bits(words[i], width), width);
		}
		else
		{
			put_bits(&writer, 0, RICE_ESCAPE);
			put_bits(&writer, words[i], 64);
		}
	}
	for (; writer.npending > 0; writer.npending -= 8, writer.pending >>= 8)
		write_byte(out, (uint8) writer.pending);
}

static inline uint64
take_rice(BitReader *reader, int width)
{
	uint64 zeros = pg_rightmost_one_pos64(peek_bits(reader) | (1 << RICE_ESCAPE));

	if (unlikely(zeros == RICE_ESCAPE))
	{
		reader->position += RICE_ESCAPE;
		return take_bits(reader, 64);
	}
	reader->position += zeros + 1;
	return zeros << width | take_bits(reader, width);
}

static void
read_words(Reader *in, uint64 *words, int count)
{
	int code = read_byte(in);
	int width = code % RICE_CODE;
	BitReader reader = {in->next, reader_left(in), 0};

	if (width > (code < RICE_CODE ? 64 : 63))
		state_damaged("A column has the unknown code %d.", code);
	for (int i = 0; i < count; i++)
		words[i] = code < RICE_CODE ? take_bits(&reader, width) : take_rice(&reader, width);
	read_part(in, (reader.position + 7) / 8);
}

static uint128
common_divisor(uint128 a, uint128 b)
{
	while (b != 0)
	{
		uint128 rest = (a | b) >> 64 == 0 ? (uint64) a % (uint64) b : a % b;

		a = b;
		b = rest;
	}
	return a;
}

void
write_column(StringInfo out, const uint128 *values, int count)
{
	uint64 low[MAX_COLUMN_LENGTH];
	uint64 high[MAX_COLUMN_LENGTH];
	uint128 least = values[0];
	uint128 divisor = 0;
	bool any_high = false;

	Assert(count >= 1 && count <= MAX_COLUMN_LENGTH);
	for (int i = 1; i < count; i++)
		least = Min(least, values[i]);
	for (int i = 0; i < count && divisor != 1; i++)
		divisor = common_divisor(values[i] - least, divisor);
	write_wide(out, least);
	write_wide(out, divisor);
	if (divisor == 0 || count < 2)
		return;

	for (int i = 0; i < count; i++)
	{
		uint128 quotient = divisor == 1 ? values[i] - least : (values[i] - least) / divisor;

		low[i] = (uint64) quotient;
		high[i] = (uint64) (quotient >> 64);
		any_high |= high[i] != 0;
	}
	write_words(out, low, count);
	write_byte(out, any_high);
	if (any_high)
		write_words(out, high, count);
}

void
read_column(Reader *in, uint128 *values, int count)
{
	uint64 words[MAX_COLUMN_LENGTH];
	uint128 least = read_wide(in);
	uint128 divisor = read_wide(in);

	if (divisor == 0)
	{
		for (int i = 0; i < count; i++)
			values[i] = least;
		return;
	}
	read_words(in, words, count);
	for (int i = 0; i < count; i++)
		values[i] = least + divisor * words[i];
	if (!read_bool(in))
		return;
	read_words(in, words, count);
	for (int i = 0; i < count; i++)
		values[i] += divisor * words[i] << 64;
}

static int
trailing_zeros(TemporalPosition position)
{
	if ((uint64) position != 0)
		return pg_rightmost_one_pos64((uint64) position);
	return position == 0 ? 0 : 64 + pg_rightmost_one_pos64((uint64) (position >> 64));
}

/* Each position as its number of trailing zero bits, and its distance in units of that size. */
static void
write_round_steps(StringInfo out, const TemporalPosition *sorted, int count)
{
	uint128 zeros[MAX_COLUMN_LENGTH];
	uint128 steps[MAX_COLUMN_LENGTH];

	for (int i = 1; i < count; i++)
	{
		int shift = trailing_zeros(sorted[i]);

		zeros[i - 1] = shift;
		steps[i - 1] = (sorted[i] >> shift) - (sorted[i - 1] >> shift);
	}
	write_byte(out, true);
	write_column(out, zeros, count - 1);
	write_column(out, steps, count - 1);
}

void
write_ascending(StringInfo out, const TemporalPosition *sorted, int count, bool may_be_round)
{
	uint128 steps[MAX_COLUMN_LENGTH];
	int plain_at = out->len;
	int round_at;
	int round_bytes;

	if (count < 2)
		return;
	for (int i = 1; i < count; i++)
	{
		Assert(sorted[i] >= sorted[i - 1]);
		steps[i - 1] = sorted[i] - sorted[i - 1];
	}
	write_byte(out, false);
	write_column(out, steps, count - 1);
	if (!may_be_round)
		return;

	/* Write it both ways, and keep the shorter. */
	round_at = out->len;
	write_round_steps(out, sorted, count);
	round_bytes = out->len - round_at;
	if (round_bytes < round_at - plain_at)
	{
		memcpy(out->data + plain_at, out->data + round_at, round_bytes);
		out->len = plain_at + round_bytes;
	}
	else
		out->len = round_at;
}

static void
read_round_steps(Reader *in, TemporalPosition *sorted, int count)
{
	uint128 zeros[MAX_COLUMN_LENGTH];
	uint128 steps[MAX_COLUMN_LENGTH];

	read_column(in, zeros, count - 1);
	read_column(in, steps, count - 1);
	for (int i = 1; i < count; i++)
	{
		int shift = (int) Min(zeros[i - 1], 125);
		uint128 units = (uint128) (sorted[i - 1] >> shift) + steps[i - 1];

		sorted[i] = position_after(sorted[i - 1], (units << shift) - (uint128) sorted[i - 1]);
	}
}

void
read_ascending(Reader *in, TemporalPosition *sorted, int count)
{
	uint128 steps[MAX_COLUMN_LENGTH];

	if (count < 2)
		return;
	if (read_bool(in))
	{
		read_round_steps(in, sorted, count);
		return;
	}
	read_column(in, steps, count - 1);
	for (int i = 1; i < count; i++)
		sorted[i] = position_after(sorted[i - 1], steps[i - 1]);
}

void
write_block(StringInfo out, StringInfo content, int count)
{
	while (content->len < count / 8)
		write_byte(content, 0);
	write_varint(out, count);
	write_blob(out, content->data, content->len);
	resetStringInfo(content);
}

Reader
read_block(Reader *in, int *count)
{
	uint64 items = read_varint(in);
	Reader content = read_blob(in);

	if (items == 0 || items > MAX_COLUMN_LENGTH || reader_left(&content) < items / 8)
		state_damaged("A block announces %llu items in %zu bytes.", (unsigned long long) items,
					  reader_left(&content));
	*count = (int) items;
	return content;
}
