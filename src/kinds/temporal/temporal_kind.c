/*
 * temporal_kind.c
 *    The temporal kind: counts and sums of the rows alive in a period, with certain bounds.
 *
 * A removal is a row with a negative count, so closing, correcting or deleting a row, or adding a
 * late one, is exact and adds no error.  Only consolidate.c adds error.
 */
#include "postgres.h"

#include "utils/float.h"
#include "utils/memutils.h"

#include "base/array.h"
#include "kinds/temporal/consolidate.h"
#include "kinds/temporal/fields.h"

const TemporalMethod temporal_methods[] = {
	[TEMPORAL_COMPACT] = {.name = "compact",
						  .form = LAYER_POINTS,
						  .entries_name = "points",
						  .scales_promise = true,
						  .rounds_kept_keys = true,
						  .make_layers = make_compact_layers},
	[TEMPORAL_ANCHORS] = {.name = "anchors",
						  .form = LAYER_ANCHORS,
						  .entries_name = "segments",
						  .bounds_instants = true,
						  .summarises_once = true,
						  .make_layers = make_anchor_layers},
	{NULL}};

TemporalSummary *
summary_create(const TemporalParameters *parameters, MemoryContext context)
{
	TemporalSummary *summary =
		(TemporalSummary *) state_allocate(&temporal_kind, sizeof(TemporalSummary), context);

	summary->parameters = *parameters;
	return summary;
}

void
summary_add_row(TemporalSummary *summary, const TemporalEntry *row)
{
	Assert(row->channel == EVERY_CHANNEL);
	array_reserve(summary->base.context, summary->loose, summary->capacity,
				  Max(summary->nloose + 1, 2));
	summary->loose[summary->nloose++] = *row;
	summary->netted = false;
}

void
summary_add_layer(TemporalSummary *summary, const TemporalLayer *layer)
{
	MemoryContext caller;

	if (layer->entries == 0 && layer_is_exact(layer))
		return;
	caller = MemoryContextSwitchTo(summary->base.context);
	summary->layers = lappend(summary->layers, layer_copy(layer, summary->base.context));
	MemoryContextSwitchTo(caller);
}

void
summary_count_gross(TemporalSummary *summary, double rows)
{
	if (unlikely(summary->gross + rows > MAX_GROSS_ROWS))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a temporal state cannot hold more than %.0f additions and removals",
					   MAX_GROSS_ROWS));
	summary->gross += rows;
}

/* Adds up equal loose rows, so that a row and its removal leave no rounding error behind. */
static void
summary_net_loose(TemporalSummary *summary)
{
	if (!summary->netted && summary->nloose > 1)
		summary->nloose = net_entries(summary->loose, summary->nloose, ORDER_BY_START);
	summary->netted = true;
}

bool
summary_pack(TemporalSummary *summary, int at_least)
{
	LayerBuilder *builder;
	TemporalLayer *layer;

	if (summary->nloose < at_least)
		return false;
	builder = builder_create(summary->nloose);
	builder_add_rows(builder, summary->loose, summary->nloose);
	layer = builder_pack(builder, NULL);
	builder_free(builder);

	layer->unfinished = true;
	summary_add_layer(summary, layer);
	summary->nloose = 0;
	layer_free(layer);
	return true;
}

void
summary_reduce_loose(TemporalSummary *summary)
{
	summary_pack(summary, MAX_LOOSE_ROWS + 1);
	summary_net_loose(summary);
}

static State *
temporal_empty_like(const State *model, MemoryContext context)
{
	return &summary_create(&((const TemporalSummary *) model)->parameters, context)->base;
}

static void
temporal_bind(State *state, const Row *row)
{
	fields_bind(&((TemporalSummary *) state)->parameters, row);
}

static void
temporal_apply(State *state, Row *row, int sign)
{
	TemporalSummary *summary = (TemporalSummary *) state;
	TemporalEntry entry;

	Assert(summary->parameters.time != AXIS_NONE);
	consolidate_growing(summary);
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
	TemporalSummary *summary = (TemporalSummary *) state;
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "temporal build", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller;
	LayerBuilder *builder;
	TemporalEntry entry;

	sources->begin_scan(sources, 0);
	caller = MemoryContextSwitchTo(scratch);
	builder = builder_create(0);
	while (next_source_entry(&summary->parameters, sources, &entry, &summary->skipped))
	{
		summary_count_gross(summary, 1);
		builder_add_rows(builder, &entry, 1);
	}
	summary_count_gross(summary, (double) summary->skipped);
	consolidate_build(summary, builder);
	builder_free(builder);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

static void
check_same_parameters(const TemporalParameters *a, const TemporalParameters *b)
{
	if (a->method != b->method)
		merge_mismatch("methods", temporal_methods[a->method].name,
					   temporal_methods[b->method].name);
	if (a->epsilon != b->epsilon)
		merge_mismatch("epsilons", float8out_internal(a->epsilon), float8out_internal(b->epsilon));
	if (a->resolution != b->resolution)
		merge_mismatch("resolutions", float8out_internal(a->resolution),
					   float8out_internal(b->resolution));
	if (a->time == AXIS_NONE || b->time == AXIS_NONE)
		return; /* one is not bound, and suits any types */
	if (a->time != b->time)
		merge_mismatch("types of time", axis_name(a->time), axis_name(b->time));
	if (a->key != b->key)
		merge_mismatch("types of key", axis_name(a->key), axis_name(b->key));
	if (a->weighted != b->weighted)
		merge_mismatch("weights", a->weighted ? "one" : "none", b->weighted ? "one" : "none");
}

static void
temporal_merge(State *state, State *later_state)
{
	TemporalSummary *summary = (TemporalSummary *) state;
	const TemporalSummary *later = (const TemporalSummary *) later_state;

	check_same_parameters(&summary->parameters, &later->parameters);
	summary_count_gross(summary, later->gross);
	if (summary->parameters.time == AXIS_NONE)
		summary->parameters = later->parameters;

	summary_pack(summary, LOOSE_BATCH_ROWS);
	summary->skipped += later->skipped;
	for (int i = 0; i < later->nloose; i++)
		summary_add_row(summary, &later->loose[i]);
	foreach_ptr(TemporalLayer, layer, later->layers)
		summary_add_layer(summary, layer);
}

static const char *
temporal_method(const State *state)
{
	return temporal_methods[((const TemporalSummary *) state)->parameters.method].name;
}

static void
describe_contents(const TemporalSummary *summary, Description *out)
{
	const TemporalMethod *method = &temporal_methods[summary->parameters.method];
	int64 entries[NUM_LAYER_FORMS] = {[LAYER_ROWS] = summary->nloose};

	foreach_ptr(TemporalLayer, layer, summary->layers)
		entries[layer->form] += layer->entries;
	describe_int(out, "layers", list_length(summary->layers));
	describe_int(out, "kept_rows", entries[LAYER_ROWS]);
	describe_int(out, method->entries_name, entries[method->form]);
}

static void
temporal_describe(State *state, Description *out)
{
	TemporalSummary *summary = (TemporalSummary *) state;
	const TemporalParameters *parameters = &summary->parameters;
	MeasureTotals totals;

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
