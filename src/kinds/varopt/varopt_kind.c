/*
 * varopt_kind.c
 *    The VarOpt kind: turns rows into entries for its pool, and the pool into rows for queries.
 *
 * Paper: Edith Cohen, Graham Cormode and Nick Duffield, "Structure-Aware Sampling: Flexible and
 * Accurate Summarization".
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/memutils.h"

#include "base/hash.h"
#include "kinds/varopt/varopt.h"

/* A refresh is advised when it would cut the variance of ranges this many times. */
#define DEGRADED_VARIANCE 8

VarOpt *
varopt_create(Design design, bool maintained, MemoryContext context)
{
	VarOpt *varopt = (VarOpt *) state_allocate(&varopt_kind, sizeof(VarOpt), context);

	varopt->design = design;
	varopt->maintained = maintained;
	pool_init(&varopt->pool, !maintained, context);
	return varopt;
}

static State *
varopt_empty_like(const State *state, MemoryContext context)
{
	const VarOpt *model = (const VarOpt *) state;
	VarOpt *empty = varopt_create(model->design, model->maintained, context);

	empty->row_type = model->row_type;
	return &empty->state;
}

static void
forget_shown(VarOpt *varopt)
{
	if (varopt->shown != NULL)
		row_set_free(varopt->shown->rows);
	varopt->shown = NULL;
}

Structure
structure_for_keys(Structure structure, int nkeys)
{
	if (nkeys > MAX_KEYS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a VarOpt sample cannot have more than %d keys", MAX_KEYS),
				errhint("Any column can be used in a predicate; keys are only for those "
						"whose ranges matter most."));
	if (structure == STRUCTURE_DEFAULT)
		return nkeys == 0 ? STRUCTURE_NONE : nkeys == 1 ? STRUCTURE_ORDER : STRUCTURE_PRODUCT;

	if (structure == STRUCTURE_NONE && nkeys > 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("structure 'none' takes no keys"),
				errhint("Leave the keys out, or choose another structure."));
	if (structure != STRUCTURE_NONE && nkeys == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("structure '%s' needs at least one key", structure_names[structure]),
				errhint("Give the keys that queries take ranges or groups of."));
	return structure;
}

/* The key fields as one record.  Each column of a field that is a record is a key. */
static Field
key_record(const Row *row)
{
	Field record = {.from_definition = row->fields[FIELD_RECORD].from_definition};
	int column = 0;

	for (int i = FIELD_FIRST_KEY; i < row->nfields; i++)
		record.ncolumns += row->fields[i].ncolumns;
	record.desc = CreateTemplateTupleDesc(record.ncolumns);

	for (int i = FIELD_FIRST_KEY; i < row->nfields; i++)
		for (int j = 0; j < row->fields[i].ncolumns; j++)
		{
			Form_pg_attribute key = TupleDescAttr(row->fields[i].desc, j);
			Oid type = key->atttypid == UNKNOWNOID ? TEXTOID : key->atttypid;

			/* Every write binds a definition, so its keys are checked when it is built. */
			if (!record.from_definition)
				key_sort_operator(type);
			column++;
			TupleDescInitEntry(record.desc, column, psprintf("key%d", column), type, -1, 0);
			if (OidIsValid(key->attcollation))
				TupleDescInitEntryCollation(record.desc, column, key->attcollation);
		}
	return record;
}

static void
varopt_bind(State *state, const Row *row)
{
	VarOpt *varopt = (VarOpt *) state;
	Structure structure;
	Field keys;

	row_expect_fields(row, FIELD_FIRST_KEY, FUNC_MAX_ARGS, "varopt",
					  "identity, record, weight, keys...");
	check_weight_type(row_field_type(row, FIELD_WEIGHT));
	keys = key_record(row);
	structure = structure_for_keys(varopt->design.structure, keys.ncolumns);

	forget_shown(varopt);
	varopt->row_type = row_type_bind(varopt->row_type, &row->fields[FIELD_RECORD], state->context);
	varopt->design.key_type = row_type_bind(varopt->design.key_type, &keys, state->context);
	varopt->design.structure = structure;
}

bool
varopt_entry(Row *row, int sign, Census *census, MemoryContext context, Entry *entry)
{
	double weight = field_weight(row_field(row, FIELD_WEIGHT));
	StringInfoData bytes;
	uint64 weight_bits;
	int key_length;

	if (census != NULL)
		census_count(census, weight, sign);
	if (census != NULL && sign > 0)
		census_observe(census, weight, row_field(row, FIELD_RECORD), context);
	weight = usable_weight(weight);
	if (weight == 0)
		return false;

	initStringInfo(&bytes);
	for (int i = FIELD_FIRST_KEY; i < row->nfields; i++)
		row_encode(row, i, &bytes);
	key_length = bytes.len;
	row_encode(row, FIELD_RECORD, &bytes);

	memcpy(&weight_bits, &weight, sizeof(weight_bits));
	*entry = (Entry){.count = sign};
	entry->digest =
		hash_seeded(bytes.data, bytes.len, hash_word(row_hash(row, FIELD_IDENTITY), weight_bits));
	entry->digest += entry->digest == 0;
	if (sign > 0)
	{
		entry->weight = weight;
		entry->mass = fabs(weight);
		entry->bytes = (uint8 *) bytes.data;
		entry->key_length = key_length;
		entry->length = bytes.len;
	}
	return true;
}

static void
varopt_apply(State *state, Row *row, int sign)
{
	VarOpt *varopt = (VarOpt *) state;
	Entry entry;

	forget_shown(varopt);
	if (varopt_entry(row, sign, &varopt->census, state->context, &entry))
		pool_add(&varopt->pool, &entry, &varopt->design);
}

static const char *
varopt_method(const State *state)
{
	Structure structure = ((const VarOpt *) state)->design.structure;

	return structure == STRUCTURE_DEFAULT ? "default" : structure_names[structure];
}

static void
varopt_merge(State *state, State *later_state)
{
	VarOpt *varopt = (VarOpt *) state;
	VarOpt *later = (VarOpt *) later_state;
	Design design = varopt->design;

	if (design.size != later->design.size)
		merge_mismatch("sizes", psprintf("%d", design.size), psprintf("%d", later->design.size));
	if (design.structure == STRUCTURE_DEFAULT)
		design.structure = later->design.structure;
	else if (later->design.structure != STRUCTURE_DEFAULT &&
			 later->design.structure != design.structure)
		merge_mismatch("structures", varopt_method(state), varopt_method(later_state));
	design.key_type = row_type_merge(design.key_type, later->design.key_type, state->context);
	varopt->row_type = row_type_merge(varopt->row_type, later->row_type, state->context);
	varopt->design = design;

	forget_shown(varopt);
	census_merge(&varopt->census, &later->census, state->context);
	pool_merge(&varopt->pool, &later->pool, &varopt->design);
}

/* A partition's removals are applied here, before they could meet an equal row of another. */
static void
varopt_compact(State *state, bool complete)
{
	VarOpt *varopt = (VarOpt *) state;

	if (!complete)
		return;
	forget_shown(varopt);
	pool_settle(&varopt->pool, varopt_usable_rows(varopt), &varopt->design);
	pool_make_whole(&varopt->pool);
}

/* The pool as queries see it, in the current context; only removals are left in its recent. */
static Pool
reduced_pool(const VarOpt *varopt)
{
	Pool pool = pool_settled(&varopt->pool, varopt_usable_rows(varopt), &varopt->design);

	pool_reduce(&pool, varopt->design.size, &varopt->design);
	return pool;
}

static bool
is_a_change(const VarOpt *varopt, const Pool *reduced)
{
	for (int i = 0; i < ODDITIES; i++)
		if (varopt->census.odd[i] < 0)
			return true;
	return reduced->recent.count > 0 || varopt_usable_rows(varopt) < 0;
}

/* It is built under the caller's context, so that an error leaves nothing in the state's. */
static Shown *
make_shown(const VarOpt *varopt, const Pool *pool)
{
	RowSet *rows = row_set_create(varopt->row_type, pool->sample.count, CurrentMemoryContext);
	MemoryContext caller = MemoryContextSwitchTo(rows->context);
	Shown *shown = palloc0(sizeof(Shown));

	shown->rows = rows;
	shown->pool = (Pool){.sample = entries_borrow(&pool->sample),
						 .threshold = pool->threshold,
						 .wear = pool->wear,
						 .thinned = pool->thinned};
	shown->sequence =
		arrange_uncertain(&pool->sample, pool->threshold, &varopt->design, &shown->nuncertain);
	MemoryContextSwitchTo(caller);

	for (int i = 0; i < rows->count; i++)
	{
		const Entry *entry = &pool->sample.items[i];

		rows->rows[i] = entry_columns(entry);
		rows->weights[i] =
			entry_is_uncertain(entry) ? entry->mass / fabs(entry->weight) : (double) entry->count;
	}
	return shown;
}

/* NULL if the state is a change. */
static const Shown *
try_shown(VarOpt *varopt)
{
	MemoryContext scratch;
	MemoryContext caller;
	Pool pool;

	if (varopt->shown != NULL)
		return varopt->shown;

	scratch = AllocSetContextCreate(CurrentMemoryContext, "synopsis pool", ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(scratch);
	pool = reduced_pool(varopt);
	if (!is_a_change(varopt, &pool))
	{
		varopt->shown = make_shown(varopt, &pool);
		MemoryContextSetParent(varopt->shown->rows->context, varopt->state.context);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return varopt->shown;
}

const Shown *
varopt_shown(VarOpt *varopt)
{
	if (try_shown(varopt) == NULL)
		state_is_a_change();
	return varopt->shown;
}

static RowSet *
varopt_row_set(State *state)
{
	return varopt_shown((VarOpt *) state)->rows;
}

static void
varopt_describe(State *state, Description *out)
{
	VarOpt *varopt = (VarOpt *) state;
	const Shown *shown = try_shown(varopt);

	describe_int(out, "size", varopt->design.size);
	describe_int(out, "seed", (int64) varopt->design.seed);
	describe_text(out, "columns", row_type_text(varopt->row_type));
	describe_text(out, "keys", row_type_text(varopt->design.key_type));
	describe_int(out, "skipped", census_skipped(&varopt->census));
	describe_int(out, "negative", varopt->census.odd[WEIGHT_NEGATIVE]);
	describe_int(out, "clamped", varopt->census.odd[WEIGHT_CLAMPED]);
	if (shown == NULL)
		return;

	describe_int(out, "sampled", shown->rows->count);
	describe_int(out, "certain", shown->rows->count - shown->nuncertain);
	describe_float(out, "threshold", shown->pool.threshold);
}

static const char *
varopt_degraded(State *state)
{
	VarOpt *varopt = (VarOpt *) state;
	const Shown *shown = try_shown(varopt);
	double fresh;
	double lost = 0;

	if (shown == NULL || shown->pool.threshold == 0)
		return NULL;
	if (shown->pool.thinned && shown->rows->count < 0.75 * varopt->design.size)
		return psprintf("deletes have left %d of %d sampled rows", shown->rows->count,
						varopt->design.size);
	if (varopt->design.structure == STRUCTURE_NONE)
		return NULL;

	/* In d dimensions even a fresh sample has about size^(1 - 1/d) cells along a border. */
	fresh = shown->pool.threshold * shown->pool.threshold;
	if (shown->pool.wear > DEGRADED_VARIANCE * fresh)
		return "many merges have loosened the sums over ranges";
	if (varopt->design.structure == STRUCTURE_PRODUCT)
		fresh *= fmax(
			1, pow(varopt->design.size, 1 - 1.0 / row_type_columns(varopt->design.key_type)) / 3);
	for (int i = 0; i < shown->pool.sample.count; i++)
		lost += shown->pool.sample.items[i].lost;
	if (lost > DEGRADED_VARIANCE * fresh)
		return "deletes and updates have loosened the sums over ranges";
	return NULL;
}

const Kind varopt_kind = {
	.name = "varopt",
	.code = KIND_VAROPT,
	.ordered = true,
	.read_parameters = varopt_read_parameters,
	.empty_like = varopt_empty_like,
	.write_parameters = varopt_write_parameters,
	.read_body = varopt_read_body,
	.write_body = varopt_write_body,
	.bind = varopt_bind,
	.apply = varopt_apply,
	.merge = varopt_merge,
	.method = varopt_method,
	.describe = varopt_describe,
	.degraded = varopt_degraded,
	.compact = varopt_compact,
	.build = varopt_build,
	.verify = varopt_verify,
	.row_set = varopt_row_set,
	.estimate = varopt_estimate,
};
