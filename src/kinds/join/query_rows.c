/*
 * query_rows.c
 *    The rows of a join sample's view, and their weights.
 *
 * 'rjs' shows its pairs and 'nsj' its links.  'ajs' shows each half-pair several times, with
 * different sampled rows of the other side, and shares its weight among them.  It shows its links
 * too, with no weight: they are what its bounds come from.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "kinds/join/query_rows.h"

static char *
prefixed(int side, const char *column)
{
	char *name = psprintf("%c_%s", "lr"[side], column);

	name[pg_mbcliplen(name, (int) strlen(name), NAMEDATALEN - 1)] = '\0';
	return name;
}

/* A predicate may also use the name that a column has now, in its source. */
static RowType *
with_source_names(RowType *type, const JoinState *state)
{
	int column = 0;

	for (int side = 0; side < 2; side++)
		for (int i = 0; i < row_type_columns(state->types[side]); i++, column++)
		{
			const char *name = row_type_source_name(state->types[side], i);

			if (name != NULL)
				row_type_set_source_name(type, column, prefixed(side, name));
		}
	return type;
}

/* The columns of both sides, as l_<name> and r_<name>. */
static RowType *
pair_type(JoinState *state)
{
	int ncolumns = row_type_columns(state->types[0]) + row_type_columns(state->types[1]);
	AttrNumber number = 0;
	TupleDesc desc;

	if (ncolumns >= MaxHeapAttributeNumber)
		ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
				errmsg("a join sample can keep at most %d columns, not %d",
					   MaxHeapAttributeNumber - 1, ncolumns),
				errhint("Choose fewer with left_columns and right_columns."));

	desc = CreateTemplateTupleDesc(ncolumns);
	for (int side = 0; side < 2; side++)
	{
		TupleDesc kept = row_type_desc(state->types[side]);

		for (int i = 0; i < kept->natts; i++)
		{
			Form_pg_attribute column = TupleDescAttr(kept, i);
			char *name = prefixed(side, NameStr(column->attname));

			TupleDescInitEntry(desc, ++number, name, column->atttypid, column->atttypmod, 0);
			TupleDescInitEntryCollation(desc, number, column->attcollation);
		}
	}
	return with_source_names(row_type_from_desc(desc), state);
}

static double
pair_copies(const JoinMember *left, const JoinMember *right)
{
	return (double) left->copies * (double) right->copies;
}

static Reader
kept_columns(const JoinRow *row)
{
	return reader_over(row->bytes, row->kept_length);
}

/* Many small rows come from one allocation. */
typedef struct Arena
{
	uint8 *next;
	Size left;
} Arena;

static Reader
concatenate(Arena *arena, Reader left, Reader right)
{
	Size length = reader_left(&left) + reader_left(&right);

	if (arena->next == NULL || length > arena->left)
	{
		CHECK_FOR_INTERRUPTS();
		arena->left = Max(length, 16384);
		arena->next = palloc(arena->left);
	}
	memcpy(arena->next, left.next, reader_left(&left));
	memcpy(arena->next + reader_left(&left), right.next, reader_left(&right));
	arena->next += length;
	arena->left -= length;
	return reader_over(arena->next - length, length);
}

/* Items of one priority are sampled together.  Returns the cluster of each. */
static int *
number_clusters(const JoinReservoir *reservoir, PairStage *stage)
{
	int *clusters = palloc(reservoir->count * sizeof(int));

	stage->nclusters = 0;
	for (int i = 0; i < reservoir->count; i++)
	{
		if (i == 0 || reservoir_priority(reservoir, i) != reservoir_priority(reservoir, i - 1))
			stage->nclusters++;
		clusters[i] = stage->nclusters - 1;
	}
	return clusters;
}

/* Makes a stage of one side's sample, and returns the cluster of each of its rows. */
static int *
stage_of_side(const JoinState *state, int side, PairStage *stage)
{
	int *clusters = number_clusters(&state->samples[side], stage);

	stage->rows = palloc0(stage->nclusters * sizeof(double));
	for (int i = 0; i < state->samples[side].count; i++)
	{
		double copies = (double) sampled_row(state, side, i)->member.copies;

		stage->rows[clusters[i]] += copies;
		stage->all_rows += copies;
	}
	for (int i = 0; i < stage->nclusters; i++)
		stage->squared_rows += stage->rows[i] * stage->rows[i];
	return clusters;
}

/* Whether the driver's sample has every row under the pairs' threshold. */
static bool
knows_driving_rows(const JoinState *state)
{
	const JoinReservoir *sample;

	if (state->driver == NO_SIDE)
		return false;
	sample = &state->samples[state->driver];
	for (int i = 0; i < state->pairs.count; i++)
	{
		uint64 priority = reservoir_priority(&state->pairs, i);
		int position = reservoir_find(sample, priority);

		if (position == sample->count || reservoir_priority(sample, position) != priority)
			return false;
	}
	return sample->threshold == state->pairs.threshold;
}

static void
lay_out_pairs(const JoinState *state, RowSet *set, SampledPairs *pairs)
{
	PairStage *stage = &pairs->stages[0];

	for (int i = 0; i < pairs->count; i++)
	{
		const JoinPair *pair = sampled_pair(state, i);

		set->rows[i] = reader_over(pair->bytes, pair->length);
		pairs->copies[i] = pair_copies(&pair->members[0], &pair->members[1]);
	}

	if (knows_driving_rows(state))
	{
		const int *clusters = stage_of_side(state, state->driver, stage);

		stage->cluster_of = palloc(pairs->count * sizeof(int));
		for (int i = 0; i < pairs->count; i++)
			stage->cluster_of[i] = clusters[reservoir_find(&state->samples[state->driver],
														   reservoir_priority(&state->pairs, i))];
	}
	else
		stage->cluster_of = number_clusters(&state->pairs, stage);
}

static void
lay_out_links(const JoinState *state, RowSet *set, SampledPairs *pairs)
{
	Arena arena = {0};

	for (int i = 0; i < pairs->count; i++)
	{
		const JoinRow *left = sampled_row(state, 0, state->links.items[i].rows[0]);
		const JoinRow *right = sampled_row(state, 1, state->links.items[i].rows[1]);

		set->rows[i] = concatenate(&arena, kept_columns(left), kept_columns(right));
		pairs->copies[i] = pair_copies(&left->member, &right->member);
	}

	for (int side = 0; side < 2; side++)
	{
		PairStage *stage = &pairs->stages[side];
		const int *clusters = stage_of_side(state, side, stage);

		stage->crowd = state->links.crowds[1 - side];
		stage->cluster_of = palloc(pairs->count * sizeof(int));
		for (int i = 0; i < pairs->count; i++)
			stage->cluster_of[i] = clusters[state->links.items[i].rows[side]];
	}
}

/* How many times each half-pair of one side is shown. */
static int
completions(const JoinState *state, int side)
{
	const JoinReservoir *partners = &state->samples[1 - side];
	double partner_bytes = 0;
	double bytes = 1;
	int most = PAIRS_PER_SLOT * state->size / state->pairs.size;
	double fitting;

	for (int i = 0; i < partners->count; i++)
		partner_bytes += (double) sampled_row(state, 1 - side, i)->kept_length / partners->count;
	for (int i = 0; i < state->pairs.count; i++)
		bytes += sampled_pair(state, i)->length + partner_bytes;

	fitting = Max((double) PAIR_BYTES_LIMIT / bytes, 1);
	return (int) Min(Min(fitting, most), partners->count);
}

/* The half-pairs of a side take the other's sampled rows in turn, which are in random order. */
static void
lay_out_half_pairs(const JoinState *state, const int times[2], JoinQueryRows *rows)
{
	Arena arena = {0};
	int turn[2] = {0};
	int at = rows->true_pairs.count;

	for (int i = 0; i < state->pairs.count; i++)
	{
		const JoinPair *half = sampled_pair(state, i);
		Reader own = reader_over(half->bytes, half->length);
		double weight = pair_copies(&half->members[0], &half->members[1]) /
						Min(half->rate, threshold_rate(state->pairs.threshold));
		int side = half->side;
		double copies = 0;

		for (int k = 0; k < times[side]; k++)
		{
			const JoinRow *partner = sampled_row(state, 1 - side, turn[side]);

			turn[side] = (turn[side] + 1) % state->samples[1 - side].count;
			rows->set->rows[at + k] = side == 0 ? concatenate(&arena, own, kept_columns(partner))
												: concatenate(&arena, kept_columns(partner), own);
			copies += rows->set->weights[at + k] = (double) partner->member.copies;
		}
		for (int k = 0; k < times[side]; k++)
			rows->set->weights[at++] *= weight / copies;
	}
}

static void
measure_clusters(const SampledPairs *pairs, PairStage *stage)
{
	double *sizes = palloc0(stage->nclusters * sizeof(double));
	double total = 0;
	double squares = 0;

	for (int i = 0; i < pairs->count && stage->nclusters > 0; i++)
		sizes[stage->cluster_of[i]] += pairs->copies[i];
	for (int i = 0; i < stage->nclusters; i++)
	{
		total += sizes[i];
		squares += sizes[i] * sizes[i];
	}
	stage->typical_pairs = total > 0 ? squares / total : 1;
	pfree(sizes);
}

/* While its samples hold both sources whole, 'ajs' has the join itself and needs no guess. */
static bool
needs_half_pairs(const JoinState *state)
{
	return join_methods[state->method].keeps_half_pairs &&
		   (state->samples[0].threshold < EVERY_PRIORITY ||
			state->samples[1].threshold < EVERY_PRIORITY);
}

/* Everything is made in the current context. */
static JoinQueryRows *
lay_out(JoinState *state)
{
	JoinQueryRows *rows = palloc0(sizeof(JoinQueryRows));
	SampledPairs *pairs = &rows->true_pairs;
	int times[2] = {0};
	int count;

	if (state->types[0] == NULL || state->types[1] == NULL)
	{
		rows->set = row_set_create(NULL, 0, CurrentMemoryContext);
		return rows;
	}

	if (join_methods[state->method].keeps_pairs)
		pairs->count = state->pairs.count;
	else if (state->links.current)
		pairs->count = state->links.count;
	count = pairs->count;

	rows->half_pairs = needs_half_pairs(state);
	if (rows->half_pairs)
	{
		times[0] = completions(state, 0);
		times[1] = completions(state, 1);
		for (int i = 0; i < state->pairs.count; i++)
			count += times[sampled_pair(state, i)->side];
	}

	rows->set = row_set_create(pair_type(state), count, CurrentMemoryContext);
	pairs->copies = palloc(pairs->count * sizeof(double));
	if (join_methods[state->method].keeps_pairs)
		lay_out_pairs(state, rows->set, pairs);
	else
		lay_out_links(state, rows->set, pairs);
	if (rows->half_pairs)
		lay_out_half_pairs(state, times, rows);
	for (int i = 0; i < pairs->count; i++)
		pairs->all_copies += pairs->copies[i];
	measure_clusters(pairs, &pairs->stages[0]);
	measure_clusters(pairs, &pairs->stages[1]);
	return rows;
}

/* The sample's share of the source's rows is the better rate, unless the rest are unlike them. */
static void
set_rate(PairStage *stage, uint64 threshold, int64 source_rows)
{
	stage->rate = threshold_rate(Max(threshold, 1));
	stage->missed_rows = 0;
	if (threshold == EVERY_PRIORITY || stage->rows == NULL)
		return;
	stage->missed_rows = pair_stage_missed_rows(stage, source_rows);
	if (stage->missed_rows == 0 && stage->all_rows > 0 && stage->all_rows <= (double) source_rows)
		stage->rate = stage->all_rows / (double) source_rows;
}

/* While each driving row has at most one pair, the join is no larger than the driver. */
static double
largest_size(const JoinState *state, const PairStage *first)
{
	if (state->rows[0] <= 0 || state->rows[1] <= 0)
		return 0;
	if (join_methods[state->method].keeps_pairs && first->rows != NULL && first->typical_pairs == 1)
		return (double) state->rows[state->driver];
	return (double) state->rows[0] * (double) state->rows[1];
}

/* The weights follow the row counts, which most changes alter without touching a sampled row. */
static void
weigh(const JoinState *state, JoinQueryRows *rows)
{
	SampledPairs *pairs = &rows->true_pairs;
	PairStage *stages = pairs->stages;

	if (join_methods[state->method].keeps_pairs)
	{
		set_rate(&stages[0], state->pairs.threshold, state->rows[Max(state->driver, 0)]);
		stages[1].rate = 1;
		pairs->missed_pairs = stages[0].missed_rows;
	}
	else
	{
		for (int side = 0; side < 2; side++)
			set_rate(&stages[side], state->samples[side].threshold, state->rows[side]);
		pairs->missed_pairs = stages[0].missed_rows * (double) state->rows[1] +
							  stages[1].missed_rows * (double) state->rows[0];
	}

	pairs->pair_rate = ldexp(1, -state->links.halvings);
	pairs->rate = stages[0].rate * stages[1].rate * pairs->pair_rate;
	rows->largest_size = largest_size(state, &stages[0]);
	for (int i = 0; i < pairs->count; i++)
		rows->set->weights[i] = rows->half_pairs ? 0 : pairs->copies[i] / pairs->rate;
}

JoinQueryRows *
query_rows_of(JoinState *state)
{
	if (state->log.count > 0 || state->overflowed || state->rows[0] < 0 || state->rows[1] < 0)
		state_is_a_change();

	/* The state gets the rows only once they are complete, so a cancelled query leaves none. */
	if (state->query_rows == NULL)
	{
		MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "synopsis pairs",
													  ALLOCSET_START_SMALL_SIZES);
		MemoryContext caller = MemoryContextSwitchTo(context);

		state->query_rows = lay_out(state);
		state->weighed = false;
		MemoryContextSwitchTo(caller);
		MemoryContextSetParent(context, state->base.context);
	}
	if (!state->weighed)
		weigh(state, state->query_rows);
	state->weighed = true;
	return state->query_rows;
}

void
query_rows_forget(JoinState *state)
{
	if (state->query_rows != NULL)
		MemoryContextDelete(GetMemoryChunkContext(state->query_rows));
	state->query_rows = NULL;
}
