/*
 * rounding.h
 *    Keeps the rounding errors of float8 out of a sum's or an average's answer.
 */
#ifndef SYNOPSIS_ROUNDING_H
#define SYNOPSIS_ROUNDING_H

#include "query/numbers.h"
#include "stats/estimate.h"

/* Takes the answer that a kind gave for the selection. */
extern Estimate allow_for_rounding(Estimate estimate, const RowSet *set, const Selection *selection,
								   const Numbers *numbers);

#endif
