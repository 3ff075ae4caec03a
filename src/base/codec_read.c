/*
 * codec_read.c
 *    Canonical bytes to values.  The bytes may come from anyone, so every value is validated.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "base/codec_private.h"
#include "base/compat.h"
#include "base/gate.h"

/* Takes the rest of the input; the result is in the server's encoding and may not end in NUL. */
static const char *
take_text(Reader *in, int *length)
{
	const char *stored = (const char *) in->next;
	const char *converted;

	*length = reader_left(in);
	in->next = in->end;
	if (!pg_verify_mbstr(stored_encoding(), stored, *length, true))
		state_damaged("A text value is not valid UTF-8.");
	if (GetDatabaseEncoding() == stored_encoding())
		return stored;

	converted = pg_any_to_server(stored, *length, stored_encoding());
	if (converted != stored)
		*length = strlen(converted);
	return converted;
}

static char *
take_cstring(Reader *in)
{
	int length;
	const char *characters = take_text(in, &length);

	return pnstrdup(characters, length);
}

static Datum
take_float32(Reader *in)
{
	uint32 bits = 0;
	float4 value;

	for (int shift = 0; shift < 32; shift += 8)
		bits |= (uint32) read_byte(in) << shift;
	memcpy(&value, &bits, sizeof(value));
	return Float4GetDatum(value);
}

static Datum
take_date(Reader *in)
{
	DateADT date = read_bounded(in, PG_INT32_MIN, PG_INT32_MAX, "date");

	if (!DATE_NOT_FINITE(date) && !IS_VALID_DATE(date))
		state_damaged("A date is out of range.");
	return DateADTGetDatum(date);
}

static Datum
take_timestamp(Reader *in)
{
	Timestamp timestamp = read_signed(in);

	if (!TIMESTAMP_NOT_FINITE(timestamp) && !IS_VALID_TIMESTAMP(timestamp))
		state_damaged("A timestamp is out of range.");
	return TimestampGetDatum(timestamp);
}

static Datum
take_array(Codec *codec, Reader *in)
{
	Codec *element = codec->element;
	int ndim = read_bounded(in, 0, MAXDIM, "number of array dimensions");
	int dims[MAXDIM];
	int lower_bounds[MAXDIM];
	int count;
	Datum *values;
	bool *nulls;

	for (int i = 0; i < ndim; i++)
	{
		dims[i] = read_bounded(in, 0, PG_INT32_MAX, "array length");
		lower_bounds[i] = read_bounded(in, PG_INT32_MIN, PG_INT32_MAX, "array bound");
	}
	count = ArrayGetNItems(ndim, dims);
	if ((Size) count > reader_left(in))
		state_damaged("An array announces more elements than it has.");

	values = palloc(count * sizeof(Datum));
	nulls = palloc(count * sizeof(bool));
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		values[i] = codec_read(element, in, &nulls[i]);
	}
	return PointerGetDatum(construct_md_array(values, nulls, ndim, dims, lower_bounds,
											  codec->input_parameter, element->length,
											  element->by_value, element->align));
}

static Datum
take_composite(Codec *codec, Reader *in)
{
	Datum *values = palloc0(codec->desc->natts * sizeof(Datum));
	bool *nulls = palloc(codec->desc->natts * sizeof(bool));

	check_stack_depth();
	for (int i = 0; i < codec->desc->natts; i++)
	{
		nulls[i] = true;
		if (codec->columns[i] != NULL)
			values[i] = codec_read(codec->columns[i], in, &nulls[i]);
	}
	return HeapTupleGetDatum(heap_form_tuple(codec->desc, values, nulls));
}

static Datum
take_range(Codec *codec, Reader *in)
{
	RangeBound bounds[2] = {{.lower = true}, {.lower = false}};
	bool empty = read_bool(in);

	for (int i = 0; i < 2 && !empty; i++)
	{
		bounds[i].inclusive = read_bool(in);
		bounds[i].val = codec_read(codec->element, in, &bounds[i].infinite);
	}
	return PointerGetDatum(compat_make_range(codec->range, &bounds[0], &bounds[1], empty));
}

static Datum
take_multirange(Codec *codec, Reader *in)
{
	int count = read_count(in, 1);
	RangeType **ranges = palloc(count * sizeof(RangeType *));

	for (int i = 0; i < count; i++)
	{
		bool isnull;
		Datum range = codec_read(codec->element, in, &isnull);

		if (isnull)
			state_damaged("A multirange holds a null.");
		ranges[i] = DatumGetRangeTypeP(range);
	}
	return PointerGetDatum(make_multirange(codec->type, codec->range, count, ranges));
}

static Datum
take_binary(Codec *codec, Reader *in)
{
	StringInfoData message;
	Datum value;

	initStringInfo(&message);
	appendBinaryStringInfo(&message, (const char *) in->next, reader_left(in));
	value =
		call_in_stored_encoding(&codec->input, PointerGetDatum(&message), codec->input_parameter);
	read_part(in, message.cursor);
	pfree(message.data);
	return value;
}

static Datum
take_value(Codec *codec, Reader *in)
{
	const char *characters;
	int length;

	switch (codec->form)
	{
		case FORM_BOOL:
			return BoolGetDatum(read_bool(in));
		case FORM_INT16:
			return Int16GetDatum(read_bounded(in, PG_INT16_MIN, PG_INT16_MAX, "smallint"));
		case FORM_INT32:
			return Int32GetDatum(read_bounded(in, PG_INT32_MIN, PG_INT32_MAX, "integer"));
		case FORM_INT64:
			return Int64GetDatum(read_signed(in));
		case FORM_DATE:
			return take_date(in);
		case FORM_TIMESTAMP:
			return take_timestamp(in);
		case FORM_FLOAT32:
			return take_float32(in);
		case FORM_FLOAT64:
			return Float8GetDatum(read_double(in));
		case FORM_TEXT:
			characters = take_text(in, &length);
			return PointerGetDatum(cstring_to_text_with_len(characters, length));
		case FORM_LITERAL:
			return CStringGetDatum(take_cstring(in));
		case FORM_ENUM:
			return DirectFunctionCall2(enum_in, CStringGetDatum(take_cstring(in)),
									   ObjectIdGetDatum(codec->type));
		case FORM_ARRAY:
			return take_array(codec, in);
		case FORM_COMPOSITE:
			return take_composite(codec, in);
		case FORM_RANGE:
			return take_range(codec, in);
		case FORM_MULTIRANGE:
			return take_multirange(codec, in);
		case FORM_BINARY:
			return take_binary(codec, in);
		case FORM_PRINTED:
			return InputFunctionCall(&codec->input, take_cstring(in), codec->input_parameter, -1);
	}
	pg_unreachable();
}

void
check_domain(Datum value, bool isnull, Oid domain, void **cache, MemoryContext context)
{
	Oid owner = GetSysCacheOid1(TYPEOID, Anum_pg_type_typowner, ObjectIdGetDatum(domain));
	bool steps_down =
		!has_privs_of_role(owner, GetUserId()) && has_privs_of_role(GetUserId(), owner);
	Gate gate;

	gate_enter(&gate, (Rights){.role = steps_down ? owner : InvalidOid});
	domain_check(value, isnull, domain, cache, context);
	gate_leave(&gate);
}

Datum
codec_read(Codec *codec, Reader *in, bool *isnull)
{
	uint64 header = read_varint(in);
	Datum value = 0;

	*isnull = header == 0;
	if (header > 0)
	{
		Reader bytes = read_part(in, header - 1);

		value = take_value(codec, &bytes);
		read_end(&bytes);
	}
	if (OidIsValid(codec->checked_domain))
		check_domain(value, *isnull, codec->checked_domain, &codec->domain_cache, codec->context);
	return value;
}
