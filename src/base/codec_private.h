/*
 * codec_private.h
 *    What codec.c, codec_write.c and codec_read.c share.
 */
#ifndef SYNOPSIS_CODEC_PRIVATE_H
#define SYNOPSIS_CODEC_PRIVATE_H

#include "access/tupdesc.h"
#include "fmgr.h"
#include "utils/typcache.h"

#include "base/codec.h"

typedef enum CodecForm
{
	FORM_BOOL,
	FORM_INT16,
	FORM_INT32,
	FORM_INT64,
	FORM_DATE,
	FORM_TIMESTAMP,
	FORM_FLOAT32,
	FORM_FLOAT64,
	FORM_TEXT,
	FORM_LITERAL, /* an untyped literal, which is stored as text is */
	FORM_ENUM,
	FORM_ARRAY,
	FORM_COMPOSITE,
	FORM_RANGE,
	FORM_MULTIRANGE,
	FORM_BINARY, /* the type's send and receive functions */
	FORM_PRINTED /* its output and input functions, when it has no others */
} CodecForm;

struct Codec
{
	CodecForm form;
	Oid type; /* with any domain removed */
	int16 length;
	bool by_value;
	char align;

	Oid checked_domain; /* or InvalidOid */
	void *domain_cache;
	MemoryContext context;

	FmgrInfo output;
	FmgrInfo input;
	Oid input_parameter;

	Codec *element; /* of an array, a range or a multirange */
	TypeCacheEntry *range;
	TupleDesc desc; /* of a composite, with a codec for each column not dropped */
	Codec **columns;
};

/* The encoding of text in a state: UTF-8, unless this database does not know its own. */
extern int stored_encoding(void);

/* Calls a send or receive function, which convert text to and from the client's encoding. */
extern Datum call_in_stored_encoding(FmgrInfo *function, Datum value, Oid parameter);

#endif
