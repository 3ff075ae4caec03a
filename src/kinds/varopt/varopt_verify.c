/*
 * varopt_verify.c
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

#include "kinds/varopt/compensated_sum.h"
#include "kinds/varopt/digest_map.h"
#include "kinds/varopt/pool.h"

/* The error of a range, in tau, allowed for rounding and for reductions too fine to detect. */
#define RANGE_SLACK 1e-6

typedef struct Check
{
	const VarOptMethod *method;
	VarOptPool pool; /* settled */
	VarOptEntries held;
	DigestMap *in_source; /* how many rows have each held digest */
	WeightFacts facts;
	CompensatedSum light_weight; /* absolute, of the source's rows under the threshold */
	Disagreements *out;

	/*
	 * The keys of the sampled rows cut the order into segments: 2i + 1 is the rows that equal the
	 * i-th distinct key, and 2i is those between it and the one before.  A segment's error is the
	 * weight of the source's light rows in it, less what the pool has for them.
	 */
	CompensatedSum *errors; /* NULL if no bound on ranges is certain */
	VarOptKeys *keys;
	int ncolumns; /* that are compared */
	VarOptPoint *cuts;
	int ncuts;
} Check;

static bool
is_light_row(const Check *check, const VarOptEntry *entry)
{
	return fabs(entry->weight) < check->pool.threshold;
}

static char *
rows_text(int64 rows, const VarOptEntry *entry)
{
	if (rows == 0)
		return NULL;
	if (entry->count < 0)
		return psprintf(INT64_FORMAT " rows", rows);
	return psprintf(INT64_FORMAT " of weight %s", rows, double_to_shortest_decimal(entry->weight));
}

static int
compare_keys(const Check *check, const NullableDatum *a, const NullableDatum *b)
{
	int order = 0;

	for (int i = 0; i < check->ncolumns && order == 0; i++)
		order = key_compare(check->keys, i, a[i], b[i]);
	return order;
}

static void
add_to_segment(const Check *check, const VarOptEntry *entry, double weight)
{
	NullableDatum key[MAX_KEYS];
	int low = 0;
	int high = check->ncuts;
	int order = 1;

	keys_decode(check->keys, entry_keys(entry), key);
	while (low < high && order != 0)
	{
		int middle = low + (high - low) / 2;

		order = compare_keys(check, key, check->cuts[middle].key);
		if (order < 0)
			high = middle;
		else
			low = middle + (order > 0);
	}
	sum_add(&check->errors[2 * low + (order == 0)], weight);
}

/* A hierarchy is checked at the nodes of its first key. */
static void
cut_into_segments(Check *check)
{
	const VarOptEntries *sample = &check->pool.sample;
	VarOptPoint *cuts = palloc(sample->count * sizeof(VarOptPoint));

	check->keys = keys_prepare(check->pool.settings->key_type);
	check->ncolumns = check->method->bounds_nodes ? 1 : keys_count(check->keys);
	for (int i = 0; i < sample->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		cuts[i] = (VarOptPoint){.key = palloc(keys_count(check->keys) * sizeof(NullableDatum))};
		keys_decode(check->keys, entry_keys(&sample->items[i]), cuts[i].key);
	}
	keys_sort(check->keys, 0, check->ncolumns, cuts, sample->count);
	for (int i = 0; i < sample->count; i++)
		if (i == 0 || compare_keys(check, cuts[i].key, cuts[check->ncuts - 1].key) != 0)
			cuts[check->ncuts++] = cuts[i];
	check->cuts = cuts;
	check->errors = palloc0((2 * check->ncuts + 1) * sizeof(CompensatedSum));
}

/* The bounds on ranges are certain after exactly one reduction, and until a removal. */
static bool
ranges_are_bounded(const VarOptPool *pool, const VarOptMethod *method)
{
	return (method->bounds_prefixes || method->bounds_nodes) && !pool->had_removals &&
		   pool->threshold > 0 && pool->squared_thresholds == pool->threshold * pool->threshold;
}

static void
check_source_row(Check *check, const VarOptEntry *entry)
{
	DigestSlot *rows = digest_map_lookup(check->in_source, entry->digest);

	if (rows != NULL)
		rows->number++;
	if (!is_light_row(check, entry))
	{
		if (rows == NULL)
			disagree(check->out, "certain row", rows_text(1, entry), NULL);
		return;
	}
	sum_add(&check->light_weight, entry->mass);
	if (check->errors != NULL)
		add_to_segment(check, entry, entry->weight);
}

static void
scan_source(Check *check, Sources *sources)
{
	MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
	VarOptEntry entry;
	Row *row;

	sources->begin_scan(sources, 0);
	while ((row = sources->next_row(sources)) != NULL)
		if (varopt_entry(row, 1, &check->facts, caller, &entry))
			check_source_row(check, &entry);
	MemoryContextSwitchTo(caller);
}

/* The state's least weight and weight columns cover deleted rows too, so they need not match. */
static void
compare_weight_facts(const WeightFacts *source, const WeightFacts *kept, Disagreements *out)
{
	static const char *const subjects[UNUSUAL_WEIGHTS] = {
		[WEIGHT_ZERO] = "rows of zero or NULL weight",
		[WEIGHT_NOT_FINITE] = "rows of NaN or infinite weight",
		[WEIGHT_NEGATIVE] = "rows of negative weight",
		[WEIGHT_CLAMPED] = "rows of clamped weight"};

	for (int i = 0; i < UNUSUAL_WEIGHTS; i++)
		compare_counts(out, subjects[i], source->unusual[i], kept->unusual[i]);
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
	VarOptEntries distinct = entries_borrow(&check->held);

	entries_net(&distinct);
	for (int i = 0; i < distinct.count; i++)
	{
		const VarOptEntry *entry = &distinct.items[i];
		int64 rows = digest_map_lookup(check->in_source, entry->digest)->number;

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
	CompensatedSum found = {0};

	for (int i = 0; i < check->held.count; i++)
		if (check->held.items[i].count > 0 && is_light_row(check, &check->held.items[i]))
			sum_add(&found, check->held.items[i].mass);

	/* A threshold is rounded, so each sampled row, even one that reaches it, may add an error. */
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
	bool by_node = check->method->bounds_nodes;
	double limit = check->pool.threshold * (check->facts.unusual[WEIGHT_NEGATIVE] > 0 ? 2 : 1);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	double prefix = 0;
	double worst = 0;

	for (int i = 0; i < check->held.count; i++)
	{
		const VarOptEntry *entry = &check->held.items[i];

		CHECK_FOR_INTERRUPTS();
		if (entry->count > 0 && is_light_row(check, entry))
			add_to_segment(check, entry, -copysign(entry->mass, entry->weight));
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);

	for (int i = 0; i <= 2 * check->ncuts; i++)
	{
		double error = sum_value(&check->errors[i]);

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
	Check check = {&varopt_methods[varopt->settings.method], pool_settled(varopt), .out = out};

	check.held = entries_borrow(&check.pool.sample);
	for (int i = 0; i < check.pool.recent.count; i++)
		entries_append(&check.held, &check.pool.recent.items[i]);
	check.in_source = digest_map_create(CurrentMemoryContext, check.held.count, NULL);
	for (int i = 0; i < check.held.count; i++)
		digest_map_enter(check.in_source, check.held.items[i].digest);
	if (ranges_are_bounded(&check.pool, check.method))
		cut_into_segments(&check);

	scan_source(&check, sources);
	compare_weight_facts(&check.facts, &varopt->facts, out);
	compare_held_rows(&check);
	if (!check.pool.had_removals)
		compare_total(&check);
	if (check.errors != NULL)
		compare_ranges(&check, sources->row_context);
}
