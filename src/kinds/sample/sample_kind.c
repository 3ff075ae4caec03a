/*
 * sample_kind.c
 *    The kind "sample": a table's rows in a priority set.
 *
 * A row's priority is the seeded hash of its identity, so a row that is not sampled costs one hash
 * and its other columns are never read.  Its digest covers the identity and the kept columns, so an
 * UPDATE removes one entry and adds another, in either order.
 *
 * States with different seeds merge, since each is a uniform sample of its own rows at the lower
 * threshold.  A row's priority is then unknown, and a removal looks for its digest instead.
 */
#include "postgres.h"

#include <math.h>

#include "base/hash.h"
#include "kinds/sample/repeats.h"
#include "kinds/sample/sample.h"
#include "stats/uniform_sample.h"
#include "sampling/priority_check.h"
#include "state/state.h"

#define IDENTITY_FIELD 0
#define RECORD_FIELD 1

const char *const sample_method_names[] = {"cs*", "r*", NULL};

typedef struct Sample
{
	State state;
	uint64 seed;
	uint64 salt; /* the seed, hashed */
	RowType *type;
	Repeats *repeats; /* NULL where identities are taken to be unique */

	bool mixed_seeds;
	PrioritySet set;

	/* For queries.  Most changes to a big table touch no sampled row, and leave rows as it is. */
	RowSet *rows;
	uint64 rows_changes; /* set.changes when it was made */
	bool weighed;        /* whether its weights and the design suit the present state */
	UniformSample design;
	double cluster_squares; /* the sum of the squared sizes of its clusters */
} Sample;

static void
set_seed(Sample *sample, uint64 seed)
{
	sample->seed = seed;
	sample->salt = hash_word(0, seed);
}

static State *
allocate_sample(int size, bool tombstones, uint64 seed, bool may_repeat, MemoryContext context)
{
	Sample *sample = (Sample *) state_allocate(&sample_kind, sizeof(Sample), context);

	set_seed(sample, seed);
	if (may_repeat)
		sample->repeats = MemoryContextAllocZero(context, sizeof(Repeats));
	priority_set_init(&sample->set, size, tombstones, context);
	return &sample->state;
}

State *
sample_empty(int size, SampleMethod method, uint64 seed, bool may_repeat)
{
	return allocate_sample(size, method == SAMPLE_R, seed, may_repeat, CurrentMemoryContext);
}

int
sample_size(const State *state)
{
	return ((const Sample *) state)->set.size;
}

static State *
sample_empty_like(const State *state, MemoryContext context)
{
	const Sample *model = (const Sample *) state;
	State *empty = allocate_sample(model->set.size, model->set.tombstones, model->seed,
								   model->repeats != NULL, context);

	((Sample *) empty)->type = model->type;
	return empty;
}

static void
sample_write_parameters(const State *state, StringInfo out)
{
	const Sample *sample = (const Sample *) state;

	write_signed(out, sample->set.size);
	write_byte(out, sample->set.tombstones);
	write_varint(out, sample->seed);
	write_byte(out, sample->repeats != NULL);
	row_type_write(sample->type, out);
}

static State *
sample_read_parameters(Reader *in, MemoryContext context)
{
	int size = (int) read_bounded(in, 1, MAX_SAMPLE_SIZE, "size");
	bool tombstones = read_bool(in);
	uint64 seed = read_varint(in);
	State *state = allocate_sample(size, tombstones, seed, read_bool(in), context);
	MemoryContext caller = MemoryContextSwitchTo(context);

	((Sample *) state)->type = row_type_read(in);
	MemoryContextSwitchTo(caller);
	return state;
}

static void
sample_write_body(State *state, StringInfo out)
{
	Sample *sample = (Sample *) state;

	write_byte(out, sample->mixed_seeds);
	priority_set_write(&sample->set, out);
	if (sample->repeats != NULL)
		repeats_write(sample->repeats, out);
}

static void
sample_read_body(State *state, Reader *in)
{
	Sample *sample = (Sample *) state;

	sample->mixed_seeds = read_bool(in);
	priority_set_read(&sample->set, in);
	if (sample->repeats != NULL)
		repeats_read(sample->repeats, in);
	if (sample->type == NULL && (sample->set.count > 0 || state->rows != 0))
		state_damaged("It has rows but no columns.");
}

static void
sample_bind(State *state, const Row *row)
{
	Sample *sample = (Sample *) state;

	row_expect_fields(row, 2, 2, "sample", "identity, record");
	sample->type = row_type_bind(sample->type, &row->fields[RECORD_FIELD], state->context);
}

static void
remove_by_digest(PrioritySet *set, uint64 digest)
{
	priority_set_tidy(set);
	for (int i = 0; i < set->count; i++)
		if (set->entries[i].digest == digest && set->entries[i].count > 0)
		{
			priority_set_add(set, set->entries[i].priority, digest, -1, NULL, 0);
			return;
		}
}

/* Kept out of sample_apply, which turns nearly every row of a big table away. */
static pg_noinline void
apply_sampled(Sample *sample, Row *row, uint64 identity, uint64 priority, int sign)
{
	StringInfoData bytes;
	uint64 digest;

	initStringInfo(&bytes);
	row_encode(row, RECORD_FIELD, &bytes);
	digest = hash_seeded(bytes.data, bytes.len, identity);
	if (sign < 0 && sample->mixed_seeds)
		remove_by_digest(&sample->set, digest);
	else
		priority_set_add(&sample->set, priority, digest, sign, bytes.data, bytes.len);
	pfree(bytes.data);
}

static void
sample_apply(State *state, Row *row, int sign)
{
	Sample *sample = (Sample *) state;
	uint64 identity = row_hash(row, IDENTITY_FIELD);
	uint64 priority = hash_mix(identity ^ sample->salt);

	sample->weighed = false;
	if (sample->repeats != NULL)
		repeats_add(sample->repeats, priority, sign);
	if (priority_set_admits(&sample->set, priority) || (sign < 0 && sample->mixed_seeds))
		apply_sampled(sample, row, identity, priority, sign);
}

static const char *
sample_method(const State *state)
{
	return sample_method_names[((const Sample *) state)->set.tombstones ? SAMPLE_R : SAMPLE_CS];
}

/* Whether no row has left a mark, so that the seed does not matter yet. */
static bool
is_untouched(const Sample *sample)
{
	return sample->state.rows == 0 && sample->set.count == 0 &&
		   sample->set.threshold == PRIORITY_ALL;
}

/*
 * A state that does not track repeats has unique identities, which add little to the counters of
 * one that does; so the merge tracks them if either did.
 */
static void
merge_repeats(Sample *sample, const Sample *other)
{
	if (other->repeats == NULL)
		return;
	if (sample->repeats == NULL)
		sample->repeats = MemoryContextAllocZero(sample->state.context, sizeof(Repeats));
	repeats_merge(sample->repeats, other->repeats);
}

static void
sample_merge(State *state, State *later)
{
	Sample *sample = (Sample *) state;
	Sample *other = (Sample *) later;

	if (sample->set.size != other->set.size)
		merge_mismatch("sizes", psprintf("%d", sample->set.size), psprintf("%d", other->set.size));
	if (sample->set.tombstones != other->set.tombstones)
		merge_mismatch("methods", sample_method(state), sample_method(later));
	sample->type = row_type_merge(sample->type, other->type, state->context);

	if (sample->seed != other->seed && !is_untouched(other))
	{
		if (is_untouched(sample))
			set_seed(sample, other->seed);
		else
			sample->mixed_seeds = true;
	}
	sample->mixed_seeds |= other->mixed_seeds;
	sample->weighed = false;
	merge_repeats(sample, other);
	priority_set_merge(&sample->set, &other->set);
}

/*
 * Twice the threshold in use, so that partitions keep rows in reserve, and the sample stays full
 * until half of the table has been dropped with them.
 */
static void
sample_narrow(State *filter, State *whole)
{
	PrioritySet *set = &((Sample *) whole)->set;

	priority_set_tidy(set);
	if (set->threshold < PRIORITY_ALL / 2)
		priority_set_lower(&((Sample *) filter)->set, set->threshold * 2);
}

static const char *
sample_degraded(State *state)
{
	Sample *sample = (Sample *) state;
	PriorityTally tally = priority_set_tally(&sample->set);
	int64 possible = Min(state->rows, sample->set.size);

	if (tally.copies >= state->rows || (int64) tally.held * 2 >= possible)
		return NULL;
	return psprintf("the sample holds %d rows, and a refresh would give it up to %lld", tally.held,
					(long long) possible);
}

static void
sample_describe(State *state, Description *out)
{
	Sample *sample = (Sample *) state;
	PriorityTally tally = priority_set_tally(&sample->set);

	describe_int(out, "size", sample->set.size);
	describe_int(out, "seed", (int64) sample->seed);
	describe_bool(out, "mixed_seeds", sample->mixed_seeds);
	describe_text(out, "columns", row_type_text(sample->type));
	describe_int(out, "sampled", tally.held);
	describe_float(out, "rate", priority_set_rate(&sample->set));
	describe_int(out, "tombstones", tally.tombstones);
	describe_int(out, "unmatched_removals", tally.unmatched);
}

static bool
has_clusters(const PrioritySet *set)
{
	for (int i = 0; i < set->count; i++)
		if (set->entries[i].count > 1 ||
			(i > 0 && set->entries[i].priority == set->entries[i - 1].priority))
			return true;
	return false;
}

static void
find_clusters(Sample *sample, RowSet *rows)
{
	const PrioritySet *set = &sample->set;
	UniformSample *design = &sample->design;
	double cluster = 0;
	int row = 0;

	design->copies = MemoryContextAlloc(rows->context, rows->count * sizeof(double));
	design->ends_cluster = MemoryContextAlloc(rows->context, rows->count * sizeof(bool));
	sample->cluster_squares = 0;
	for (int i = 0; i < set->count; i++)
	{
		if (set->entries[i].count == 0)
			continue;
		design->copies[row] = (double) set->entries[i].count;
		design->ends_cluster[row] =
			i + 1 == set->count || set->entries[i + 1].priority != set->entries[i].priority;
		cluster += design->copies[row];
		if (design->ends_cluster[row++])
		{
			sample->cluster_squares += cluster * cluster;
			cluster = 0;
		}
	}
}

static void
list_rows(Sample *sample)
{
	PrioritySet *set = &sample->set;
	PriorityTally tally = priority_set_tally(set);
	RowSet *rows;
	int row = 0;

	if (tally.unmatched > 0)
		state_is_a_change();
	row_set_free(sample->rows);
	sample->rows = NULL;

	rows = row_set_create(sample->type, tally.held, sample->state.context);
	for (int i = 0; i < set->count; i++)
		if (set->entries[i].count > 0)
			rows->rows[row++] = reader_over(set->entries[i].data, set->entries[i].length);
	sample->design = (UniformSample){.sampled = (double) tally.copies, .count = tally.held};
	sample->cluster_squares = tally.held;
	if (has_clusters(set))
		find_clusters(sample, rows);

	sample->rows = rows;
	sample->rows_changes = set->changes;
	sample->weighed = false;
}

/* Allows for clusters outside the sample that are larger than those in it suggest. */
static void
allow_for_hidden_clusters(Sample *sample)
{
	UniformSample *design = &sample->design;
	double unsampled = design->population - design->sampled;
	double squares = repeats_unsampled_squares(sample->repeats, &sample->set);
	double excess = squares - REPEATS_NOISE * design->cluster_size * unsampled;

	if (unsampled > 0 && excess > 0)
	{
		design->cluster_size = squares / unsampled;
		design->hidden = fmin(sqrt(excess), unsampled);
	}
}

static void
weigh_rows(Sample *sample)
{
	UniformSample *design = &sample->design;
	double weight;

	design->population = (double) sample->state.rows;
	if (design->population < design->sampled)
		state_is_a_change();

	design->cluster_size = design->count > 0 ? sample->cluster_squares / design->sampled : 1;
	design->hidden = 0;
	if (sample->repeats != NULL)
		allow_for_hidden_clusters(sample);

	weight = design->population / fmax(design->sampled, 1);
	for (int i = 0; i < design->count; i++)
		sample->rows->weights[i] = design->copies == NULL ? weight : weight * design->copies[i];
	sample->weighed = true;
}

static RowSet *
sample_row_set(State *state)
{
	Sample *sample = (Sample *) state;

	if (sample->rows == NULL || sample->rows_changes != sample->set.changes ||
		sample->rows->type != sample->type)
		list_rows(sample);
	if (!sample->weighed)
		weigh_rows(sample);
	return sample->rows;
}

static Estimate
sample_estimate(State *state, const Selection *selection)
{
	sample_row_set(state);
	return uniform_estimate(&((Sample *) state)->design, selection);
}

/* Bounds for rows that share an identity need the counts of repeats, which only a scan can give. */
static const char *
sample_adapt(State *state, const Sources *sources)
{
	Sample *empty = (Sample *) state;

	if (empty->repeats != NULL || sources->is_unique(sources, 0, 0))
		return NULL;
	empty->repeats = MemoryContextAllocZero(state->context, sizeof(Repeats));
	return "No key of its source tells its rows apart any longer.";
}

static void
sample_verify(State *state, Sources *sources, Disagreements *out)
{
	Sample *found = (Sample *) state;
	Sample *expected = (Sample *) sample_empty_like(state, CurrentMemoryContext);
	MemoryContext caller;
	Row *row;

	priority_check_begin(&expected->set, &found->set);
	sources->begin_scan(sources, 0);
	caller = MemoryContextSwitchTo(sources->row_context);
	while ((row = sources->next_row(sources)) != NULL)
		sample_apply(&expected->state, row, 1);
	MemoryContextSwitchTo(caller);

	priority_check_end(&expected->set, &found->set, "sampled row", out);
	for (int i = 0; found->repeats != NULL && i < REPEAT_BUCKETS; i++)
		compare_counts(out, "counter of repeated rows", (int64) expected->repeats->buckets[i],
					   (int64) found->repeats->buckets[i]);
}

const Kind sample_kind = {
	.name = "sample",
	.code = KIND_SAMPLE,
	.divisible = true,
	.read_parameters = sample_read_parameters,
	.empty_like = sample_empty_like,
	.write_parameters = sample_write_parameters,
	.read_body = sample_read_body,
	.write_body = sample_write_body,
	.bind = sample_bind,
	.apply = sample_apply,
	.merge = sample_merge,
	.method = sample_method,
	.describe = sample_describe,
	.degraded = sample_degraded,
	.narrow = sample_narrow,
	.adapt = sample_adapt,
	.verify = sample_verify,
	.row_set = sample_row_set,
	.estimate = sample_estimate,
};
