/*
 * varopt_format.c
 *    The bytes of a VarOpt state, inside the envelope of docs/format.md and in its terms.
 *
 * Parameters:
 *    signed        the size
 *    signed        the VarOptMethodCode, or 5 if it is not yet chosen
 *    fixed64       the seed
 *    byte          whether it is of a maintained synopsis
 *    2 row types   the kept columns, and the keys
 *
 * Body, where a list is a varint count and then its items, and [X] means only with flag BODY_X:
 *    byte          flags
 *    4 signed      [UNUSUAL] the rows of zero or NULL, non-finite, negative and clamped weight
 *    signed        [ANY_ADDED] the binary exponent of the least absolute weight, or NO_EXPONENT
 *    signed list   [ANY_ADDED] the kept columns, from 0, that equal the weight
 *    entry list    the rows and removals that no reduction has seen
 *    2 doubles     [SAMPLED] the highest threshold, and the sum of the squared thresholds
 *    signed        [SAMPLED] the number of reductions
 *    entry list    [SAMPLED] the sampled rows
 *    list          [SAMPLED, not WHOLE] every reduced row, as a fixed64 digest and a signed count
 *
 * Entry, where [X] means only with flag ENTRY_X:
 *    byte          flags
 *    fixed64       the digest of the identity, weight, keys and columns; never 0
 *    signed        [COUNT] the number of equal rows, if not 1.  A removal ends here.
 *    signed        [DEPTH] the number of equal rows that came later
 *    double        [NEW_MASS] the weight that it stands for; UNCERTAIN alone repeats the last one
 *    double        [LOST] the variance left by removed neighbours
 *    signed        the weight of one row, if whole and within 2^48; or else 0, and then a double
 *    varint        the length of the keys
 *    blob          the keys and then the columns, as row values
 *
 * A whole state is written with its removals applied, so no deleted row's values are in it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/varopt/pool.h"

StaticAssertDecl(VAROPT_UNCHOSEN == 5, "stored states say 5 for a method that is not yet chosen");

#define BODY_WHOLE 0x01 /* it is not a change */
#define BODY_SAMPLED 0x02
#define BODY_HAD_REMOVALS 0x04 /* rows have been removed since it was sampled */
#define BODY_UNUSUAL 0x08
#define BODY_ANY_ADDED 0x10
#define BODY_FLAGS 0x1F

#define ENTRY_REMOVAL 0x01
#define ENTRY_COUNT 0x02
#define ENTRY_DEPTH 0x04
#define ENTRY_UNCERTAIN 0x08 /* it was kept by chance */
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

	write_signed(out, varopt->settings.size);
	write_signed(out, varopt->settings.method);
	write_fixed64(out, varopt->settings.seed);
	write_byte(out, varopt->maintained);
	row_type_write(varopt->row_type, out);
	row_type_write(varopt->settings.key_type, out);
}

static bool
keys_suit_structure(const VarOpt *varopt)
{
	int nkeys = row_type_columns(varopt->settings.key_type);

	if (varopt->row_type == NULL || varopt->settings.key_type == NULL)
		return varopt->row_type == varopt->settings.key_type;
	return varopt->settings.method != VAROPT_UNCHOSEN && nkeys <= MAX_KEYS &&
		   (nkeys > 0) == varopt_methods[varopt->settings.method].takes_keys;
}

State *
varopt_read_parameters(Reader *in, MemoryContext context)
{
	VarOptSettings settings = {0};
	MemoryContext caller;
	VarOpt *varopt;

	settings.size = (int) read_bounded(in, 1, MAX_VAROPT_SIZE, "size");
	settings.method = read_bounded(in, 0, VAROPT_UNCHOSEN, "structure");
	settings.seed = read_fixed64(in);
	varopt = varopt_create(settings, read_bool(in), context);

	caller = MemoryContextSwitchTo(context);
	varopt->row_type = row_type_read(in);
	varopt->settings.key_type = row_type_read(in);
	MemoryContextSwitchTo(caller);
	if (!keys_suit_structure(varopt))
		state_damaged("Its keys do not suit its structure.");
	return &varopt->state;
}

/* Most weights are whole numbers, which take fewer bytes than a double. */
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
write_entry(StringInfo out, const VarOptEntry *entry, double *mass)
{
	int64 count = entry->count < 0 ? -entry->count : entry->count;
	bool uncertain = entry->count > 0 && entry_is_uncertain(entry);
	uint8 flags = (entry->count < 0 ? ENTRY_REMOVAL : 0) | (count > 1 ? ENTRY_COUNT : 0) |
				  (entry->depth > 0 ? ENTRY_DEPTH : 0) | (uncertain ? ENTRY_UNCERTAIN : 0) |
				  (uncertain && entry->mass != *mass ? ENTRY_NEW_MASS : 0) |
				  (entry->lost > 0 ? ENTRY_LOST : 0);

	Assert(entry->count != 0 && entry->digest != 0);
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

static VarOptEntry
read_entry(Reader *in, uint8 allowed, double *mass)
{
	uint8 flags = read_flags(in, allowed);
	VarOptEntry entry = {.digest = read_digest(in), .count = 1};
	uint64 key_length;
	Reader bytes;

	if (flags & ENTRY_COUNT)
		entry.count = read_bounded(in, 2, MAX_ROW_COUNT, "count of equal rows");
	if (flags & ENTRY_REMOVAL)
		return (VarOptEntry){.digest = entry.digest, .count = -entry.count};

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
write_entries(StringInfo out, const VarOptEntries *list)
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
read_entries(Reader *in, VarOptEntries *list, uint8 allowed)
{
	double mass = 0;

	for (int left = read_count(in, SMALLEST_ITEM); left > 0; left--)
	{
		VarOptEntry entry = read_entry(in, allowed, &mass);

		CHECK_FOR_INTERRUPTS();
		entries_append(list, &entry);
	}
}

static void
write_weight_facts(StringInfo out, const WeightFacts *facts, uint8 flags)
{
	for (int i = 0; i < UNUSUAL_WEIGHTS && (flags & BODY_UNUSUAL); i++)
		write_signed(out, facts->unusual[i]);
	if (!facts->any_added)
		return;

	write_signed(out, facts->lightest == 0 ? NO_EXPONENT : ilogb(facts->lightest));
	write_varint(out, bms_num_members(facts->weight_columns));
	for (int i = -1; (i = bms_next_member(facts->weight_columns, i)) >= 0;)
		write_signed(out, i);
}

static void
read_weight_facts(Reader *in, VarOpt *varopt, uint8 flags)
{
	WeightFacts *facts = &varopt->facts;
	int ncolumns = row_type_columns(varopt->row_type);
	MemoryContext caller;
	int exponent;

	for (int i = 0; i < UNUSUAL_WEIGHTS && (flags & BODY_UNUSUAL); i++)
		facts->unusual[i] = read_bounded(in, -MAX_ROW_COUNT, MAX_ROW_COUNT, "count of odd weights");
	facts->any_added = flags & BODY_ANY_ADDED;
	if (!facts->any_added)
		return;

	exponent = (int) read_bounded(in, -NO_EXPONENT, NO_EXPONENT, "least weight");
	facts->lightest = exponent == NO_EXPONENT ? 0 : ldexp(1, exponent);
	caller = MemoryContextSwitchTo(varopt->state.context);
	for (int left = read_count(in, 1); left > 0; left--)
		facts->weight_columns = bms_add_member(
			facts->weight_columns, (int) read_bounded(in, 0, ncolumns - 1, "weight column"));
	MemoryContextSwitchTo(caller);
}

static void
write_sample(StringInfo out, const VarOptPool *pool)
{
	write_double(out, pool->threshold);
	write_double(out, pool->squared_thresholds);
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
read_sample(Reader *in, VarOptPool *pool)
{
	pool->threshold = read_positive(in, LARGEST_MASS, "threshold");
	pool->squared_thresholds = read_positive(in, LARGEST_VARIANCE, "sum of squared thresholds");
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
	VarOptPool pool = pool_settled(varopt);
	uint8 flags;

	pool_fit_for_storing(&pool);
	flags = (pool.whole ? BODY_WHOLE : 0) | (pool.threshold > 0 ? BODY_SAMPLED : 0) |
			(pool.had_removals ? BODY_HAD_REMOVALS : 0) |
			(varopt->facts.any_added ? BODY_ANY_ADDED : 0);
	for (int i = 0; i < UNUSUAL_WEIGHTS; i++)
		flags |= varopt->facts.unusual[i] != 0 ? BODY_UNUSUAL : 0;

	write_byte(out, flags);
	write_weight_facts(out, &varopt->facts, flags);
	write_entries(out, &pool.recent);
	if (flags & BODY_SAMPLED)
		write_sample(out, &pool);
}

void
varopt_read_body(State *state, Reader *in)
{
	VarOpt *varopt = (VarOpt *) state;
	VarOptPool *pool = &varopt->pool;
	uint8 flags = read_flags(in, BODY_FLAGS);

	pool->whole = flags & BODY_WHOLE;
	pool->had_removals = flags & BODY_HAD_REMOVALS;
	read_weight_facts(in, varopt, flags);
	read_entries(in, &pool->recent, RECENT_FLAGS);
	if (flags & BODY_SAMPLED)
		read_sample(in, pool);

	if (varopt->row_type == NULL && (pool->recent.count > 0 || pool->threshold > 0))
		state_damaged("It has rows but no columns.");
}
