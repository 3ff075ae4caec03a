/*
 * varopt_format.c
 *    The bytes of a VarOpt state.  docs/varopt.md has the layout.
 *
 * A whole state is written with its removals applied, so no deleted row's values are in it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/varopt/varopt.h"

/* The first byte of a body. */
#define BODY_WHOLE 0x01
#define BODY_SAMPLED 0x02
#define BODY_THINNED 0x04
#define BODY_ODD_WEIGHTS 0x08
#define BODY_ANY_ADDED 0x10
#define BODY_FLAGS 0x1F

/* The first byte of an entry. */
#define ENTRY_REMOVAL 0x01
#define ENTRY_COUNT 0x02
#define ENTRY_DEPTH 0x04
#define ENTRY_UNCERTAIN 0x08
#define ENTRY_NEW_MASS 0x10
#define ENTRY_LOST 0x20
#define RECENT_FLAGS (ENTRY_REMOVAL | ENTRY_COUNT)
#define SAMPLE_FLAGS (ENTRY_COUNT | ENTRY_DEPTH | ENTRY_UNCERTAIN | ENTRY_NEW_MASS | ENTRY_LOST)

/* A digest and one more byte. */
#define SMALLEST_ITEM 9

/* Past the most that MAX_ROW_COUNT rows can weigh, and the variance that they can have. */
#define LARGEST_MASS 1e125
#define LARGEST_VARIANCE 1e280

#define LARGEST_WHOLE_WEIGHT (INT64CONST(1) << 48)

/* Past the binary exponent of any weight. */
#define NO_EXPONENT 400

void
varopt_write_parameters(const State *state, StringInfo out)
{
	const VarOpt *varopt = (const VarOpt *) state;

	write_signed(out, varopt->design.size);
	write_signed(out, varopt->design.structure);
	write_fixed64(out, varopt->design.seed);
	write_byte(out, varopt->maintained);
	row_type_write(varopt->row_type, out);
	row_type_write(varopt->design.key_type, out);
}

static bool
keys_suit_structure(const VarOpt *varopt)
{
	int nkeys = row_type_columns(varopt->design.key_type);

	if (varopt->row_type == NULL || varopt->design.key_type == NULL)
		return varopt->row_type == varopt->design.key_type;
	return varopt->design.structure != STRUCTURE_DEFAULT && nkeys <= MAX_KEYS &&
		   (nkeys == 0) == (varopt->design.structure == STRUCTURE_NONE);
}

State *
varopt_read_parameters(Reader *in, MemoryContext context)
{
	Design design = {0};
	MemoryContext caller;
	VarOpt *varopt;

	design.size = (int) read_bounded(in, 1, MAX_VAROPT_SIZE, "size");
	design.structure = read_bounded(in, 0, STRUCTURE_DEFAULT, "structure");
	design.seed = read_fixed64(in);
	varopt = varopt_create(design, read_bool(in), context);

	caller = MemoryContextSwitchTo(context);
	varopt->row_type = row_type_read(in);
	varopt->design.key_type = row_type_read(in);
	MemoryContextSwitchTo(caller);
	if (!keys_suit_structure(varopt))
		state_damaged("Its keys do not suit its structure.");
	return &varopt->state;
}

/* Most weights are whole numbers.  Any other is a 0, and then a double. */
static void
write_weight(StringInfo out, double weight)
{
	bool whole = fabs(weight) <= (double) LARGEST_WHOLE_WEIGHT && weight == rint(weight);

	write_signed(out, whole ? (int64) weight : 0);
	if (!whole)
		write_double(out, weight);
}

static double
read_weight(Reader *in)
{
	double weight =
		(double) read_bounded(in, -LARGEST_WHOLE_WEIGHT, LARGEST_WHOLE_WEIGHT, "weight");

	if (weight == 0)
		weight = read_double(in);
	if (weight == 0 || weight != usable_weight(weight))
		state_damaged("A weight is out of range.");
	return weight;
}

static double
read_positive(Reader *in, double largest, const char *what)
{
	double value = read_double(in);

	if (!(value > 0 && value <= largest))
		state_damaged("Its %s is out of range.", what);
	return value;
}

static uint8
read_flags(Reader *in, uint8 allowed)
{
	uint8 flags = read_byte(in);

	if ((flags & ~allowed) != 0)
		state_damaged("It has an unknown flag.");
	return flags;
}

static uint64
read_digest(Reader *in)
{
	uint64 digest = read_fixed64(in);

	if (digest == 0)
		state_damaged("A digest is zero.");
	return digest;
}

/* mass is that of the last uncertain entry, which the next one mostly shares. */
static void
write_entry(StringInfo out, const Entry *entry, double *mass)
{
	int64 count = entry->count < 0 ? -entry->count : entry->count;
	bool uncertain = entry->count > 0 && entry_is_uncertain(entry);
	uint8 flags = (entry->count < 0 ? ENTRY_REMOVAL : 0) | (count > 1 ? ENTRY_COUNT : 0) |
				  (entry->depth > 0 ? ENTRY_DEPTH : 0) | (uncertain ? ENTRY_UNCERTAIN : 0) |
				  (uncertain && entry->mass != *mass ? ENTRY_NEW_MASS : 0) |
				  (entry->lost > 0 ? ENTRY_LOST : 0);

	write_byte(out, flags);
	write_fixed64(out, entry->digest);
	if (flags & ENTRY_COUNT)
		write_signed(out, count);
	if (flags & ENTRY_REMOVAL)
		return;

	if (flags & ENTRY_DEPTH)
		write_signed(out, entry->depth);
	if (flags & ENTRY_NEW_MASS)
		write_double(out, *mass = entry->mass);
	if (flags & ENTRY_LOST)
		write_double(out, entry->lost);
	write_weight(out, entry->weight);
	write_varint(out, entry->key_length);
	write_blob(out, entry->bytes, entry->length);
}

static Entry
read_entry(Reader *in, uint8 allowed, double *mass)
{
	uint8 flags = read_flags(in, allowed);
	Entry entry = {.digest = read_digest(in), .count = 1};
	uint64 key_length;
	Reader bytes;

	if (flags & ENTRY_COUNT)
		entry.count = read_bounded(in, 2, MAX_ROW_COUNT, "count of equal rows");
	if (flags & ENTRY_REMOVAL)
		return (Entry){.digest = entry.digest, .count = -entry.count};

	if (flags & ENTRY_DEPTH)
		entry.depth = read_bounded(in, 1, MAX_ROW_COUNT, "count of later rows");
	if (flags & ENTRY_NEW_MASS)
		*mass = read_positive(in, LARGEST_MASS, "adjusted weight");
	if (flags & ENTRY_LOST)
		entry.lost = read_positive(in, LARGEST_VARIANCE, "lost variance");
	entry.weight = read_weight(in);
	entry.mass = (flags & ENTRY_UNCERTAIN) ? *mass : entry_own_mass(&entry);

	key_length = read_varint(in);
	bytes = read_blob(in);
	if (entry.mass < entry_own_mass(&entry) || key_length > reader_left(&bytes))
		state_damaged("A sampled row is inconsistent.");
	entry.bytes = unconstify(uint8 *, bytes.next);
	entry.key_length = (int) key_length;
	entry.length = (int) reader_left(&bytes);
	return entry;
}

static void
write_entries(StringInfo out, const Entries *list)
{
	double mass = 0;

	write_varint(out, list->count);
	for (int i = 0; i < list->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		write_entry(out, &list->items[i], &mass);
	}
}

static void
read_entries(Reader *in, Entries *list, uint8 allowed)
{
	double mass = 0;

	for (int left = read_count(in, SMALLEST_ITEM); left > 0; left--)
	{
		Entry entry = read_entry(in, allowed, &mass);

		CHECK_FOR_INTERRUPTS();
		entries_append(list, &entry);
	}
}

static void
write_census(StringInfo out, const Census *census, uint8 flags)
{
	for (int i = 0; i < ODDITIES && (flags & BODY_ODD_WEIGHTS); i++)
		write_signed(out, census->odd[i]);
	if (!census->any_added)
		return;

	write_signed(out, census->lightest == 0 ? NO_EXPONENT : ilogb(census->lightest));
	write_varint(out, bms_num_members(census->weight_columns));
	for (int i = -1; (i = bms_next_member(census->weight_columns, i)) >= 0;)
		write_signed(out, i);
}

static void
read_census(Reader *in, VarOpt *varopt, uint8 flags)
{
	Census *census = &varopt->census;
	int ncolumns = row_type_columns(varopt->row_type);
	MemoryContext caller;
	int exponent;

	for (int i = 0; i < ODDITIES && (flags & BODY_ODD_WEIGHTS); i++)
		census->odd[i] = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of odd weights");
	census->any_added = flags & BODY_ANY_ADDED;
	if (!census->any_added)
		return;

	exponent = (int) read_bounded(in, -NO_EXPONENT, NO_EXPONENT, "least weight");
	census->lightest = exponent == NO_EXPONENT ? 0 : ldexp(1, exponent);
	caller = MemoryContextSwitchTo(varopt->state.context);
	for (int left = read_count(in, 1); left > 0; left--)
		census->weight_columns = bms_add_member(
			census->weight_columns, (int) read_bounded(in, 0, ncolumns - 1, "weight column"));
	MemoryContextSwitchTo(caller);
}

static void
write_sample(StringInfo out, const Pool *pool)
{
	write_double(out, pool->threshold);
	write_double(out, pool->wear);
	write_signed(out, pool->reductions);
	write_entries(out, &pool->sample);
	if (pool->whole)
		return;

	write_varint(out, pool->nadditions);
	for (int64 i = 0; i < pool->nadditions; i++)
	{
		CHECK_FOR_INTERRUPTS();
		write_fixed64(out, pool->additions[i].digest);
		write_signed(out, pool->additions[i].count);
	}
}

static void
read_sample(Reader *in, Pool *pool)
{
	pool->threshold = read_positive(in, LARGEST_MASS, "threshold");
	pool->wear = read_positive(in, LARGEST_VARIANCE, "sum of squared thresholds");
	pool->reductions = read_bounded(in, 1, MAX_ROW_COUNT, "number of reductions");
	read_entries(in, &pool->sample, SAMPLE_FLAGS);
	if (pool->whole)
		return;

	for (int left = read_count(in, SMALLEST_ITEM); left > 0; left--)
	{
		uint64 digest = read_digest(in);

		CHECK_FOR_INTERRUPTS();
		pool_note_addition(pool, digest, read_bounded(in, 1, MAX_ROW_COUNT, "count of equal rows"));
	}
}

void
varopt_write_body(State *state, StringInfo out)
{
	VarOpt *varopt = (VarOpt *) state;
	Pool pool = pool_settled(&varopt->pool, varopt_usable_rows(varopt), &varopt->design);
	uint8 flags;

	pool_fit_for_storing(&pool, &varopt->design);
	flags = (pool.whole ? BODY_WHOLE : 0) | (pool.threshold > 0 ? BODY_SAMPLED : 0) |
			(pool.thinned ? BODY_THINNED : 0) | (varopt->census.any_added ? BODY_ANY_ADDED : 0);
	for (int i = 0; i < ODDITIES; i++)
		flags |= varopt->census.odd[i] != 0 ? BODY_ODD_WEIGHTS : 0;

	write_byte(out, flags);
	write_census(out, &varopt->census, flags);
	write_entries(out, &pool.recent);
	if (flags & BODY_SAMPLED)
		write_sample(out, &pool);
}

void
varopt_read_body(State *state, Reader *in)
{
	VarOpt *varopt = (VarOpt *) state;
	Pool *pool = &varopt->pool;
	uint8 flags = read_flags(in, BODY_FLAGS);

	pool->whole = flags & BODY_WHOLE;
	pool->thinned = flags & BODY_THINNED;
	read_census(in, varopt, flags);
	read_entries(in, &pool->recent, RECENT_FLAGS);
	if (flags & BODY_SAMPLED)
		read_sample(in, pool);

	if (varopt->row_type == NULL && (pool->recent.count > 0 || pool->threshold > 0))
		state_damaged("It has rows but no columns.");
}
