/*
 * temporal_estimate.h
 *    Row estimates from a temporal synopsis, for the planner.
 *
 * Field TEMPORAL_PERIOD_FIELD of the definition is the period, and has either
 *
 * - one expression, a range.  The rows estimated are those with `period && value`, or for a single
 *   value `period @> value`; or
 * - two expressions, starts and ends.  The period is [starts, ends), with no end if ends is NULL,
 *   which is how a range constructor reads them, but for one case: a row whose start is NULL is
 *   skipped.  So are rows that end no later than they start.
 *
 * The other fields, a key and a weight, play no part.
 */
#ifndef SYNOPSIS_TEMPORAL_ESTIMATE_H
#define SYNOPSIS_TEMPORAL_ESTIMATE_H

#include "state/kind.h"

#define TEMPORAL_PERIOD_FIELD 0

extern const Kind temporal_kind;

/*
 * The number of rows, out of state->rows, whose period overlaps a range or holds a single value,
 * which must not be NULL.  False if its type does not suit the synopsis.  The bounds always hold.
 */
extern bool temporal_overlap_rows(State *state, Datum value, Oid type, Estimate *rows);

/* The rows, out of state->rows, that were skipped: no overlap counts them. */
extern int64 temporal_skipped_rows(const State *state);

#endif
