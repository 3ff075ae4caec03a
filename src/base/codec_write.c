/*
 * codec_write.c
 *    Values to canonical bytes, and their hashes.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/bytea.h"
#include "utils/float.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"

#include "base/codec.h"
#include "base/codec_private.h"
#include "base/compat.h"
#include "base/hash.h"

#define CANONICAL_NAN32 0x7FC00000
#define CANONICAL_NAN64 UINT64CONST(0x7FF8000000000000)

static inline bool
integer_value(const Codec *codec, Datum value, int64 *integer)
{
	switch (codec->form)
	{
		case FORM_INT16:
			*integer = DatumGetInt16(value);
			return true;
		case FORM_INT32:
		case FORM_DATE:
			*integer = DatumGetInt32(value);
			return true;
		case FORM_INT64:
		case FORM_TIMESTAMP:
			*integer = DatumGetInt64(value);
			return true;
		default:
			return false;
	}
}

static bool
append_cstring(StringInfo out, const char *string)
{
	return append_text(out, string, (int) strlen(string));
}

static void
append_aclitem(StringInfo out, const AclItem *item)
{
	write_signed(out, item->ai_grantee);
	write_signed(out, item->ai_grantor);
	write_signed(out, (int64) ACLITEM_GET_PRIVS(*item));
	write_signed(out, (int64) ACLITEM_GET_GOPTIONS(*item));
}

/* Sending fails on text that does not convert, so the printed value is tested for that first. */
static bool
append_sent(Codec *codec, Datum value, StringInfo out)
{
	bool local = codec->may_be_local && text_is_local(OutputFunctionCall(&codec->output, value));
	bytea *bytes = DatumGetByteaPP(call_in_stored_encoding(&codec->send, value, InvalidOid, local));

	if (local)
		write_local_encoding(out);
	appendBinaryStringInfo(out, VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
	return local;
}

typedef struct Styles
{
	int date;
	int interval;
	int float_digits;
	int bytea;
} Styles;

static void
set_styles(Styles styles)
{
	DateStyle = styles.date;
	IntervalStyle = styles.interval;
	extra_float_digits = styles.float_digits;
	bytea_output = styles.bytea;
}

/* Prints in the server's default styles, which are exact and can be read under any others. */
static bool
append_printed(Codec *codec, Datum value, StringInfo out)
{
	Styles session = {DateStyle, IntervalStyle, extra_float_digits, bytea_output};
	char *volatile printed = NULL;

	set_styles((Styles){USE_ISO_DATES, INTSTYLE_POSTGRES, 1, BYTEA_OUTPUT_HEX});
	PG_TRY();
	{
		printed = OutputFunctionCall(&codec->output, value);
	}
	PG_FINALLY();
	{
		set_styles(session);
	}
	PG_END_TRY();
	return append_cstring(out, printed);
}

static void
append_float32(StringInfo out, float4 value)
{
	uint32 bits = CANONICAL_NAN32;

	if (!isnan(value))
		memcpy(&bits, &value, sizeof(bits));
	for (int shift = 0; shift < 32; shift += 8)
		write_byte(out, bits >> shift);
}

static void
append_array(Codec *codec, ArrayType *array, StringInfo out)
{
	Codec *element = codec->element;
	Datum *values;
	bool *nulls;
	int count;

	write_signed(out, ARR_NDIM(array));
	for (int i = 0; i < ARR_NDIM(array); i++)
	{
		write_signed(out, ARR_DIMS(array)[i]);
		write_signed(out, ARR_LBOUND(array)[i]);
	}
	deconstruct_array(array, ARR_ELEMTYPE(array), element->length, element->by_value,
					  element->align, &values, &nulls, &count);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		codec_write(element, values[i], nulls[i], out);
	}
}

static void
append_composite(Codec *codec, HeapTupleHeader header, StringInfo out)
{
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(header), .t_data = header};
	Datum *values = palloc(codec->desc->natts * sizeof(Datum));
	bool *nulls = palloc(codec->desc->natts * sizeof(bool));

	heap_deform_tuple(&tuple, codec->desc, values, nulls);
	for (int i = 0; i < codec->desc->natts; i++)
		if (codec->columns[i] != NULL)
			codec_write(codec->columns[i], values[i], nulls[i], out);
}

static void
append_range(Codec *codec, RangeType *range, StringInfo out)
{
	RangeBound bounds[2];
	bool empty;

	range_deserialize(codec->range, range, &bounds[0], &bounds[1], &empty);
	write_byte(out, empty);
	for (int i = 0; i < 2 && !empty; i++)
	{
		write_byte(out, bounds[i].inclusive);
		codec_write(codec->element, bounds[i].val, bounds[i].infinite, out);
	}
}

static void
append_multirange(Codec *codec, MultirangeType *multirange, StringInfo out)
{
	RangeType **ranges;
	int32 count;

	multirange_deserialize(codec->range, multirange, &count, &ranges);
	write_varint(out, count);
	for (int i = 0; i < count; i++)
		codec_write(codec->element, PointerGetDatum(ranges[i]), false, out);
}

/* Returns whether the bytes are local; those of a container never are, though its parts' may be. */
static bool
append_value(Codec *codec, Datum value, StringInfo out)
{
	struct varlena *bytes;

	switch (codec->form)
	{
		case FORM_BOOL:
			write_byte(out, DatumGetBool(value));
			break;
		case FORM_FLOAT32:
			append_float32(out, DatumGetFloat4(value));
			break;
		case FORM_FLOAT64:
			if (isnan(DatumGetFloat8(value)))
				write_fixed64(out, CANONICAL_NAN64);
			else
				write_double(out, DatumGetFloat8(value));
			break;
		case FORM_TEXT:
			bytes = PG_DETOAST_DATUM_PACKED(value);
			return append_text(out, VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
		case FORM_LITERAL:
			return append_cstring(out, DatumGetCString(value));
		case FORM_ENUM:
			return append_cstring(out, DatumGetCString(DirectFunctionCall1(enum_out, value)));
		case FORM_ACLITEM:
			append_aclitem(out, DatumGetAclItemP(value));
			break;
		case FORM_ARRAY:
			append_array(codec, DatumGetArrayTypeP(value), out);
			break;
		case FORM_COMPOSITE:
			check_stack_depth();
			append_composite(codec, DatumGetHeapTupleHeader(value), out);
			break;
		case FORM_RANGE:
			append_range(codec, DatumGetRangeTypeP(value), out);
			break;
		case FORM_MULTIRANGE:
			append_multirange(codec, DatumGetMultirangeTypeP(value), out);
			break;
		case FORM_BINARY:
			return append_sent(codec, value, out);
		case FORM_PRINTED:
			return append_printed(codec, value, out);
		default:
			elog(ERROR, "unexpected codec form %d", codec->form);
	}
	return false;
}

/* Stores an integer with its header in a buffer of 1 + MAX_VARINT_BYTES; returns the length. */
static inline int
put_integer(uint8 *out, int64 integer)
{
	int length = put_varint(out + 1, zigzag(integer));

	out[0] = length + 1;
	return length + 1;
}

void
codec_write(Codec *codec, Datum value, bool isnull, StringInfo out)
{
	uint8 bytes[1 + MAX_VARINT_BYTES];
	int64 integer;
	int start;
	bool local;

	if (!isnull && integer_value(codec, value, &integer))
	{
		appendBinaryStringInfo(out, (char *) bytes, put_integer(bytes, integer));
		return;
	}

	/* The header is 0 for NULL, else the length plus one. */
	start = reserve_header(out);
	if (isnull)
		return;
	local = append_value(codec, value, out);
	fill_header(out, start, out->len - start, local);
}

static pg_noinline uint64
hash_written(Codec *codec, Datum value, bool isnull, uint64 seed)
{
	StringInfoData bytes;
	uint64 hash;

	initStringInfo(&bytes);
	codec_write(codec, value, isnull, &bytes);
	hash = hash_seeded(bytes.data, bytes.len, seed);
	pfree(bytes.data);
	return hash;
}

uint64
codec_hash(Codec *codec, Datum value, bool isnull, uint64 seed)
{
	int64 integer;

	if (!isnull && integer_value(codec, value, &integer))
		return hash_integer(integer, seed);
	return hash_written(codec, value, isnull, seed);
}
