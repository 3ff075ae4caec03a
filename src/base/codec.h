/*
 * codec.h
 *    Values as canonical bytes: the same in any database, encoding, session and CPU.
 *
 * The exceptions are OIDs, and text with no equivalent in UTF-8 (see stored_text.h).
 */
#ifndef SYNOPSIS_CODEC_H
#define SYNOPSIS_CODEC_H

#include "base/bytes.h"

typedef struct Codec Codec;

/* Allocated in the current context.  Raises an error for a type that cannot be stored. */
extern Codec *codec_for(Oid type);
/* Likewise, but reading also checks the constraints of domains. */
extern Codec *codec_checking_domains(Oid type);
/* Likewise, but an unknown enum label only sets *lost_label; the value is then of no use. */
extern Codec *codec_forgiving_labels(Oid type, bool *lost_label);

/*
 * These look inside arrays, domains, ranges and composites, and take any type.  Values of the reg*
 * types and aclitem are stored as OIDs, so they mean something in this database alone.
 */
extern bool codec_holds_oids(Oid type);
extern void codec_refuse_oids(Oid type, const char *hint);
/* A type like pg_node_tree, whose values can be written and hashed but not read; or InvalidOid. */
extern Oid codec_unreadable_part(Oid type);

/* Runs domain_check, as the domain's owner if the current role has its rights and more. */
extern void check_domain(Datum value, bool isnull, Oid domain, void **cache, MemoryContext context);

/* A value, or NULL, with its length in front.  A row is its values one after another. */
extern void codec_write(Codec *codec, Datum value, bool isnull, StringInfo out);
/* Validates the bytes. */
extern Datum codec_read(Codec *codec, Reader *in, bool *isnull);

/* A hash of what codec_write gives, or for an integer of any width, of its eight bytes. */
extern uint64 codec_hash(Codec *codec, Datum value, bool isnull, uint64 seed);

static inline void
codec_skip(Reader *in)
{
	uint64 header = read_varint(in);

	if (header > 0)
		read_part(in, header - 1);
}

#endif
