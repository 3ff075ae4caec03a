/*
 * temporal.h
 *    A temporal state: some layers, and the latest rows as they came.
 */
#ifndef SYNOPSIS_TEMPORAL_H
#define SYNOPSIS_TEMPORAL_H

#include "kinds/temporal/axis.h"
#include "kinds/temporal/layer_builder.h"
#include "state/state.h"

#define MIN_EPSILON 1e-6

/* No more loose rows than this are stored, or scanned by a query. */
#define MAX_LOOSE_ROWS 1024
/* While rows are being added, they are packed into a layer this many at a time. */
#define LOOSE_BATCH_ROWS 32768

/* Stored in every state. */
typedef enum TemporalMethodCode
{
	TEMPORAL_COMPACT,
	TEMPORAL_ANCHORS,
	TEMPORAL_METHOD_COUNT
} TemporalMethodCode;

typedef struct LayerConsolidation LayerConsolidation; /* private to consolidate.c */

typedef struct TemporalMethod
{
	const char *name;
	LayerForm form;           /* of its layers, other than those that keep their rows */
	const char *entries_name; /* what describe() calls the entries of that form */
	bool scales_promise;      /* it promises epsilon * resolution * N, and not epsilon * N */
	bool bounds_instants;     /* at resolution 0, also epsilon times what is alive at an instant */
	bool rounds_kept_keys;    /* a layer that keeps its rows may have their keys rounded */
	bool summarises_once;     /* its form cannot be rebuilt, so no error is saved for later */

	/* The layers that a builder's input becomes, or NIL if it had better stay as it is. */
	List *(*make_layers)(const LayerConsolidation *how, LayerBuilder *builder);
} TemporalMethod;

typedef struct TemporalParameters
{
	double epsilon;
	double resolution;
	TemporalMethodCode method;
	TemporalAxis time; /* AXIS_NONE until the state is bound */
	TemporalAxis key;
	bool weighted;
} TemporalParameters;

typedef struct TemporalSummary
{
	State base;
	TemporalParameters parameters;
	int64 skipped; /* rows with no period */
	double gross;  /* at least the rows added and removed, for MAX_GROSS_ROWS */

	List *layers;
	TemporalEntry *loose; /* the rows that are in no layer yet */
	int nloose;
	int capacity;
	bool netted; /* the loose rows are in order, and equal ones have been added up */
} TemporalSummary;

/* What is promised an error together: the count, or the weights of both signs. */
typedef enum TemporalMeasure
{
	MEASURE_COUNT,
	MEASURE_WEIGHT,
	MEASURE_UNWEIGHED,
	NUM_MEASURES
} TemporalMeasure;

/* The ChannelTotals of some layers and rows, added up by measure. */
typedef struct MeasureTotals
{
	double net[NUM_MEASURES];
	double gross[NUM_MEASURES];
	double error[NUM_MEASURES];
	bool fractions; /* some weight is not an integer */
} MeasureTotals;

static inline TemporalMeasure
measure_of(int channel)
{
	if (channel_counts_rows(channel))
		return channel == CHANNEL_COUNT ? MEASURE_COUNT : MEASURE_UNWEIGHED;
	return MEASURE_WEIGHT;
}

/* temporal_kind.c */
extern const Kind temporal_kind;
extern const TemporalMethod temporal_methods[];

extern TemporalSummary *summary_create(const TemporalParameters *parameters, MemoryContext context);
extern void summary_add_row(TemporalSummary *summary, const TemporalEntry *row);
extern void summary_add_layer(TemporalSummary *summary, const TemporalLayer *layer); /* copies it */
/* Records that so many more rows are added or removed, and refuses too many. */
extern void summary_count_gross(TemporalSummary *summary, double rows);
/* Moves the loose rows into an exact layer if there are at least so many.  True if it did. */
extern bool summary_pack(TemporalSummary *summary, int at_least);
/* Leaves at most MAX_LOOSE_ROWS, netted.  Queries then change no list until more rows come. */
extern void summary_reduce_loose(TemporalSummary *summary);

/* temporal_format.c */
extern State *temporal_read_parameters(Reader *in, MemoryContext context);
extern void temporal_write_parameters(const State *state, StringInfo out);
extern void temporal_read_body(State *state, Reader *in);
extern void temporal_write_body(State *state, StringInfo out);

/* temporal_estimate.c */
extern void totals_add(MeasureTotals *totals, const TemporalLayer *layer);
extern MeasureTotals summary_totals(const TemporalSummary *summary);
/* What rounding can lose in adding up all the weights, those since removed included. */
extern double totals_rounding(const MeasureTotals *totals);
/* The error that any query may have, when that is the amount in all rows. */
extern double promised_error(const TemporalParameters *parameters, double amount);
/* Whether an instant is also promised an error within epsilon times what is alive then. */
extern bool promises_instants(const TemporalParameters *parameters);
extern TemporalBounds summary_bounds(TemporalSummary *summary, int channel,
									 const TemporalWindow *window);
extern Estimate summary_estimate(TemporalSummary *summary, Aggregate aggregate,
								 const TemporalWindow *window);

/* health.c and temporal_verify.c, which each hold one callback */
extern const char *temporal_degraded(State *state);
extern void temporal_verify(State *state, Sources *sources, Disagreements *out);

#endif
