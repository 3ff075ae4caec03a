/*
 * temporal_verify.c
 *    Compares a temporal state with its source.
 *
 * The first scan checks the totals and, while the state keeps every row, a checksum of the rows.
 * It also samples the rows whose times and keys become the edges of windows, where a mistake by one
 * would show.  The second scan finds the exact amounts in those windows, which must lie within
 * bounds that are no wider than the state promises.
 *
 * Memory: the windows, and the indexes that any run of queries builds.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/float.h"

#include "base/hash.h"
#include "kinds/temporal/fields.h"

#define NUM_WINDOWS 256

/*
 * In units of totals_rounding: more than all the layers and channels of a state can together add
 * to a sum's bounds, on top of the promise.
 */
#define ROUNDING_MARGIN 16

static const char *const channel_names[NUM_CHANNELS] = {"count", "positive weight",
														"negative weight", "unweighed rows"};

/* A sum with what its additions lost, so that it is right to its last bit. */
typedef struct PreciseSum
{
	double sum;
	double lost;
} PreciseSum;

/* What the first scan finds. */
typedef struct FirstScan
{
	int64 rows; /* with a period */
	int64 skipped;
	PreciseSum amounts[NUM_CHANNELS];
	uint64 checksum;
	TemporalEntry sample[NUM_WINDOWS];
} FirstScan;

typedef struct Question
{
	TemporalWindow window;
	PreciseSum amounts[NUM_CHANNELS];
	double any_key[NUM_MEASURES]; /* the promise's W */
} Question;

static void
add_entry(PreciseSum *sums, const TemporalEntry *entry)
{
	for (int channel = 0; channel < NUM_CHANNELS; channel++)
	{
		double amount = entry_amount(entry, channel);

		sums[channel].lost += lost_in_sum(sums[channel].sum, amount);
		sums[channel].sum += amount;
	}
}

static double
sum_value(PreciseSum sum)
{
	return sum.sum + sum.lost;
}

static uint64
hash_position(TemporalPosition position, uint64 seed)
{
	return hash_word((uint64) position, hash_word((uint64) (position >> 64), seed));
}

/* It is linear in the count, so a removal cancels its row in whichever layer that is. */
static uint64
row_checksum(const TemporalEntry *row, TemporalPosition key)
{
	double weight = isnan(row->weight) ? INFINITY : row->weight + 0.0;
	uint64 bits;

	memcpy(&bits, &weight, sizeof(bits));
	return (uint64) row->count *
		   hash_position(row->start, hash_position(row->end, hash_position(key, bits)));
}

/* Rounded keys are left out.  False if some rows have become points or anchors. */
static bool
kept_rows_checksum(TemporalSummary *summary, bool with_keys, uint64 *checksum)
{
	*checksum = 0;
	for (const TemporalEntry *row = summary->loose; row < summary->loose + summary->nloose; row++)
		*checksum += row_checksum(row, with_keys ? row->key : 0);
	foreach_ptr(TemporalLayer, layer, summary->layers)
	{
		EntryListCursor *cursor;
		const TemporalEntry *row;

		if (layer->form != LAYER_ROWS)
			return false;
		cursor = list_cursor_create(&layer_open(layer)->rows);
		while ((row = list_cursor_next(cursor)) != NULL)
			*checksum += row_checksum(row, with_keys ? layer->open->keys[row->key] : 0);
		pfree(cursor);
	}
	return true;
}

static bool
layers_are_exact(const TemporalSummary *summary)
{
	foreach_ptr(TemporalLayer, layer, summary->layers)
		if (!layer_is_exact(layer))
			return false;
	return true;
}

static FirstScan *
scan_totals(const TemporalSummary *summary, Sources *sources, bool with_keys, Random *random)
{
	FirstScan *scan = palloc0(sizeof(FirstScan));
	TemporalEntry entry;

	sources->begin_scan(sources, 0);
	for (; next_source_entry(&summary->parameters, sources, &entry, &scan->skipped); scan->rows++)
	{
		uint64 slot =
			scan->rows < NUM_WINDOWS ? (uint64) scan->rows : random_word(random) % (scan->rows + 1);

		if (slot < NUM_WINDOWS)
			scan->sample[slot] = entry;
		add_entry(scan->amounts, &entry);
		scan->checksum += row_checksum(&entry, with_keys ? entry.key : 0);
	}
	return scan;
}

static void
compare_totals(const TemporalSummary *summary, const FirstScan *scan, Disagreements *out)
{
	MeasureTotals totals = summary_totals(summary);
	double weight =
		sum_value(scan->amounts[CHANNEL_POSITIVE]) + sum_value(scan->amounts[CHANNEL_NEGATIVE]);

	compare_counts(out, "skipped rows", scan->skipped, summary->skipped);
	compare_counts(out, "rows with a period", scan->rows, (int64) totals.net[MEASURE_COUNT]);
	compare_counts(out, "unweighed rows", (int64) sum_value(scan->amounts[CHANNEL_UNWEIGHED]),
				   (int64) totals.net[MEASURE_UNWEIGHED]);
	if (fabs(weight - totals.net[MEASURE_WEIGHT]) > 2 * totals_rounding(&totals))
		disagree(out, "absolute weight", float8out_internal(weight),
				 float8out_internal(totals.net[MEASURE_WEIGHT]));
}

/* A position at, or just after, a sampled row's start, end or key.  Every axis has position 0. */
static TemporalPosition
random_edge(const FirstScan *scan, bool of_keys, Random *random)
{
	uint64 word = random_word(random);
	const TemporalEntry *row = &scan->sample[(word >> 2) % Max(Min(scan->rows, NUM_WINDOWS), 1)];
	TemporalPosition edge = of_keys ? row->key : word & 1 ? row->start : row->end;

	return edge == BEFORE_ALL || edge == AFTER_ALL ? 0 : edge + ((word & 2) != 0);
}

/* A single position, all from one on, all up to one, or twice as often a span between two. */
static void
random_span(const FirstScan *scan, bool of_keys, Random *random, TemporalPosition *from,
			TemporalPosition *to)
{
	TemporalPosition a = random_edge(scan, of_keys, random);
	TemporalPosition b = random_edge(scan, of_keys, random);
	uint64 shape = random_word(random) % 5;

	*from = shape >= 3 ? Min(a, b) : a;
	*to = (shape >= 3 ? Max(a, b) : a) + 1;
	if (shape == 1)
		*from = of_keys ? NULL_KEY + 1 : BEFORE_ALL;
	if (shape == 2)
		*to = AFTER_ALL;
}

/* The first window is everything, and a quarter of the rest ask for no keys. */
static Question *
random_questions(const TemporalSummary *summary, const FirstScan *scan, Random *random)
{
	Question *questions = palloc0(NUM_WINDOWS * sizeof(Question));

	for (int i = 0; i < NUM_WINDOWS; i++)
	{
		TemporalWindow *window = &questions[i].window;

		*window = (TemporalWindow){BEFORE_ALL, AFTER_ALL, NULL_KEY, AFTER_ALL};
		if (i > 0)
			random_span(scan, false, random, &window->from, &window->to);
		if (i % 4 > 0 && summary->parameters.key != AXIS_NONE)
			random_span(scan, true, random, &window->key_from, &window->key_to);
	}
	return questions;
}

static void
answer_exactly(const TemporalSummary *summary, Sources *sources, Question *questions)
{
	int64 skipped = 0;
	TemporalEntry entry;

	sources->begin_scan(sources, 0);
	while (next_source_entry(&summary->parameters, sources, &entry, &skipped))
		for (Question *question = questions; question < questions + NUM_WINDOWS; question++)
		{
			const TemporalWindow *window = &question->window;

			if (entry.start >= window->to || entry.end <= window->from)
				continue;
			question->any_key[MEASURE_COUNT]++;
			question->any_key[MEASURE_WEIGHT] += isnan(entry.weight) ? 0 : fabs(entry.weight);
			if (entry.key >= window->key_from && entry.key < window->key_to)
				add_entry(question->amounts, &entry);
		}
}

static char *
window_text(const TemporalParameters *parameters, const TemporalWindow *window)
{
	char *period = span_text(parameters->time, window->from, window->to);
	TemporalPosition key_from = window->key_from == NULL_KEY + 1 ? BEFORE_ALL : window->key_from;

	if (window->key_from == NULL_KEY)
		return period;
	return psprintf("%s with keys %s", period,
					span_text(parameters->key, key_from, window->key_to));
}

/* Reports the first window whose bounds miss the truth: one lost row can show in most of them. */
static void
compare_bounds(TemporalSummary *summary, int channel, const Question *questions, Disagreements *out)
{
	for (const Question *question = questions; question < questions + NUM_WINDOWS; question++)
	{
		TemporalBounds bounds = summary_bounds(summary, channel, &question->window);
		double exact = sum_value(question->amounts[channel]);

		CHECK_FOR_INTERRUPTS();
		if (exact >= bounds.low && exact <= bounds.high)
			continue;
		disagree(
			out, psprintf("%s in a window", channel_names[channel]),
			psprintf("%s in %s", float8out_internal(exact),
					 window_text(&summary->parameters, &question->window)),
			psprintf("%s to %s", float8out_internal(bounds.low), float8out_internal(bounds.high)));
		return;
	}
}

/* Half the distance between the bounds. */
static double
answer_error(TemporalSummary *summary, TemporalMeasure measure, const TemporalWindow *window)
{
	double error = 0;

	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		if (measure_of(channel) == measure)
		{
			TemporalBounds bounds = summary_bounds(summary, channel, window);

			error += (bounds.high - bounds.low) / 2;
		}
	return error;
}

/* The error that describe() gives always holds, and the promise does unless status says not. */
static void
compare_errors(TemporalSummary *summary, TemporalMeasure measure, bool degraded,
			   const Question *questions, Disagreements *out)
{
	const TemporalParameters *parameters = &summary->parameters;
	MeasureTotals totals = summary_totals(summary);
	double rounding = measure == MEASURE_WEIGHT ? ROUNDING_MARGIN * totals_rounding(&totals) : 0;
	bool per_instant = promises_instants(parameters);

	for (const Question *question = questions; question < questions + NUM_WINDOWS; question++)
	{
		const TemporalWindow *window = &question->window;
		const Question *basis =
			per_instant && window->to == window->from + 1 ? question : questions;
		double promise = degraded ? INFINITY : promised_error(parameters, basis->any_key[measure]);
		double allowed = Min(totals.error[measure], promise);
		double error = answer_error(summary, measure, window);

		CHECK_FOR_INTERRUPTS();
		if (error <= allowed + rounding)
			continue;
		disagree(out, measure == MEASURE_COUNT ? "error of a count" : "error of a sum",
				 psprintf("at most %.6g in %s", allowed, window_text(parameters, window)),
				 psprintf("%.6g", error));
		return;
	}
}

void
temporal_verify(State *state, Sources *sources, Disagreements *out)
{
	TemporalSummary *summary = (TemporalSummary *) state;
	Random random = random_seeded(0);
	bool degraded = temporal_degraded(state) != NULL;
	bool with_keys = layers_are_exact(summary);
	FirstScan *scan = scan_totals(summary, sources, with_keys, &random);
	Question *questions = random_questions(summary, scan, &random);
	uint64 checksum;

	compare_totals(summary, scan, out);
	if (kept_rows_checksum(summary, with_keys, &checksum) && checksum != scan->checksum)
		disagree(out, "kept rows", psprintf("checksum " UINT64_FORMAT, scan->checksum),
				 psprintf("checksum " UINT64_FORMAT, checksum));

	answer_exactly(summary, sources, questions);
	for (int channel = 0; channel < NUM_CHANNELS; channel++)
		compare_bounds(summary, channel, questions, out);
	compare_errors(summary, MEASURE_COUNT, degraded, questions, out);
	compare_errors(summary, MEASURE_WEIGHT, degraded, questions, out);
}
