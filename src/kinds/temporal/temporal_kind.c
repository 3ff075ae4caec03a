/*
 * temporal_kind.c
 *    The temporal kind: counts and sums of the rows alive in a period, with bounds that always
 * hold.
 *
 * summary.c is the state, and consolidate.c says when its layers are sealed.  docs/temporal.md has the
 * byte format.
 */
#include "postgres.h"

#include "utils/float.h"
#include "utils/memutils.h"

#include "kinds/temporal/fields.h"
#include "kinds/temporal/health.h"
#include "kinds/temporal/consolidate.h"
#include "kinds/temporal/verify.h"

/* More loose rows than this are written as a layer. */
#define MAX_WRITTEN_LOOSE 1024

/* What follows a loose row's start and end. */
#define HAS_KEY 1
#define HAS_WHOLE_WEIGHT 2
#define HAS_OTHER_WEIGHT 4

#define MIN_ROW_BYTES 4
#define MIN_LAYER_BYTES 11

static State *
temporal_read_parameters(Reader *in, MemoryContext context)
{
	TemporalParameters parameters;

	parameters.epsilon = read_finite(in);
	parameters.resolution = read_finite(in);
	parameters.method = read_bounded(in, METHOD_COMPACT, METHOD_ANCHORS, "method");
	parameters.time = read_bounded(in, AXIS_NONE, NUM_AXES - 1, "type of time");
	parameters.key = read_bounded(in, AXIS_NONE, NUM_AXES - 1, "type of key");
	parameters.weighted = read_bool(in);
	if (parameters.epsilon < MIN_EPSILON || parameters.epsilon > 1 || parameters.resolution < 0 ||
		parameters.resolution > 1)
		state_damaged("Its epsilon or resolution is out of range.");
	return &summary_create(&parameters, context)->base;
}

static void
temporal_write_parameters(const State *state, StringInfo out)
{
	const TemporalParameters *parameters = &((const Summary *) state)->parameters;

	write_double(out, parameters->epsilon);
	write_double(out, parameters->resolution);
	write_signed(out, parameters->method);
	write_signed(out, parameters->time);
	write_signed(out, parameters->key);
	write_byte(out, parameters->weighted);
}

static State *
temporal_empty_like(const State *model, MemoryContext context)
{
	return &summary_create(&((const Summary *) model)->parameters, context)->base;
}

static void
write_loose_row(const Entry *row, StringInfo out)
{
	bool whole = fabs(row->weight) < 0x1p53 && row->weight == rint(row->weight);
	int weight_flag = !whole ? HAS_OTHER_WEIGHT : row->weight != 0 ? HAS_WHOLE_WEIGHT : 0;

	write_byte(out, (row->key != NULL_KEY ? HAS_KEY : 0) | weight_flag);
	write_signed(out, row->count);
	write_position(out, row->start);
	write_wide(out, row->end == AFTER_ALL ? 0 : row->end - row->start);
	if (row->key != NULL_KEY)
		write_position(out, row->key);
	if (weight_flag == HAS_WHOLE_WEIGHT)
		write_signed(out, (int64) row->weight);
	else if (weight_flag == HAS_OTHER_WEIGHT)
		write_double(out, row->weight);
}

static Entry
read_loose_row(Reader *in)
{
	uint8 flags = read_byte(in);
	Entry row = {.key = NULL_KEY, .channel = EVERY_CHANNEL};
	uint128 duration;

	row.count = read_bounded(in, (int64) -MAX_GROSS_ROWS, (int64) MAX_GROSS_ROWS, "count");
	row.start = read_position(in);
	duration = read_wide(in);
	row.end = duration == 0 ? AFTER_ALL : position_after(row.start, duration);
	if (flags & HAS_KEY)
		row.key = read_position(in);
	if (flags & HAS_WHOLE_WEIGHT)
		row.weight = (double) read_signed(in);
	if (flags & HAS_OTHER_WEIGHT)
		row.weight = checked_weight(read_double(in));
	if (flags > (HAS_KEY | HAS_OTHER_WEIGHT) || row.start == AFTER_ALL || row.key == AFTER_ALL)
		state_damaged("A row is malformed.");
	return row;
}

static void
temporal_write_body(State *state, StringInfo out)
{
	Summary *summary = (Summary *) state;
	ListCell *cell;

	if (summary->nloose > MAX_WRITTEN_LOOSE)
		summary_pack(summary);
	summary_net_loose(summary);

	write_signed(out, summary->skipped);
	write_varint(out, summary->nloose);
	for (int i = 0; i < summary->nloose; i++)
		write_loose_row(&summary->loose[i], out);
	write_varint(out, list_length(summary->layers));
	foreach(cell, summary->layers)
		layer_write(lfirst(cell), out);
}

static void
read_layer(Summary *summary, Reader *in)
{
	Layer layer = layer_read(in);
	bool anchors = summary->parameters.method == METHOD_ANCHORS;

	if (anchors ? layer.form != LAYER_ANCHORS && !layer_is_exact(&layer)
				: layer.form == LAYER_ANCHORS)
		state_damaged("A layer is of the other method.");
	summary_count_gross(summary, layer.ledgers[CHANNEL_COUNT].gross);
	summary_add_layer(summary, &layer);
}

static void
temporal_read_body(State *state, Reader *in)
{
	Summary *summary = (Summary *) state;
	int count;

	summary->skipped = read_bounded(in, (int64) -MAX_GROSS_ROWS, (int64) MAX_GROSS_ROWS, "skipped");
	summary_count_gross(summary, fabs((double) summary->skipped));
	count = read_count(in, MIN_ROW_BYTES);
	if (count > MAX_WRITTEN_LOOSE)
		state_damaged("It has %d rows outside its layers.", count);
	for (int i = 0; i < count; i++)
	{
		Entry row = read_loose_row(in);

		summary_count_gross(summary, fabs((double) row.count));
		summary_add_row(summary, &row);
	}
	for (count = read_count(in, MIN_LAYER_BYTES); count > 0; count--)
		read_layer(summary, in);
	if (summary->parameters.time == AXIS_NONE && (summary->nloose > 0 || summary->layers != NIL))
		state_damaged("It has rows, but no type of time.");
}

static void
temporal_bind(State *state, const Row *row)
{
	fields_bind(&((Summary *) state)->parameters, row);
}

static void
temporal_apply(State *state, Row *row, int sign)
{
	Summary *summary = (Summary *) state;
	Entry entry;

	tidy_growing(summary);
	summary_count_gross(summary, 1);
	if (fields_entry(&summary->parameters, row, &entry))
	{
		entry.count = sign;
		summary_add_row(summary, &entry);
	}
	else
		summary->skipped += sign;
}

static void
temporal_build(State *state, Sources *sources)
{
	Summary *summary = (Summary *) state;
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "temporal build", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller;
	Seal *seal;
	Row *row;

	sources->begin_scan(sources, 0);
	caller = MemoryContextSwitchTo(scratch);
	seal = seal_begin(0);
	while ((row = sources->next_row(sources)) != NULL)
	{
		Entry entry;
		bool usable;

		MemoryContextSwitchTo(sources->row_context);
		usable = fields_entry(&summary->parameters, row, &entry);
		MemoryContextSwitchTo(scratch);
		summary_count_gross(summary, 1);
		if (usable)
			seal_add_row(seal, &entry);
		else
			summary->skipped++;
	}
	tidy_build(summary, seal);
	seal_end(seal);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

static void
check_same_setting(const char *what, double first, double second)
{
	if (first != second)
		merge_mismatch(what, float8out_internal(first), float8out_internal(second));
}

static void
temporal_merge(State *state, State *later_state)
{
	Summary *summary = (Summary *) state;
	const Summary *later = (const Summary *) later_state;
	TemporalParameters *parameters = &summary->parameters;
	ListCell *cell;

	if (parameters->method != later->parameters.method)
		merge_mismatch("methods", temporal_methods[parameters->method],
					   temporal_methods[later->parameters.method]);
	check_same_setting("epsilons", parameters->epsilon, later->parameters.epsilon);
	check_same_setting("resolutions", parameters->resolution, later->parameters.resolution);
	fields_check_same(parameters, &later->parameters);
	summary_count_gross(summary, later->gross);
	if (parameters->time == AXIS_NONE)
		*parameters = later->parameters;

	summary_limit_loose(summary);
	summary->skipped += later->skipped;
	for (int i = 0; i < later->nloose; i++)
		summary_add_row(summary, &later->loose[i]);
	foreach(cell, later->layers)
		summary_add_layer(summary, lfirst(cell));
}

static const char *
temporal_method(const State *state)
{
	return temporal_methods[((const Summary *) state)->parameters.method];
}

static void
describe_contents(const Summary *summary, Description *out)
{
	int64 entries[LAYER_ANCHORS + 1] = {[LAYER_ROWS] = summary->nloose};

	foreach_ptr(Layer, layer, summary->layers)
		entries[layer->form] += layer->entries;
	describe_int(out, "layers", list_length(summary->layers));
	describe_int(out, "kept_rows", entries[LAYER_ROWS]);
	if (summary->parameters.method == METHOD_COMPACT)
		describe_int(out, "points", entries[LAYER_POINTS]);
	else
		describe_int(out, "segments", entries[LAYER_ANCHORS]);
}

static void
temporal_describe(State *state, Description *out)
{
	Summary *summary = (Summary *) state;
	const TemporalParameters *parameters = &summary->parameters;
	Totals totals;

	summary_net_loose(summary);
	totals = summary_totals(summary);
	describe_float(out, "epsilon", parameters->epsilon);
	describe_float(out, "resolution", parameters->resolution);
	describe_text(out, "time", parameters->time != AXIS_NONE ? axis_name(parameters->time) : NULL);
	describe_text(out, "key", parameters->key != AXIS_NONE ? axis_name(parameters->key) : NULL);
	describe_bool(out, "weighted", parameters->weighted);
	describe_int(out, "skipped", summary->skipped);
	describe_contents(summary, out);
	describe_float(out, "count_error", totals.error[MEASURE_COUNT]);
	describe_float(out, "count_promise", promised_error(parameters, totals.net[MEASURE_COUNT]));
	if (!parameters->weighted)
		return;
	describe_float(out, "sum_error", totals.error[MEASURE_WEIGHT]);
	describe_float(out, "sum_promise", promised_error(parameters, totals.net[MEASURE_WEIGHT]));
	describe_float(out, "unweighed", totals.net[MEASURE_UNWEIGHED]);
}

static const char *
temporal_degraded(State *state)
{
	return summary_degraded((Summary *) state);
}

static void
temporal_compact(State *state, bool complete)
{
	tidy_fold((Summary *) state, complete);
}

static State *
temporal_finish(State *state)
{
	return &tidy_finish((Summary *) state)->base;
}

const Kind temporal_kind = {
	.name = "temporal",
	.code = KIND_TEMPORAL,
	.read_parameters = temporal_read_parameters,
	.empty_like = temporal_empty_like,
	.write_parameters = temporal_write_parameters,
	.read_body = temporal_read_body,
	.write_body = temporal_write_body,
	.bind = temporal_bind,
	.apply = temporal_apply,
	.merge = temporal_merge,
	.method = temporal_method,
	.describe = temporal_describe,
	.degraded = temporal_degraded,
	.compact = temporal_compact,
	.build = temporal_build,
	.finish = temporal_finish,
	.verify = temporal_verify,
};
