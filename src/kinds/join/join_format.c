/*
 * join_format.c
 *    The bytes of a join sample's parameters and body.  docs/join.md has the layout.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/join/join.h"

/* The first byte of a body says which sections follow. */
#define HAS_FILTER(side) (1 << (side))
#define HAS_LOST_PARTS 0x04
#define HAS_LOG 0x08
#define IS_OVERFLOWED 0x10
#define IS_WHOLE 0x20
#define HAS_LINKS 0x40
#define ALL_SECTIONS 0x7F

/* A part is stored as its difference from the one before it on its side, which is mostly none. */
typedef struct PartCoder
{
	uint64 previous[2];
} PartCoder;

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
	JoinMethod method = (JoinMethod) read_bounded(in, JOIN_RJS, JOIN_NSJ, "method");
	int size = (int) read_bounded(in, MIN_JOIN_SIZE, MAX_JOIN_SIZE, "size");
	uint64 seed = read_fixed64(in);
	int driver = (int) read_bounded(in, NO_SIDE, method == JOIN_RJS ? 1 : NO_SIDE, "driver");
	JoinState *state = join_state_create(method, size, seed, driver, context);
	MemoryContext caller = MemoryContextSwitchTo(context);

	state->types[0] = row_type_read(in);
	state->types[1] = row_type_read(in);
	MemoryContextSwitchTo(caller);
	return &state->base;
}

static void
write_member(StringInfo out, PartCoder *parts, int side, const Member *member)
{
	write_fixed64(out, member->version);
	write_varint(out, (uint64) member->part ^ parts->previous[side]);
	write_signed(out, member->copies);
	parts->previous[side] = member->part;
}

static Member
read_member(Reader *in, PartCoder *parts, int side, int64 fewest_copies)
{
	Member member;

	member.version = read_fixed64(in);
	member.part = (int64) (parts->previous[side] ^= read_varint(in));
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
write_row(StringInfo out, PartCoder *parts, const JoinRow *row)
{
	write_fixed64(out, row->priority);
	write_member(out, parts, row->side, &row->member);
	if (row->member.copies < 0)
		return;
	write_blob(out, row->bytes, row->length);
	write_signed(out, row->kept_length);
}

/* The priority has been read. */
static JoinRow *
read_row(JoinState *state, Reader *in, PartCoder *parts, int side, uint64 priority,
		 int64 fewest_copies)
{
	Member member = read_member(in, parts, side, fewest_copies);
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
	PartCoder parts = {0};

	write_varint(out, state->log.count);
	for (int i = 0; i < state->log.count; i++)
	{
		write_byte(out, state->log.rows[i]->side);
		write_row(out, &parts, state->log.rows[i]);
	}
}

static void
read_log(JoinState *state, Reader *in)
{
	PartCoder parts = {0};

	for (int left = read_count(in, 19); left > 0; left--)
	{
		int side = read_bool(in);
		uint64 priority = read_priority(in, 0, EVERY_PRIORITY);

		change_log_add(&state->log, read_row(state, in, &parts, side, priority, -MAX_COPIES));
	}
}

static void
write_lost_parts(const JoinState *state, StringInfo out)
{
	write_varint(out, list_length(state->lost_parts));
	foreach_ptr(const LostPart, lost, state->lost_parts)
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
		LostPart lost;

		lost.side = read_bool(in);
		lost.part = (int64) read_fixed64(in);
		lost.rows_after = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "row count");
		join_note_lost_part(state, lost);
	}
}

static void
write_reservoir_head(const Reservoir *reservoir, StringInfo out)
{
	write_fixed64(out, reservoir->threshold);
	write_signed(out, reservoir->count);
}

static int
read_reservoir_head(Reservoir *reservoir, Reader *in)
{
	reservoir->threshold = read_threshold(in);
	return (int) read_bounded(in, 0, reservoir->size, "number of sampled rows");
}

static void
write_sample(const JoinState *state, int side, StringInfo out)
{
	PartCoder parts = {0};

	write_reservoir_head(&state->samples[side], out);
	for (int i = 0; i < state->samples[side].count; i++)
		write_row(out, &parts, sampled_row(state, side, i));
}

static void
read_sample(JoinState *state, int side, Reader *in)
{
	Reservoir *sample = &state->samples[side];
	PartCoder parts = {0};
	uint64 priority = 0;

	for (int left = read_reservoir_head(sample, in); left > 0; left--)
	{
		priority = read_priority(in, priority, sample->threshold);
		reservoir_add(sample, read_row(state, in, &parts, side, priority, 1));
	}
}

static void
write_pairs(const JoinState *state, StringInfo out)
{
	PartCoder parts = {0};

	write_reservoir_head(&state->pairs, out);
	for (int i = 0; i < state->pairs.count; i++)
	{
		const Pair *pair = sampled_pair(state, i);

		write_fixed64(out, pair->priority);
		write_blob(out, pair->bytes, pair->length);
		write_member(out, &parts, 0, &pair->members[0]);
		write_member(out, &parts, 1, &pair->members[1]);
		if (state->method != JOIN_AJS)
			continue;
		write_byte(out, pair->side);
		write_double(out, pair->rate);
		write_signed(out, pair->later[0]);
		write_signed(out, pair->later[1]);
	}
}

static void
read_half_pair(Pair *pair, Reader *in)
{
	pair->side = read_bool(in);
	pair->rate = read_finite(in);
	if (!(pair->rate >= 0x1p-126 && pair->rate <= 1))
		state_damaged("A sampling rate is not between 0 and 1.");
	pair->later[0] = read_bounded(in, 0, MAX_COPIES, "number of copies");
	pair->later[1] = read_bounded(in, 0, MAX_COPIES, "number of copies");
}

static void
read_pairs(JoinState *state, Reader *in)
{
	PartCoder parts = {0};
	uint64 priority = 0;

	for (int left = read_reservoir_head(&state->pairs, in); left > 0; left--)
	{
		Reader bytes;
		Pair *pair;

		priority = read_priority(in, priority, state->pairs.threshold);
		bytes = read_blob(in);
		pair = pair_allocate(state, reader_left(&bytes));
		pair->priority = priority;
		memcpy(pair->bytes, bytes.next, pair->length);
		pair->members[0] = read_member(in, &parts, 0, 1);
		pair->members[1] = read_member(in, &parts, 1, 1);
		if (state->method == JOIN_AJS)
			read_half_pair(pair, in);
		reservoir_add(&state->pairs, pair);
	}
}

/* Links are numbered left * (rows in the right sample) + right, and stored as the gaps. */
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
		const Link *link = &state->links.items[i];
		uint64 number = (uint64) link->rows[0] * state->samples[1].count + link->rows[1];

		write_varint(out, number - next);
		next = number + 1;
	}
}

static void
read_links(JoinState *state, Reader *in)
{
	Links *links = &state->links;
	uint64 width = state->samples[1].count;
	uint64 end = state->samples[0].count * width;
	uint64 next = 0;

	links->halvings = (int) read_bounded(in, 0, PRIORITY_BITS, "number of halvings");
	for (int side = 0; side < 2; side++)
		links->crowds[side] = (int) read_bounded(in, 0, state->samples[side].count, "crowd");
	links->count = read_count(in, 1);
	links->items = MemoryContextAlloc(state->base.context, links->count * sizeof(Link));
	for (int i = 0; i < links->count; i++)
	{
		uint64 gap = read_varint(in);

		if (width == 0 || gap >= end - next)
			state_damaged("A pair has a row that is not in its sample.");
		next += gap;
		links->items[i] = (Link){{(int32) (next / width), (int32) (next % width)}};
		next++;
	}
	if (state->method == JOIN_RJS || !nsj_links_fit(state))
		state_damaged("It has too many pairs.");
	links->current = true;
}

static uint8
sections_of(const JoinState *state)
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
	uint8 sections;

	if (state->log.count > 1)
		change_log_net(&state->log);
	sections = sections_of(state);

	write_byte(out, sections);
	for (int side = 0; side < 2; side++)
	{
		write_signed(out, state->rows[side]);
		if (sections & HAS_FILTER(side))
			write_fixed64(out, state->filter[side]);
	}
	if (sections & HAS_LOST_PARTS)
		write_lost_parts(state, out);
	if (sections & HAS_LOG)
		write_log(state, out);
	if (sections & IS_WHOLE)
	{
		write_sample(state, 0, out);
		write_sample(state, 1, out);
		write_pairs(state, out);
	}
	if (sections & HAS_LINKS)
		write_links(state, out);
}

void
join_read_body(State *base, Reader *in)
{
	JoinState *state = (JoinState *) base;
	uint8 sections = read_byte(in);

	if (sections & ~ALL_SECTIONS)
		state_damaged("It has an unknown section.");
	state->overflowed = (sections & IS_OVERFLOWED) != 0;
	state->whole = (sections & IS_WHOLE) != 0;

	for (int side = 0; side < 2; side++)
	{
		state->rows[side] = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "row count");
		if (sections & HAS_FILTER(side))
			state->filter[side] = read_threshold(in);
	}
	if (sections & HAS_LOST_PARTS)
		read_lost_parts(state, in);
	if (sections & HAS_LOG)
		read_log(state, in);
	if (sections & IS_WHOLE)
	{
		read_sample(state, 0, in);
		read_sample(state, 1, in);
		read_pairs(state, in);
	}
	if (sections & HAS_LINKS)
		read_links(state, in);
}
