/*
 * verify.c
 *    Compares a VarOpt state with its source, in all that does not depend on chance.
 *
 * A row that is held must be in the source.  A row that reaches the highest threshold was light in
 * no reduction, and so must be held.  Of the other rows the pool knows only sums, and only until
 * one of them is removed: their total, and after a single reduction the paper's bounds on ranges.
 *
 * Cost: one scan, at O(log size) a row, and memory in proportion to the pool.
 */
#include "postgres.h"

#include "common/shortest_dec.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "kinds/varopt/varopt.h"

/* What rounding, and reductions too fine to show in the wear, may add to a range's error, in tau.
 */
#define RANGE_SLACK 1e-6

/*
 * The keys of the sampled rows cut the order into stretches: 2i + 1 is the rows that equal the i-th
 * distinct key, and 2i is those between it and the one before.
 */
typedef struct Stretches
{
	Keys *keys;
	int ncolumns; /* that are compared */
	Point *cuts;
	int ncuts;
	Sum *errors; /* the weight of the source's light rows, less what the pool has for them */
} Stretches;

typedef struct Check
{
	const VarOpt *varopt;
	Pool pool; /* settled */
	Entries held;
	DigestMap *in_source; /* how many rows have each held digest */
	Census census;
	Sum light_weight;     /* absolute, of the source's rows under the threshold */
	Stretches *stretches; /* NULL if no bound on ranges is certain */
	Disagreements *out;
} Check;

static bool
is_light_row(const Check *check, const Entry *entry)
{
	return fabs(entry->weight) < check->pool.threshold;
}

static char *
rows_text(int64 rows, const Entry *entry)
{
	if (rows == 0)
		return NULL;
	if (entry->count < 0)
		return psprintf(INT64_FORMAT " rows", rows);
	return psprintf(INT64_FORMAT " of weight %s", rows, double_to_shortest_decimal(entry->weight));
}

static int
compare_keys(const Stretches *stretches, const NullableDatum *a, const NullableDatum *b)
{
	int order = 0;

	for (int i = 0; i < stretches->ncolumns && order == 0; i++)
		order = key_compare(stretches->keys, i, a[i], b[i]);
	return order;
}

static void
add_to_stretch(Stretches *stretches, const Entry *entry, double weight)
{
	NullableDatum key[MAX_KEYS];
	int low = 0;
	int high = stretches->ncuts;
	int order = 1;

	keys_decode(stretches->keys, entry_keys(entry), key);
	while (low < high && order != 0)
	{
		int middle = low + (high - low) / 2;

		order = compare_keys(stretches, key, stretches->cuts[middle].key);
		if (order < 0)
			high = middle;
		else
			low = middle + (order > 0);
	}
	sum_add(&stretches->errors[2 * low + (order == 0)], weight);
}

/* A hierarchy is checked at the nodes of its first key. */
static Stretches *
cut_into_stretches(const Check *check)
{
	const Design *design = &check->varopt->design;
	const Entries *sample = &check->pool.sample;
	Stretches *stretches = palloc0(sizeof(Stretches));
	Point *cuts = palloc(sample->count * sizeof(Point));

	stretches->keys = keys_prepare(design->key_type);
	stretches->ncolumns =
		design->structure == STRUCTURE_HIERARCHY ? 1 : keys_count(stretches->keys);
	for (int i = 0; i < sample->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		cuts[i] = (Point){.key = palloc(keys_count(stretches->keys) * sizeof(NullableDatum))};
		keys_decode(stretches->keys, entry_keys(&sample->items[i]), cuts[i].key);
	}
	keys_sort(stretches->keys, 0, stretches->ncolumns, cuts, sample->count);
	for (int i = 0; i < sample->count; i++)
		if (i == 0 || compare_keys(stretches, cuts[i].key, cuts[stretches->ncuts - 1].key) != 0)
			cuts[stretches->ncuts++] = cuts[i];
	stretches->cuts = cuts;
	stretches->errors = palloc0((2 * stretches->ncuts + 1) * sizeof(Sum));
	return stretches;
}

/* The wear is the sum of the squares of all the thresholds. */
static bool
ranges_are_bounded(const Pool *pool, Structure structure)
{
	return structure != STRUCTURE_NONE && structure != STRUCTURE_PRODUCT && !pool->thinned &&
		   pool->threshold > 0 && pool->wear == pool->threshold * pool->threshold;
}

static void
check_source_row(Check *check, const Entry *entry)
{
	int64 *rows = digest_map_find(check->in_source, entry->digest);

	if (rows != NULL)
		(*rows)++;
	if (!is_light_row(check, entry))
	{
		if (rows == NULL)
			disagree(check->out, "certain row", rows_text(1, entry), NULL);
		return;
	}
	sum_add(&check->light_weight, entry->mass);
	if (check->stretches != NULL)
		add_to_stretch(check->stretches, entry, entry->weight);
}

static void
scan_source(Check *check, Sources *sources)
{
	MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
	Entry entry;
	Row *row;

	sources->begin_scan(sources, 0);
	while ((row = sources->next_row(sources)) != NULL)
		if (varopt_entry(row, 1, &check->census, caller, &entry))
			check_source_row(check, &entry);
	MemoryContextSwitchTo(caller);
}

/* The least weight and the weight's columns also cover rows that are gone. */
static void
compare_census(const Census *source, const Census *kept, Disagreements *out)
{
	static const char *const subjects[ODDITIES] = {[WEIGHT_ZERO] = "rows of zero or NULL weight",
												   [WEIGHT_NOT_FINITE] =
													   "rows of NaN or infinite weight",
												   [WEIGHT_NEGATIVE] = "rows of negative weight",
												   [WEIGHT_CLAMPED] = "rows of clamped weight"};

	for (int i = 0; i < ODDITIES; i++)
		compare_counts(out, subjects[i], source->odd[i], kept->odd[i]);
	if (source->lightest > 0 && !(kept->lightest > 0 && kept->lightest <= source->lightest))
		disagree(out, "least weight",
				 psprintf("at most %s", double_to_shortest_decimal(source->lightest)),
				 double_to_shortest_decimal(kept->lightest));
	for (int i = -1; source->any_added && (i = bms_next_member(kept->weight_columns, i)) >= 0;)
		if (!bms_is_member(i, source->weight_columns))
			disagree(out, "column that equals the weight", NULL, psprintf("kept column %d", i + 1));
}

static void
compare_held_rows(const Check *check)
{
	Entries distinct = entries_borrow(&check->held);

	entries_net(&distinct);
	for (int i = 0; i < distinct.count; i++)
	{
		const Entry *entry = &distinct.items[i];
		int64 rows = *digest_map_find(check->in_source, entry->digest);

		CHECK_FOR_INTERRUPTS();
		if (entry->count < 0)
			disagree(check->out, "removal", rows_text(rows, entry), rows_text(entry->count, entry));
		else if (is_light_row(check, entry) ? rows < entry->count : rows != entry->count)
			disagree(check->out, is_light_row(check, entry) ? "sampled row" : "certain row",
					 rows_text(rows, entry), rows_text(entry->count, entry));
	}
}

static void
compare_total(const Check *check)
{
	double expected = sum_value(&check->light_weight);
	Sum found = {0};

	for (int i = 0; i < check->held.count; i++)
		if (check->held.items[i].count > 0 && is_light_row(check, &check->held.items[i]))
			sum_add(&found, check->held.items[i].mass);

	/* A reduction rounds its threshold, which rows that reach it have a share in. */
	if (fabs(sum_value(&found) - expected) >
		TOTAL_PRECISION * (expected + check->pool.threshold * check->pool.sample.count))
		disagree(check->out, "total weight under the threshold",
				 double_to_shortest_decimal(expected),
				 double_to_shortest_decimal(sum_value(&found)));
}

/* Each sign is within tau on every node of a hierarchy, and on every prefix of the others. */
static void
compare_ranges(const Check *check, MemoryContext scratch)
{
	Stretches *stretches = check->stretches;
	bool by_node = check->varopt->design.structure == STRUCTURE_HIERARCHY;
	double limit = check->pool.threshold * (check->census.odd[WEIGHT_NEGATIVE] > 0 ? 2 : 1);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	double prefix = 0;
	double worst = 0;

	for (int i = 0; i < check->held.count; i++)
	{
		const Entry *entry = &check->held.items[i];

		CHECK_FOR_INTERRUPTS();
		if (entry->count > 0 && is_light_row(check, entry))
			add_to_stretch(stretches, entry, -copysign(entry->mass, entry->weight));
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);

	for (int i = 0; i <= 2 * stretches->ncuts; i++)
	{
		double error = sum_value(&stretches->errors[i]);

		prefix += error;
		worst = fmax(worst, fabs(!by_node ? prefix : i % 2 == 1 ? error : 0));
	}
	if (worst > limit * (1 + RANGE_SLACK) + TOTAL_PRECISION * sum_value(&check->light_weight))
		disagree(check->out, "error of a range",
				 psprintf("under %s", double_to_shortest_decimal(limit)),
				 double_to_shortest_decimal(worst));
}

void
varopt_verify(State *state, Sources *sources, Disagreements *out)
{
	const VarOpt *varopt = (const VarOpt *) state;
	Check check = {.varopt = varopt,
				   .pool = pool_settled(&varopt->pool, varopt_usable_rows(varopt), &varopt->design),
				   .out = out};

	check.held = entries_borrow(&check.pool.sample);
	for (int i = 0; i < check.pool.recent.count; i++)
		entries_append(&check.held, &check.pool.recent.items[i]);
	check.in_source = digest_map_create(check.held.count);
	for (int i = 0; i < check.held.count; i++)
		digest_map_enter(check.in_source, check.held.items[i].digest);
	if (ranges_are_bounded(&check.pool, varopt->design.structure))
		check.stretches = cut_into_stretches(&check);

	scan_source(&check, sources);
	compare_census(&check.census, &varopt->census, out);
	compare_held_rows(&check);
	if (!check.pool.thinned)
		compare_total(&check);
	if (check.stretches != NULL)
		compare_ranges(&check, sources->row_context);
}
