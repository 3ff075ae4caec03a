/*
 * codec_private.h
 *    The inside of a Codec, which codec.c fills in and the other codec_*.c files follow.
 */
#ifndef SYNOPSIS_CODEC_PRIVATE_H
#define SYNOPSIS_CODEC_PRIVATE_H

#include "fmgr.h"
#include "utils/typcache.h"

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

typedef struct Codec Codec;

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

	/* For FORM_BINARY.  FORM_PRINTED has all of them but send and receive. */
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

/* codec_receive.c: the reader that replaces a receive function, or in FORM_PRINTED an input one. */
extern CodecReader reader_in_place_of(Oid function, CodecForm form);

/* An array with one dimension and no elements, as an empty int2vector or oidvector is. */
extern Datum empty_vector(Oid element_type);

#endif
