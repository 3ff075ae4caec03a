/*
 * column.h
 *    Short columns of integers, packed into few bits.
 */
#ifndef SYNOPSIS_TEMPORAL_COLUMN_H
#define SYNOPSIS_TEMPORAL_COLUMN_H

#include "base/bytes.h"
#include "kinds/temporal/entry.h"

#define MAX_COLUMN_LENGTH 512

extern void write_wide(StringInfo out, uint128 value);
extern uint128 read_wide(Reader *in);
extern void write_position(StringInfo out, TemporalPosition position);
extern TemporalPosition read_position(Reader *in);
/* base + distance, refused if that is past AFTER_ALL. */
extern TemporalPosition position_after(TemporalPosition base, uint128 distance);

/* The reader must know the count, which is from 1 to MAX_COLUMN_LENGTH. */
extern void write_column(StringInfo out, const uint128 *values, int count);
extern void read_column(Reader *in, uint128 *values, int count);

/* Ascending positions, but for the first, which the reader must have put in place. */
extern void write_ascending(StringInfo out, const TemporalPosition *sorted, int count,
							bool may_be_round);
extern void read_ascending(Reader *in, TemporalPosition *sorted, int count);

/*
 * A block of count items, padded to a bit for each so that few bytes cannot stand for many items.
 * The writer empties content.
 */
extern void write_block(StringInfo out, StringInfo content, int count);
extern Reader read_block(Reader *in, int *count);

#endif
