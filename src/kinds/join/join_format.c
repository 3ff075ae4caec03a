/*
 * join_format.c
 *    The bytes of a join sample's parameters and body.
 *
 * docs/format.md has the envelope and the primitives.  Priorities and thresholds are fixed64, at
 * most 2^63.  A side is a byte.  Counts and other numbers are signed unless a type is given.
 *
 * Parameters: the JoinMethodCode, size, seed (fixed64), driver (-1 none, 0 left, 1 right), and the
 * row type of each side's kept columns.
 *
 * Body: a byte of flags; for each side its rows and, with HAS_FILTER, the threshold under which
 * its log is complete; and then the sections whose flags are set.  IS_OVERFLOWED has no section.
 *    HAS_LOST_PARTS  varint count; each a side, a part (fixed64), and the rows left on that side,
 *                    or about 2^56 if the side is not to start afresh
 *    HAS_LOG         varint count; each a side, a priority and a row
 *    IS_WHOLE        the left sample, the right sample and the pairs; each has a threshold, a
 *                    count, and in order of priority a priority and a row or pair
 *    HAS_LINKS       halvings, the two crowds, varint count, and the varint gaps between the
 *                    links' numbers: left position * right sample's count + right position
 *
 * member: the version (fixed64); the part (varint), in exclusive or with the one before it on that
 *    side of the list, which is mostly the same; copies.
 * row: a member, and unless its copies are negative a blob of the kept and then the compared
 *    columns, and the length of the kept ones.  A driver's sample has empty blobs.
 * pair: a blob of kept columns, and the left and right members.  A half-pair adds the side of its
 *    blob, the chance that it was offered (double), and each member's later copies.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/join/join.h"

#define HAS_FILTER(side) (1 << (side))
#define HAS_LOST_PARTS 0x04
#define HAS_LOG 0x08
#define IS_OVERFLOWED 0x10 /* the log was given up */
#define IS_WHOLE 0x20
#define HAS_LINKS 0x40
#define ALL_FLAGS 0x7F

void
join_write_parameters(const State *base, StringInfo out)
{
	const JoinState *state = (const JoinState *) base;

	write_signed(out, state->method);
	write_signed(out, state->size);
	write_fixed64(out, state->seed);
	write_signed(out, state->driver);
	row_type_write(state->types[0], out);
	row_type_write(state->types[1], out);
}

State *
join_read_parameters(Reader *in, MemoryContext context)
{
	JoinMethodCode method = read_bounded(in, 0, JOIN_METHOD_COUNT - 1, "method");
	int size = (int) read_bounded(in, MIN_JOIN_SIZE, MAX_JOIN_SIZE, "size");
	uint64 seed = read_fixed64(in);
	int driver = (int) read_bounded(
		in, NO_SIDE, join_methods[method].choose_driver != NULL ? 1 : NO_SIDE, "driver");
	JoinState *state = join_state_create(method, size, seed, driver, context);
	MemoryContext caller = MemoryContextSwitchTo(context);

	state->types[0] = row_type_read(in);
	state->types[1] = row_type_read(in);
	MemoryContextSwitchTo(caller);
	return &state->base;
}

/* parts has the last part that was written for each side. */
static void
write_member(StringInfo out, uint64 parts[2], int side, const JoinMember *member)
{
	write_fixed64(out, member->version);
	write_varint(out, (uint64) member->part ^ parts[side]);
	write_signed(out, member->copies);
	parts[side] = member->part;
}

static JoinMember
read_member(Reader *in, uint64 parts[2], int side, int64 fewest_copies)
{
	JoinMember member;

	member.version = read_fixed64(in);
	member.part = (int64) (parts[side] ^= read_varint(in));
	member.copies = read_bounded(in, fewest_copies, MAX_COPIES, "number of copies");
	return member;
}

static uint64
read_threshold(Reader *in)
{
	uint64 threshold = read_fixed64(in);

	if (threshold > EVERY_PRIORITY)
		state_damaged("A threshold is too high.");
	return threshold;
}

static uint64
read_priority(Reader *in, uint64 least, uint64 threshold)
{
	uint64 priority = read_fixed64(in);

	CHECK_FOR_INTERRUPTS();
	if (priority < least || priority >= threshold)
		state_damaged("A priority is out of order.");
	return priority;
}

static void
write_row(StringInfo out, uint64 parts[2], const JoinRow *row)
{
	write_member(out, parts, row->side, &row->member);
	if (row->member.copies < 0)
		return;
	write_blob(out, row->bytes, row->length);
	write_signed(out, row->kept_length);
}

static JoinRow *
read_row(JoinState *state, Reader *in, uint64 parts[2], int side, uint64 priority,
		 int64 fewest_copies)
{
	JoinMember member = read_member(in, parts, side, fewest_copies);
	Reader bytes = member.copies < 0 ? read_part(in, 0) : read_blob(in);
	JoinRow *row = join_row_allocate(reader_left(&bytes), state->base.context);

	row->priority = priority;
	row->member = member;
	row->side = side;
	row->kept_length = member.copies < 0 ? 0 : read_bounded(in, 0, row->length, "row length");
	memcpy(row->bytes, bytes.next, row->length);
	return row;
}

static void
write_log(const JoinState *state, StringInfo out)
{
	uint64 parts[2] = {0};

	write_varint(out, state->log.count);
	for (int i = 0; i < state->log.count; i++)
	{
		write_byte(out, state->log.rows[i]->side);
		write_fixed64(out, state->log.rows[i]->priority);
		write_row(out, parts, state->log.rows[i]);
	}
}

static void
read_log(JoinState *state, Reader *in)
{
	uint64 parts[2] = {0};

	for (int left = read_count(in, 19); left > 0; left--)
	{
		int side = read_bool(in);
		uint64 priority = read_priority(in, 0, EVERY_PRIORITY);

		change_log_add(&state->log, read_row(state, in, parts, side, priority, -MAX_COPIES));
	}
}

static void
write_lost_parts(const JoinState *state, StringInfo out)
{
	write_varint(out, list_length(state->lost_parts));
	foreach_ptr(const JoinLostPart, lost, state->lost_parts)
	{
		write_byte(out, lost->side);
		write_fixed64(out, lost->part);
		write_signed(out, lost->rows_after);
	}
}

static void
read_lost_parts(JoinState *state, Reader *in)
{
	for (int left = read_count(in, 10); left > 0; left--)
	{
		JoinLostPart lost;

		lost.side = read_bool(in);
		lost.part = (int64) read_fixed64(in);
		lost.rows_after = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "row count");
		join_note_lost_part(state, lost);
	}
}

static void
write_pair(const JoinState *state, StringInfo out, uint64 parts[2], const JoinPair *pair)
{
	write_blob(out, pair->bytes, pair->length);
	write_member(out, parts, 0, &pair->members[0]);
	write_member(out, parts, 1, &pair->members[1]);
	if (!join_methods[state->method].keeps_half_pairs)
		return;
	write_byte(out, pair->side);
	write_double(out, pair->rate);
	write_signed(out, pair->later[0]);
	write_signed(out, pair->later[1]);
}

static JoinPair *
read_pair(JoinState *state, Reader *in, uint64 parts[2], uint64 priority)
{
	Reader bytes = read_blob(in);
	JoinPair *pair = pair_allocate(state, priority, reader_left(&bytes));

	memcpy(pair->bytes, bytes.next, pair->length);
	pair->members[0] = read_member(in, parts, 0, 1);
	pair->members[1] = read_member(in, parts, 1, 1);
	if (!join_methods[state->method].keeps_half_pairs)
		return pair;
	pair->side = read_bool(in);
	pair->rate = read_finite(in);
	if (!(pair->rate >= 0x1p-126 && pair->rate <= 1))
		state_damaged("A sampling rate is not between 0 and 1.");
	pair->later[0] = read_bounded(in, 0, MAX_COPIES, "number of copies");
	pair->later[1] = read_bounded(in, 0, MAX_COPIES, "number of copies");
	return pair;
}

/* The two samples, and then the pairs. */
static void
write_reservoirs(const JoinState *state, StringInfo out)
{
	for (int side = 0; side <= 2; side++)
	{
		const JoinReservoir *reservoir = side < 2 ? &state->samples[side] : &state->pairs;
		uint64 parts[2] = {0};

		write_fixed64(out, reservoir->threshold);
		write_signed(out, reservoir->count);
		for (int i = 0; i < reservoir->count; i++)
		{
			write_fixed64(out, reservoir_priority(reservoir, i));
			if (side < 2)
				write_row(out, parts, reservoir->items[i]);
			else
				write_pair(state, out, parts, reservoir->items[i]);
		}
	}
}

static void
read_reservoirs(JoinState *state, Reader *in)
{
	for (int side = 0; side <= 2; side++)
	{
		JoinReservoir *reservoir = side < 2 ? &state->samples[side] : &state->pairs;
		uint64 parts[2] = {0};
		uint64 priority = 0;

		reservoir->threshold = read_threshold(in);
		for (int64 n = read_bounded(in, 0, reservoir->size, "number of sampled rows"); n > 0; n--)
		{
			priority = read_priority(in, priority, reservoir->threshold);
			if (side < 2)
				reservoir_add(reservoir, read_row(state, in, parts, side, priority, 1));
			else
				reservoir_add(reservoir, read_pair(state, in, parts, priority));
		}
	}
}

static void
write_links(const JoinState *state, StringInfo out)
{
	uint64 next = 0;

	write_signed(out, state->links.halvings);
	write_signed(out, state->links.crowds[0]);
	write_signed(out, state->links.crowds[1]);
	write_varint(out, state->links.count);
	for (int i = 0; i < state->links.count; i++)
	{
		const JoinLink *link = &state->links.items[i];
		uint64 number = (uint64) link->rows[0] * state->samples[1].count + link->rows[1];

		write_varint(out, number - next);
		next = number + 1;
	}
}

static void
read_links(JoinState *state, Reader *in)
{
	JoinLinks *links = &state->links;
	uint64 width = state->samples[1].count;
	uint64 end = state->samples[0].count * width;
	uint64 next = 0;

	links->halvings = (int) read_bounded(in, 0, PRIORITY_BITS, "number of halvings");
	for (int side = 0; side < 2; side++)
		links->crowds[side] = (int) read_bounded(in, 0, state->samples[side].count, "crowd");
	links->count = read_count(in, 1);
	links->items = MemoryContextAlloc(state->base.context, links->count * sizeof(JoinLink));
	for (int i = 0; i < links->count; i++)
	{
		uint64 gap = read_varint(in);

		if (width == 0 || gap >= end - next)
			state_damaged("A pair has a row that is not in its sample.");
		next += gap;
		links->items[i] = (JoinLink){{(int32) (next / width), (int32) (next % width)}};
		next++;
	}
	if (join_methods[state->method].keeps_pairs || !nsj_links_fit(state))
		state_damaged("It has too many pairs.");
	links->current = true;
}

/* In the order in which they are stored. */
static const struct
{
	uint8 flag;
	void (*write)(const JoinState *state, StringInfo out);
	void (*read)(JoinState *state, Reader *in);
} sections[] = {
	{HAS_LOST_PARTS, write_lost_parts, read_lost_parts},
	{HAS_LOG, write_log, read_log},
	{IS_WHOLE, write_reservoirs, read_reservoirs},
	{HAS_LINKS, write_links, read_links},
};

static uint8
flags_of(const JoinState *state)
{
	return (state->filter[0] < EVERY_PRIORITY ? HAS_FILTER(0) : 0) |
		   (state->filter[1] < EVERY_PRIORITY ? HAS_FILTER(1) : 0) |
		   (state->lost_parts != NIL ? HAS_LOST_PARTS : 0) | (state->log.count > 0 ? HAS_LOG : 0) |
		   (state->overflowed ? IS_OVERFLOWED : 0) | (state->whole ? IS_WHOLE : 0) |
		   (state->whole && state->links.current ? HAS_LINKS : 0);
}

void
join_write_body(State *base, StringInfo out)
{
	JoinState *state = (JoinState *) base;
	uint8 flags;

	if (state->log.count > 1)
		change_log_net(&state->log);
	flags = flags_of(state);

	write_byte(out, flags);
	for (int side = 0; side < 2; side++)
	{
		write_signed(out, state->rows[side]);
		if (flags & HAS_FILTER(side))
			write_fixed64(out, state->filter[side]);
	}
	for (Size i = 0; i < lengthof(sections); i++)
		if (flags & sections[i].flag)
			sections[i].write(state, out);
}

void
join_read_body(State *base, Reader *in)
{
	JoinState *state = (JoinState *) base;
	uint8 flags = read_byte(in);

	if (flags & ~ALL_FLAGS)
		state_damaged("It has an unknown section.");
	state->overflowed = (flags & IS_OVERFLOWED) != 0;
	state->whole = (flags & IS_WHOLE) != 0;

	for (int side = 0; side < 2; side++)
	{
		state->rows[side] = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "row count");
		if (flags & HAS_FILTER(side))
			state->filter[side] = read_threshold(in);
	}
	for (Size i = 0; i < lengthof(sections); i++)
		if (flags & sections[i].flag)
			sections[i].read(state, in);
}
