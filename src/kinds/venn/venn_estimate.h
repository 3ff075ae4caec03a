/*
 * venn_estimate.h
 *    Answers from a synopsis of moving objects.
 */
#ifndef SYNOPSIS_VENN_ESTIMATE_H
#define SYNOPSIS_VENN_ESTIMATE_H

#include "kinds/venn/venn.h"

/* How many objects satisfy a query that is asked at now, which is 0 with no clock. */
extern Estimate venn_predict(Venn *venn, Probe query, double now);

/* Each pivot's count at a tick; false if they are not known then.  Refuses a mere change. */
extern bool venn_counts(Venn *venn, int64 tick, int64 *counts);

/* Method 'venn': each synthetic sample's weight, given those counts. */
extern const double *venn_weights(Venn *venn, const int64 *counts);

#endif
