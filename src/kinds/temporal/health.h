/*
 * health.h
 *    Whether a temporal state still keeps its promise.
 */
#ifndef SYNOPSIS_TEMPORAL_HEALTH_H
#define SYNOPSIS_TEMPORAL_HEALTH_H

#include "kinds/temporal/temporal.h"

/* Why a whole table's state should be built again, or NULL. */
extern const char *summary_degraded(Summary *summary);

#endif
