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

#include "base/hash.h"
#include "kinds/sample/sample.h"

#define IDENTITY_FIELD 0
#define RECORD_FIELD 1

const SampleMethod sample_methods[] = {
	[SAMPLE_CS] = {.name = "cs*"},
	[SAMPLE_R] = {.name = "r*", .keeps_tombstones = true},
	{NULL},
};

Sample *
sample_create(int size, SampleMethodCode method, uint64 seed, bool may_repeat,
			  MemoryContext context)
{
	Sample *sample = (Sample *) state_allocate(&sample_kind, sizeof(Sample), context);

	sample->method = method;
	sample->seed = seed;
	sample->salt = hash_word(0, seed);
	if (may_repeat)
		sample->repeats = MemoryContextAllocZero(context, sizeof(SampleRepeats));
	priority_set_init(&sample->set, size, sample_methods[method].keeps_tombstones, context);
	return sample;
}

static State *
sample_empty_like(const State *state, MemoryContext context)
{
	const Sample *model = (const Sample *) state;
	Sample *empty =
		sample_create(model->set.size, model->method, model->seed, model->repeats != NULL, context);

	empty->type = model->type;
	return &empty->state;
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
	priority_set_sort(set);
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

	Assert(sample->type != NULL); /* it is bound */
	sample->weighed = false;
	if (sample->repeats != NULL)
		repeats_add(sample->repeats, priority, sign);
	if (priority_set_admits(&sample->set, priority) || (sign < 0 && sample->mixed_seeds))
		apply_sampled(sample, row, identity, priority, sign);
}

static const char *
sample_method(const State *state)
{
	return sample_methods[((const Sample *) state)->method].name;
}

/* Whether it is still as it was made, so that its seed does not matter yet. */
static bool
is_untouched(const Sample *sample)
{
	return sample->state.rows == 0 && sample->set.count == 0 &&
		   sample->set.threshold == PRIORITY_ALL;
}

static void
sample_merge(State *state, State *later)
{
	Sample *sample = (Sample *) state;
	Sample *other = (Sample *) later;

	if (sample->set.size != other->set.size)
		merge_mismatch("sizes", psprintf("%d", sample->set.size), psprintf("%d", other->set.size));
	if (sample->method != other->method)
		merge_mismatch("methods", sample_method(state), sample_method(later));
	sample->type = row_type_merge(sample->type, other->type, state->context);

	if (sample->seed != other->seed && !is_untouched(other))
	{
		if (is_untouched(sample))
		{
			sample->seed = other->seed;
			sample->salt = other->salt;
		}
		else
			sample->mixed_seeds = true;
	}
	sample->mixed_seeds |= other->mixed_seeds;
	sample->weighed = false;

	/* A state without counters has unique identities, which would add little to them. */
	if (other->repeats != NULL && sample->repeats == NULL)
		sample->repeats = MemoryContextAllocZero(state->context, sizeof(SampleRepeats));
	if (other->repeats != NULL)
		repeats_merge(sample->repeats, other->repeats);
	priority_set_merge(&sample->set, &other->set);
}

/*
 * Writers get twice the threshold in use.  Each partition then keeps rows in reserve, and the
 * sample stays full until partitions with half of the table's rows have been dropped.
 */
static void
sample_narrow(State *filter, State *whole)
{
	PrioritySet *set = &((Sample *) whole)->set;

	priority_set_sort(set);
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

/* Bounds for rows that share an identity need the counts of repeats, which only a scan can give. */
static const char *
sample_adapt(State *state, const Sources *sources)
{
	Sample *empty = (Sample *) state;

	if (empty->repeats != NULL || sources->is_unique(sources, 0, 0))
		return NULL;
	empty->repeats = MemoryContextAllocZero(state->context, sizeof(SampleRepeats));
	return "No key of its source tells its rows apart any longer.";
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
