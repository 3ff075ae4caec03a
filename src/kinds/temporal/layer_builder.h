/*
 * layer_builder.h
 *    Makes one layer of rows and other layers, within a budget of error.
 */
#ifndef SYNOPSIS_TEMPORAL_LAYER_BUILDER_H
#define SYNOPSIS_TEMPORAL_LAYER_BUILDER_H

#include "kinds/temporal/layer.h"

/* The error that a seal may add to each channel. */
typedef struct Budget
{
	double error[NUM_CHANNELS];
	double per_instant; /* if not 0, anchors also stay within this share of what is alive */
} Budget;

typedef struct Seal Seal;

/* A seal and the layers that it makes live in the current context. */
extern Seal *seal_begin(int64 expected_entries);
extern void seal_add_row(Seal *seal, const Entry *row);
extern void seal_add_layer(Seal *seal, Layer *layer);
extern void seal_end(Seal *seal);

/* Ends the input, and describes it as a layer with no body.  Equal rows have cancelled. */
extern const Layer *seal_census(Seal *seal);
/* A new seal with the rows whose count has that sign, and their counts times factor. */
extern Seal *seal_select(Seal *seal, int sign, int factor);

/* Whether points would be much fewer than the entries of what the census describes. */
extern bool points_pay(const Layer *census, const Budget *budget);

/* The input must have no points.  With no budget, the layer is exact. */
extern Layer *seal_as_rows(Seal *seal, const Budget *budget);
/* NULL if they would outnumber the entries. */
extern Layer *seal_as_points(Seal *seal, const Budget *budget);
/* The input must be rows, none removed.  NULL if a channel needs more segments than the limit. */
extern Layer *seal_as_anchors(Seal *seal, const Budget *budget, int64 limit);

/* What a sweep over time is given for one channel. */
typedef struct Sweep
{
	Spool *events[2]; /* the starts and the ends, each with its time as start and a rank as key */
	uint32 nranks;
	int channel;
	double quantum;
	int64 tolerance; /* in quanta */
	double per_instant;
	int64 limit;   /* on entries written; a sweep lowers it by whatever else it stores */
	int64 written; /* so far */
} Sweep;

#endif
