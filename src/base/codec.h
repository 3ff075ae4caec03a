/*
 * codec.h
 *    Values as canonical bytes: the same in any database, encoding, session and CPU.
 */
#ifndef SYNOPSIS_CODEC_H
#define SYNOPSIS_CODEC_H

#include "base/bytes.h"

typedef struct Codec Codec;

/* Allocated in the current context.  Raises an error for a type that cannot be stored. */
extern Codec *codec_for(Oid type);

/* A value, or NULL, with its length in front.  A row is its values one after another. */
extern void codec_write(Codec *codec, Datum value, bool isnull, StringInfo out);
/* Validates the bytes.  A domain's constraints are not checked. */
extern Datum codec_read(Codec *codec, Reader *in, bool *isnull);

/* A hash of what codec_write gives.  Equal integers of different widths hash alike. */
extern uint64 codec_hash(Codec *codec, Datum value, bool isnull, uint64 seed);

/* A hash of the layout of composite types within the type, on which its bytes depend. */
extern uint64 codec_layout(const Codec *codec);
extern bool codec_uses_type(const Codec *codec, Oid type);

static inline void
codec_skip(Reader *in)
{
	uint64 header = read_varint(in);

	if (header > 0)
		read_part(in, header - 1);
}

#endif
