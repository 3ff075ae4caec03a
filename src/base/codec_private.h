/*
 * codec_private.h
 *    What the codec*.c files share.
 */
#ifndef SYNOPSIS_CODEC_PRIVATE_H
#define SYNOPSIS_CODEC_PRIVATE_H

#include "access/tupdesc.h"
#include "fmgr.h"
#include "utils/typcache.h"

#include "base/codec.h"
#include "base/stored_text.h"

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
	FORM_ACLITEM,
	FORM_ARRAY,
	FORM_COMPOSITE,
	FORM_RANGE,
	FORM_MULTIRANGE,
	FORM_BINARY, /* the type's send and receive functions */
	FORM_PRINTED /* its output and input functions, when it has no others */
} CodecForm;

/* Takes all of a value's bytes.  local says that any text in them is; see stored_text.h. */
typedef Datum (*CodecReader)(Codec *codec, Reader *in, bool local);

struct Codec
{
	CodecForm form;
	Oid type; /* with any domain removed */
	int16 length;
	bool by_value;
	char align;

	bool *lost_label;   /* see codec_forgiving_labels; or NULL */
	Oid checked_domain; /* or InvalidOid */
	void *domain_cache;
	MemoryContext context;

	/* For FORM_BINARY, and but for send and receive, FORM_PRINTED. */
	CodecReader reader;
	bool may_be_local;
	FmgrInfo send;
	FmgrInfo receive;
	FmgrInfo output;
	FmgrInfo input;
	Oid input_parameter;

	Codec *element; /* of an array, a range or a multirange */
	TypeCacheEntry *range;
	TupleDesc desc; /* of a composite, with a codec for each column not dropped */
	Codec **columns;
};

/* Calls a send or receive function, which convert text to and from the client's encoding. */
extern Datum call_in_stored_encoding(FmgrInfo *function, Datum value, Oid parameter, bool local);

/* The reader for a type with this receive function, or in FORM_PRINTED, this input function. */
extern CodecReader reader_in_place_of(Oid function, CodecForm form);

/* An array with one dimension and no elements, as an empty int2vector or oidvector is. */
extern Datum empty_vector(Oid element_type);

#endif
