/*
 * temporal_format.c
 *    The stored form of a temporal state.
 *
 * parameters  double epsilon, double resolution, signed method (0 compact, 1 anchors),
 *             signed time axis, signed key axis, byte weighted
 * axis        0 none, 1 integer, 2 real, 3 double, 4 numeric, 5 date, 6 timestamp, 7 timestamptz
 * body        signed skipped, varint n, n rows (at most 1,024), varint m, m layers
 * row         byte flags (1 key, 2 whole weight, 4 other weight), signed count, position start,
 *             wide length (0: no end), [position key], [signed or double weight; neither: 0]
 *
 * A layer's layout is in layer.c, and those of a wide and a position in column.c.  docs/format.md
 * has the envelope and the other primitives.
 */
#include "postgres.h"

#include "kinds/temporal/temporal.h"

/* A row's flags, which say what follows its start and end. */
#define HAS_KEY 1
#define HAS_WHOLE_WEIGHT 2
#define HAS_OTHER_WEIGHT 4

#define MIN_ROW_BYTES 4
#define MIN_LAYER_BYTES 11

State *
temporal_read_parameters(Reader *in, MemoryContext context)
{
	TemporalParameters parameters;

	parameters.epsilon = read_finite(in);
	parameters.resolution = read_finite(in);
	parameters.method = read_bounded(in, 0, TEMPORAL_METHOD_COUNT - 1, "method");
	parameters.time = read_bounded(in, AXIS_NONE, NUM_AXES - 1, "type of time");
	parameters.key = read_bounded(in, AXIS_NONE, NUM_AXES - 1, "type of key");
	parameters.weighted = read_bool(in);
	if (parameters.epsilon < MIN_EPSILON || parameters.epsilon > 1 || parameters.resolution < 0 ||
		parameters.resolution > 1)
		state_damaged("Its epsilon or resolution is out of range.");
	return &summary_create(&parameters, context)->base;
}

void
temporal_write_parameters(const State *state, StringInfo out)
{
	const TemporalParameters *parameters = &((const TemporalSummary *) state)->parameters;

	write_double(out, parameters->epsilon);
	write_double(out, parameters->resolution);
	write_signed(out, parameters->method);
	write_signed(out, parameters->time);
	write_signed(out, parameters->key);
	write_byte(out, parameters->weighted);
}

static void
write_loose_row(const TemporalEntry *row, StringInfo out)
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

static TemporalEntry
read_loose_row(Reader *in)
{
	uint8 flags = read_byte(in);
	TemporalEntry row = {.key = NULL_KEY, .channel = EVERY_CHANNEL};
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

void
temporal_write_body(State *state, StringInfo out)
{
	TemporalSummary *summary = (TemporalSummary *) state;

	summary_reduce_loose(summary);
	write_signed(out, summary->skipped);
	write_varint(out, summary->nloose);
	for (int i = 0; i < summary->nloose; i++)
		write_loose_row(&summary->loose[i], out);
	write_varint(out, list_length(summary->layers));
	foreach_ptr(TemporalLayer, layer, summary->layers)
		layer_write(layer, out);
}

static void
read_layer(TemporalSummary *summary, Reader *in)
{
	TemporalLayer layer = layer_read(in);
	const TemporalMethod *method = &temporal_methods[summary->parameters.method];

	if (layer.form == LAYER_ROWS ? !method->rounds_kept_keys && !layer_is_exact(&layer)
								 : layer.form != method->form)
		state_damaged("A layer is of the other method.");
	summary_count_gross(summary, layer.channels[CHANNEL_COUNT].gross);
	summary_add_layer(summary, &layer);
}

void
temporal_read_body(State *state, Reader *in)
{
	TemporalSummary *summary = (TemporalSummary *) state;
	int count;

	summary->skipped = read_bounded(in, (int64) -MAX_GROSS_ROWS, (int64) MAX_GROSS_ROWS, "skipped");
	summary_count_gross(summary, fabs((double) summary->skipped));
	count = read_count(in, MIN_ROW_BYTES);
	if (count > MAX_LOOSE_ROWS)
		state_damaged("It has %d rows outside its layers.", count);
	for (int i = 0; i < count; i++)
	{
		TemporalEntry row = read_loose_row(in);

		summary_count_gross(summary, fabs((double) row.count));
		summary_add_row(summary, &row);
	}
	for (count = read_count(in, MIN_LAYER_BYTES); count > 0; count--)
		read_layer(summary, in);
	if (summary->parameters.time == AXIS_NONE && (summary->nloose > 0 || summary->layers != NIL))
		state_damaged("It has rows, but no type of time.");
}
