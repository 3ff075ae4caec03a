/*
 * consolidate.h
 *    When layers are consolidated into one, and how much error that may add.
 */
#ifndef SYNOPSIS_TEMPORAL_CONSOLIDATE_H
#define SYNOPSIS_TEMPORAL_CONSOLIDATE_H

#include "kinds/temporal/temporal.h"

/* The whole budget of a synopsis built from what the header describes. */
extern LayerBudget fresh_budget(const TemporalParameters *parameters, const TemporalLayer *header);

/* Gives an empty summary the rows of a builder. */
extern void consolidate_build(TemporalSummary *summary, LayerBuilder *builder);
/* Bounds the memory of a summary that rows are being added to. */
extern void consolidate_growing(TemporalSummary *summary);

/* Kind.compact and Kind.finish, and each method's make_layers. */
extern void temporal_compact(State *state, bool complete);
extern State *temporal_finish(State *state);
extern List *make_compact_layers(const LayerConsolidation *how, LayerBuilder *builder);
extern List *make_anchor_layers(const LayerConsolidation *how, LayerBuilder *builder);

#endif
