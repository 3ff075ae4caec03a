/*
 * consolidate.h
 *    When layers are sealed into one, and how much error that may add.
 */
#ifndef SYNOPSIS_TEMPORAL_CONSOLIDATE_H
#define SYNOPSIS_TEMPORAL_CONSOLIDATE_H

#include "kinds/temporal/temporal.h"

/* The whole budget of a synopsis built from what the census describes. */
extern Budget fresh_budget(const TemporalParameters *parameters, const Layer *census);

/* Gives an empty summary the rows of a seal. */
extern void tidy_build(Summary *summary, Seal *seal);
/* Bounds the memory of a summary that rows are being added to. */
extern void tidy_growing(Summary *summary);
/* For a fold.  complete says that the summary is no mere change. */
extern void tidy_fold(Summary *summary, bool complete);
/* The summary to hand out as a value: itself, or a smaller one in the current context. */
extern Summary *tidy_finish(Summary *summary);

#endif
