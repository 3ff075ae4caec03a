/*
 * span.h
 *    A query's period or keys, as positions.
 */
#ifndef SYNOPSIS_TEMPORAL_SPAN_H
#define SYNOPSIS_TEMPORAL_SPAN_H

#include "kinds/temporal/axis.h"

typedef enum SpanUse
{
	SPAN_PERIOD,
	SPAN_KEYS
} SpanUse;

typedef enum SpanProblem
{
	SPAN_OK,
	SPAN_WRONG_TYPE,
	SPAN_TOO_PRECISE /* a numeric has more than NUMERIC_DIGITS digits */
} SpanProblem;

/* Reads a range, a single value or an untyped literal of either, as [*from, *to). */
extern SpanProblem span_read(TemporalAxis axis, SpanUse use, Datum value, Oid type,
							 TemporalPosition *from, TemporalPosition *to);

#endif
