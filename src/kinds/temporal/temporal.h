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

typedef enum TemporalMethod
{
	METHOD_COMPACT,
	METHOD_ANCHORS
} TemporalMethod;

extern const char *const temporal_methods[];
extern const Kind temporal_kind;

typedef struct TemporalParameters
{
	double epsilon;
	double resolution;
	TemporalMethod method;
	Axis time; /* AXIS_NONE until the state is bound */
	Axis key;
	bool weighted;
} TemporalParameters;

typedef struct Summary
{
	State base;
	TemporalParameters parameters;
	int64 skipped; /* rows with no period */
	double gross;  /* at least the rows added and removed, for MAX_GROSS_ROWS */

	List *layers;
	Entry *loose;
	int nloose;
	int capacity;
	bool netted; /* the loose rows are in order, and equal ones have been added up */
} Summary;

/* What is promised an error together: the count, or the weights of both signs. */
typedef enum Measure
{
	MEASURE_COUNT,
	MEASURE_WEIGHT,
	MEASURE_UNWEIGHED,
	NUM_MEASURES
} Measure;

typedef struct Totals
{
	double net[NUM_MEASURES];
	double gross[NUM_MEASURES];
	double error[NUM_MEASURES];
	bool fractions; /* some weight is not an integer */
} Totals;

static inline Measure
measure_of(int channel)
{
	if (channel_counts_rows(channel))
		return channel == CHANNEL_COUNT ? MEASURE_COUNT : MEASURE_UNWEIGHED;
	return MEASURE_WEIGHT;
}

extern Summary *summary_create(const TemporalParameters *parameters, MemoryContext context);
extern void summary_add_row(Summary *summary, const Entry *row);
extern void summary_add_layer(Summary *summary, const Layer *layer); /* copies it */
/* Records that so many more rows are added or removed, and refuses too many. */
extern void summary_count_gross(Summary *summary, double rows);

/* Adds up equal loose rows, so that a row and its removal leave no rounding error behind. */
extern void summary_net_loose(Summary *summary);
/* Moves the loose rows into an exact layer. */
extern void summary_pack(Summary *summary);
/* Does so, and returns true, if they take too much memory. */
extern bool summary_limit_loose(Summary *summary);
/* Packs them if too many to scan, or nets them.  Queries then change no list until rows come. */
extern void summary_shorten_scans(Summary *summary);

extern void totals_add(Totals *totals, const Layer *layer);
extern Totals summary_totals(const Summary *summary);
/* What rounding can lose in adding up all the weights, those since removed included. */
extern double totals_rounding(const Totals *totals);
/* The error that any query may have, when that is the amount in all rows. */
extern double promised_error(const TemporalParameters *parameters, double amount);

extern Bounds summary_bounds(Summary *summary, int channel, const Window *window);
extern Estimate summary_estimate(Summary *summary, Aggregate aggregate, const Window *window);

#endif
