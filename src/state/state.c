/*
 * state.c
 *    What is the same for every kind: the exact row count, and the envelope around the bytes.
 *
 * A state is magic, format version, kind, parameters, row count, body and checksum.  A piece lacks
 * the magic, kind and parameters.  Its checksum is seeded with the generation of its parameters, so
 * a piece made under other parameters reads as a mismatch.  docs/format.md has the layout.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "utils/fmgrprotos.h"

#include "base/compat.h"
#include "base/hash.h"
#include "state/state.h"

#define MAGIC "SYNP"
#define MAGIC_BYTES 4
#define CHECKSUM_BYTES 8

/* A state with rights runs its owner's code, so a function here enters its gate or asserts this. */
#define is_gated(state) (!OidIsValid((state)->rights.role) || gate_is_entered())

State *
state_allocate(const Kind *kind, Size size, MemoryContext context)
{
	State *state = MemoryContextAllocZero(context, size);

	Assert(size >= sizeof(State));
	Assert((kind->row_set == NULL) == (kind->estimate == NULL));
	Assert((kind->settle == NULL) == (kind->needs_sources == NULL));
	Assert((kind->settle == NULL) == (kind->forget_part == NULL));
	state->kind = kind;
	state->context = context;
	return state;
}

State *
empty_state_like(const State *model, MemoryContext context)
{
	State *empty = model->kind->empty_like(model, context);

	Assert(empty->kind == model->kind && empty->context == context);
	empty->rows = 0;
	return empty;
}

State *
state_copy(State *state, MemoryContext context)
{
	State *copy = empty_state_like(state, context);

	state_merge(copy, state);
	return copy;
}

int64
checked_row_count(int64 rows)
{
	if (unlikely(rows > MAX_ROW_COUNT || rows < -MAX_ROW_COUNT))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a synopsis cannot count more than %lld rows", (long long) MAX_ROW_COUNT));
	return rows;
}

void
state_apply(State *state, Row *row, int sign)
{
	Assert(sign == 1 || sign == -1);
	Assert(row->side >= 0 && row->side < MAX_SOURCES);
	Assert(is_gated(state));
	state->kind->apply(state, row, sign);
	/* A join counts the rows of its left table only. */
	if (row->side == 0)
		state->rows = checked_row_count(state->rows + sign);
}

void
state_merge(State *state, State *later)
{
	int64 rows = checked_row_count(state->rows + later->rows);

	Assert(state != later && is_gated(state));
	/* Users can pass any two states, so kinds that differ are an error and not an Assert. */
	if (state->kind != later->kind)
		merge_mismatch("kinds", state->kind->name, later->kind->name);
	state->kind->merge(state, later);
	state->rows = rows;
}

bool
state_is_urgent(const State *change)
{
	return change->kind->urgent != NULL && change->kind->urgent(change);
}

Datum
state_description(State *state)
{
	Description *out = makeStringInfo();
	Gate gate;

	describe_text(out, "kind", state->kind->name);
	describe_text(out, "method", state->kind->method(state));
	describe_int(out, "rows", state->rows);
	gate_enter(&gate, state->rights);
	state->kind->describe(state, out);
	gate_leave(&gate);
	appendStringInfoChar(out, '}');
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(out->data));
}

const char *
state_degraded(State *state)
{
	const char *reason;
	Gate gate;

	if (state->kind->degraded == NULL)
		return NULL;
	gate_enter(&gate, state->rights);
	reason = state->kind->degraded(state);
	gate_leave(&gate);
	return reason;
}

RowSet *
state_row_set(State *state)
{
	RowSet *set;
	Gate gate;

	Assert(state->kind->row_set != NULL);
	gate_enter(&gate, state->rights);
	set = state->kind->row_set(state);
	gate_leave(&gate);
	set->rights = state->rights;
	return set;
}

void
state_is_a_change(void)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("synopsis state describes a change, not a table"),
			errdetail("Rows were removed from it that it does not hold."),
			errhint("Merge it with the state that holds those rows, and remove each row with "
					"the values that it was added with."));
}

static void
refuse_size(const State *state)
{
	ereport(
		ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		errmsg("synopsis state would exceed the limit of 1 GB"),
		state->kind->row_set != NULL
			? errhint(
				  "Keep fewer or smaller columns, with the argument \"columns\", or use a smaller \"size\".")
			: errhint("Create the synopsis with parameters that make it smaller."));
}

/* The server's own error for a full buffer names neither the cause nor a remedy. */
static void
write_within_limit(State *state, void (*write)(State *state, StringInfo out), StringInfo out)
{
	MemoryContext caller = CurrentMemoryContext;

	PG_TRY();
	{
		write(state, out);
	}
	PG_CATCH();
	{
		if (geterrcode() != ERRCODE_PROGRAM_LIMIT_EXCEEDED)
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);
		FlushErrorState();
		refuse_size(state);
	}
	PG_END_TRY();
	if ((Size) out->len > MAX_STATE_BYTES)
		refuse_size(state);
}

static bytea *
end_with_checksum(StringInfo out, uint64 seed)
{
	write_fixed64(out, hash_seeded(out->data + VARHDRSZ, out->len - VARHDRSZ, seed));
	return pq_endtypsend(out);
}

/* Takes the checksum off the end of the input, and says whether it matches. */
static bool
strip_checksum(Reader *in, uint64 seed)
{
	Reader checksum;

	if (reader_left(in) < CHECKSUM_BYTES)
		return false;
	in->end -= CHECKSUM_BYTES;
	checksum = reader_over(in->end, CHECKSUM_BYTES);
	return read_fixed64(&checksum) == hash_seeded(in->next, reader_left(in), seed);
}

static Reader
bytea_reader(Datum value)
{
	bytea *bytes = DatumGetByteaPP(value);

	return reader_over(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
}

bytea *
state_to_bytea(State *state)
{
	StringInfoData out;
	Gate gate;

	pq_begintypsend(&out);
	appendBinaryStringInfo(&out, MAGIC, MAGIC_BYTES);
	write_varint(&out, STATE_FORMAT_VERSION);
	write_byte(&out, state->kind->code);
	state->kind->write_parameters(state, &out);
	write_signed(&out, state->rows);
	gate_enter(&gate, state->rights);
	write_within_limit(state, state->kind->write_body, &out);
	gate_leave(&gate);
	return end_with_checksum(&out, 0);
}

static void
refuse_newer(const char *what, uint64 number)
{
	ereport(
		ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg("synopsis state comes from a newer release"),
		errdetail("This release does not know its %s, %llu.", what, (unsigned long long) number),
		errhint("Upgrade the synopsis extension on this server."));
}

/* Fills an empty state from the row count and the body, which must be all that is left. */
static State *
read_rest(State *state, Reader *in)
{
	state->rows = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "row count");
	state->kind->read_body(state, in);
	read_end(in);
	return state;
}

State *
state_from_bytea(Datum value, MemoryContext context)
{
	Reader whole = bytea_reader(value);
	Reader in = whole;
	const Kind *kind;
	uint64 version;
	uint8 code;

	if (reader_left(&in) < MAGIC_BYTES ||
		memcmp(read_part(&in, MAGIC_BYTES).next, MAGIC, MAGIC_BYTES) != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("value is not a synopsis state"),
				errdetail("It does not begin with \"%s\".", MAGIC),
				errhint("States come from synopsis.build_agg(), synopsis.state() and "
						"constructors such as synopsis.sample()."));

	/* A newer format may have another checksum, so the version comes first. */
	version = read_varint(&in);
	if (version > STATE_FORMAT_VERSION)
		refuse_newer("format version", version);
	if (version == 0 || !strip_checksum(&whole, 0) || whole.end < in.next)
		state_damaged("Its checksum does not match.");
	in.end = whole.end;

	code = read_byte(&in);
	kind = kind_with_code(code);
	if (kind == NULL)
		refuse_newer("kind", code);

	return read_rest(kind->read_parameters(&in, context), &in);
}

bytea *
state_to_piece(State *state, uint64 generation)
{
	const Kind *kind = state->kind;
	StringInfoData out;

	Assert(is_gated(state));
	pq_begintypsend(&out);
	write_varint(&out, STATE_FORMAT_VERSION);
	write_signed(&out, state->rows);
	write_within_limit(state, kind->write_piece ? kind->write_piece : kind->write_body, &out);
	return end_with_checksum(&out, generation);
}

State *
state_from_piece(Datum value, const State *model, uint64 generation, MemoryContext context)
{
	Reader in = bytea_reader(value);
	uint64 version;

	if (!strip_checksum(&in, generation))
		return NULL;
	version = read_varint(&in);
	if (version > STATE_FORMAT_VERSION)
		refuse_newer("format version", version);

	return read_rest(empty_state_like(model, context), &in);
}
