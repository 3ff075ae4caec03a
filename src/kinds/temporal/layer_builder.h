/*
 * layer_builder.h
 *    Makes one layer of rows and other layers, within a budget of error.
 */
#ifndef SYNOPSIS_TEMPORAL_LAYER_BUILDER_H
#define SYNOPSIS_TEMPORAL_LAYER_BUILDER_H

#include "kinds/temporal/layer.h"

/* The error that a builder may add to each channel. */
typedef struct LayerBudget
{
	double error[NUM_CHANNELS];
	double per_instant; /* if not 0, anchors also stay within this share of what is alive */
} LayerBudget;

typedef struct LayerBuilder LayerBuilder;

/* A builder and the layers that it makes live in the current context. */
extern LayerBuilder *builder_create(int64 expected_entries);
extern void builder_add_rows(LayerBuilder *builder, const TemporalEntry *rows, int count);
extern void builder_add_layer(LayerBuilder *builder, TemporalLayer *layer);
extern void builder_free(LayerBuilder *builder);

/* Ends the input, and returns its header: a layer with no body.  Equal rows have cancelled. */
extern const TemporalLayer *builder_header(LayerBuilder *builder);
/* A new builder with the rows whose count has that sign, and their counts times factor. */
extern LayerBuilder *builder_select(LayerBuilder *builder, int sign, int factor);

/* Whether points would be much fewer than the entries of what the header describes. */
extern bool points_pay(const TemporalLayer *header, const LayerBudget *budget);

/* The input must have no points.  With no budget, the layer is exact. */
extern TemporalLayer *builder_pack(LayerBuilder *builder, const LayerBudget *budget);
/*
 * Makes points or anchors; for anchors, the input must be rows, none removed.  NULL if that takes
 * more than limit: points in all channels together, or segments in any one.
 */
extern TemporalLayer *builder_sweep(LayerBuilder *builder, LayerForm form,
									const LayerBudget *budget, int64 limit);

#endif
