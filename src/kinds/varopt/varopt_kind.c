/*
 * varopt_kind.c
 *    The VarOpt kind: turns rows into entries for its pool, and the pool into rows for queries.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/memutils.h"

#include "base/hash.h"
#include "kinds/varopt/pool.h"
#include "kinds/varopt/reduce.h"

/* A refresh is advised when it would cut the variance of ranges this many times. */
#define DEGRADED_VARIANCE 8

const VarOptMethod varopt_methods[] = {
	[VAROPT_NONE] = {"none"},
	[VAROPT_ORDER] = {"order", .takes_keys = true, .bounds_prefixes = true},
	[VAROPT_HIERARCHY] = {"hierarchy", .takes_keys = true, .nesting = NEST_SHARED_STEPS,
						  .bounds_nodes = true},
	[VAROPT_GROUPS] = {"groups", .takes_keys = true, .nesting = NEST_EQUAL_KEYS,
					   .bounds_prefixes = true},
	[VAROPT_PRODUCT] = {"product", .takes_keys = true, .uses_kd_tree = true},
	{NULL},
};

VarOpt *
varopt_create(VarOptSettings settings, bool maintained, MemoryContext context)
{
	VarOpt *varopt = (VarOpt *) state_allocate(&varopt_kind, sizeof(VarOpt), context);

	varopt->settings = settings;
	varopt->maintained = maintained;
	pool_init(&varopt->pool, &varopt->settings, !maintained, context);
	return varopt;
}

static State *
varopt_empty_like(const State *state, MemoryContext context)
{
	const VarOpt *model = (const VarOpt *) state;
	VarOpt *empty = varopt_create(model->settings, model->maintained, context);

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

VarOptMethodCode
varopt_method_for_keys(VarOptMethodCode method, int nkeys)
{
	if (nkeys > MAX_KEYS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a VarOpt sample cannot have more than %d keys", MAX_KEYS),
				errhint("Any column can be used in a predicate; keys are only for those "
						"whose ranges matter most."));
	if (method == VAROPT_UNCHOSEN)
		return nkeys == 0 ? VAROPT_NONE : nkeys == 1 ? VAROPT_ORDER : VAROPT_PRODUCT;

	if (!varopt_methods[method].takes_keys && nkeys > 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("structure '%s' takes no keys", varopt_methods[method].name),
				errhint("Leave the keys out, or choose another structure."));
	if (varopt_methods[method].takes_keys && nkeys == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("structure '%s' needs at least one key", varopt_methods[method].name),
				errhint("Give the keys that queries take ranges or groups of."));
	return method;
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

			/* A maintained synopsis checks its keys when it is built: no write may fail here. */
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
	VarOptMethodCode method;
	Field keys;

	row_expect_fields(row, FIELD_FIRST_KEY, FUNC_MAX_ARGS, "varopt",
					  "identity, record, weight, keys...");
	check_weight_type(row_field_type(row, FIELD_WEIGHT));
	keys = key_record(row);
	method = varopt_method_for_keys(varopt->settings.method, keys.ncolumns);

	forget_shown(varopt);
	varopt->row_type = row_type_bind(varopt->row_type, &row->fields[FIELD_RECORD], state->context);
	varopt->settings.key_type = row_type_bind(varopt->settings.key_type, &keys, state->context);
	varopt->settings.method = method;
}

bool
varopt_entry(Row *row, int sign, WeightFacts *facts, MemoryContext context, VarOptEntry *entry)
{
	double weight = field_weight(row_field(row, FIELD_WEIGHT));
	StringInfoData bytes;
	uint64 weight_bits;
	int key_length;

	if (facts != NULL)
		weights_count(facts, weight, sign);
	if (facts != NULL && sign > 0)
		weights_observe(facts, weight, row_field(row, FIELD_RECORD), context);
	weight = usable_weight(weight);
	if (weight == 0)
		return false;

	initStringInfo(&bytes);
	for (int i = FIELD_FIRST_KEY; i < row->nfields; i++)
		row_encode(row, i, &bytes);
	key_length = bytes.len;
	row_encode(row, FIELD_RECORD, &bytes);

	memcpy(&weight_bits, &weight, sizeof(weight_bits));
	*entry = (VarOptEntry){.count = sign};
	entry->digest =
		hash_seeded(bytes.data, bytes.len, hash_word(row_hash(row, FIELD_IDENTITY), weight_bits));
	entry->digest += entry->digest == 0; /* the format allows no digest of 0 */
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
	VarOptEntry entry;

	Assert(varopt->row_type != NULL && varopt->settings.method != VAROPT_UNCHOSEN);
	forget_shown(varopt);
	if (varopt_entry(row, sign, &varopt->facts, state->context, &entry))
		pool_add(&varopt->pool, &entry);
}

static const char *
varopt_method(const State *state)
{
	const char *name = varopt_methods[((const VarOpt *) state)->settings.method].name;

	return name != NULL ? name : "default";
}

static void
varopt_merge(State *state, State *later_state)
{
	VarOpt *varopt = (VarOpt *) state;
	VarOpt *later = (VarOpt *) later_state;
	VarOptSettings settings = varopt->settings;

	if (settings.size != later->settings.size)
		merge_mismatch("sizes", psprintf("%d", settings.size),
					   psprintf("%d", later->settings.size));
	if (settings.method == VAROPT_UNCHOSEN)
		settings.method = later->settings.method;
	else if (later->settings.method != VAROPT_UNCHOSEN && later->settings.method != settings.method)
		merge_mismatch("structures", varopt_method(state), varopt_method(later_state));
	settings.key_type = row_type_merge(settings.key_type, later->settings.key_type, state->context);
	varopt->row_type = row_type_merge(varopt->row_type, later->row_type, state->context);
	varopt->settings = settings;

	forget_shown(varopt);
	weights_merge(&varopt->facts, &later->facts, state->context);
	pool_merge(&varopt->pool, &later->pool);
}

/* A partition's removals are applied here, before they could meet an equal row of another. */
static void
varopt_compact(State *state, bool complete)
{
	VarOpt *varopt = (VarOpt *) state;

	if (!complete)
		return;
	forget_shown(varopt);
	pool_settle(&varopt->pool, varopt_usable_rows(varopt));
	pool_make_whole(&varopt->pool);
}

/* Only removals that found no row are left in the recent of a pool that was just reduced. */
static bool
is_a_change(const VarOpt *varopt, const VarOptPool *reduced)
{
	for (int i = 0; i < UNUSUAL_WEIGHTS; i++)
		if (varopt->facts.unusual[i] < 0)
			return true;
	return reduced->recent.count > 0 || varopt_usable_rows(varopt) < 0;
}

/* It is built under the caller's context, so that an error leaves nothing in the state's. */
static VarOptShown *
make_shown(const VarOpt *varopt, const VarOptPool *pool)
{
	RowSet *rows = row_set_create(varopt->row_type, pool->sample.count, CurrentMemoryContext);
	MemoryContext caller = MemoryContextSwitchTo(rows->context);
	VarOptShown *shown = palloc0(sizeof(VarOptShown));

	shown->rows = rows;
	shown->pool = (VarOptPool){.sample = entries_borrow(&pool->sample),
							   .threshold = pool->threshold,
							   .squared_thresholds = pool->squared_thresholds,
							   .had_removals = pool->had_removals};
	shown->sequence =
		arrange_uncertain(&pool->sample, pool->threshold, &varopt->settings, &shown->nuncertain);
	MemoryContextSwitchTo(caller);

	shown->lightest = shown->nuncertain < 2 ? varopt->facts.lightest : INFINITY;
	for (int i = 0; i < rows->count; i++)
	{
		const VarOptEntry *entry = &pool->sample.items[i];
		bool uncertain = entry_is_uncertain(entry);

		rows->rows[i] =
			reader_over(entry->bytes + entry->key_length, entry->length - entry->key_length);
		rows->weights[i] = uncertain ? entry->mass / fabs(entry->weight) : (double) entry->count;
		if (uncertain && shown->nuncertain >= 2)
			shown->lightest = Min(shown->lightest, fabs(entry->weight));
	}
	return shown;
}

/* NULL if the state is a change. */
static const VarOptShown *
try_shown(VarOpt *varopt)
{
	MemoryContext scratch;
	MemoryContext caller;
	VarOptPool pool;

	if (varopt->shown != NULL)
		return varopt->shown;

	scratch = AllocSetContextCreate(CurrentMemoryContext, "synopsis pool", ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(scratch);
	pool = pool_settled(varopt);
	pool_reduce(&pool, varopt->settings.size);
	if (!is_a_change(varopt, &pool))
	{
		varopt->shown = make_shown(varopt, &pool);
		MemoryContextSetParent(varopt->shown->rows->context, varopt->state.context);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return varopt->shown;
}

const VarOptShown *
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
	const VarOptShown *shown = try_shown(varopt);

	describe_int(out, "size", varopt->settings.size);
	describe_int(out, "seed", (int64) varopt->settings.seed);
	describe_text(out, "columns", row_type_text(varopt->row_type));
	describe_text(out, "keys", row_type_text(varopt->settings.key_type));
	describe_int(out, "skipped", weights_skipped(&varopt->facts));
	describe_int(out, "negative", varopt->facts.unusual[WEIGHT_NEGATIVE]);
	describe_int(out, "clamped", varopt->facts.unusual[WEIGHT_CLAMPED]);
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
	const VarOptShown *shown = try_shown(varopt);
	const VarOptMethod *method = &varopt_methods[varopt->settings.method];
	double fresh; /* the variance of a range in a fresh sample */
	double lost = 0;

	if (shown == NULL || shown->pool.threshold == 0)
		return NULL;
	if (shown->pool.had_removals && shown->rows->count < 0.75 * varopt->settings.size)
		return psprintf("deletes have left %d of %d sampled rows", shown->rows->count,
						varopt->settings.size);
	if (!method->takes_keys)
		return NULL;

	fresh = shown->pool.threshold * shown->pool.threshold;
	if (shown->pool.squared_thresholds > DEGRADED_VARIANCE * fresh)
		return "many merges have loosened the sums over ranges";

	/* In d dimensions even a fresh sample has about size^(1 - 1/d) cells along a border. */
	if (method->uses_kd_tree)
		fresh *= fmax(
			1,
			pow(varopt->settings.size, 1 - 1.0 / row_type_columns(varopt->settings.key_type)) / 3);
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
