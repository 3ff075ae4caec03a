/*
 * codec_read.c
 *    Canonical bytes to values.  The bytes may come from anyone, so every value is validated.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_enum.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "base/catalog.h"
#include "base/codec.h"
#include "base/codec_private.h"
#include "base/compat.h"
#include "base/gate.h"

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

/* Rounding to a column's precision can take the last valid timestamp to END_TIMESTAMP. */
static Datum
take_timestamp(Reader *in)
{
	Timestamp timestamp = read_signed(in);

	if (!TIMESTAMP_NOT_FINITE(timestamp) && !IS_VALID_TIMESTAMP(timestamp) &&
		timestamp != END_TIMESTAMP)
		state_damaged("A timestamp is out of range.");
	return TimestampGetDatum(timestamp);
}

static Datum
take_enum(const Codec *codec, const char *label)
{
	Oid value = InvalidOid;

	if (codec->lost_label == NULL)
		return DirectFunctionCall2(enum_in, CStringGetDatum(label), ObjectIdGetDatum(codec->type));
	if (strlen(label) < NAMEDATALEN)
		value = GetSysCacheOid2(ENUMTYPOIDNAME, Anum_pg_enum_oid, ObjectIdGetDatum(codec->type),
								CStringGetDatum(label));
	*codec->lost_label |= !OidIsValid(value);
	return ObjectIdGetDatum(value);
}

static Datum
take_aclitem(Reader *in)
{
	AclItem *item = palloc0(sizeof(AclItem));
	int64 all_rights = (INT64CONST(1) << N_ACL_RIGHTS) - 1;
	AclMode privileges;
	AclMode grant_options;

	item->ai_grantee = read_bounded(in, 0, OID_MAX, "grantee");
	item->ai_grantor = read_bounded(in, 0, OID_MAX, "grantor");
	privileges = read_bounded(in, 0, all_rights, "set of privileges");
	grant_options = read_bounded(in, 0, all_rights, "set of grant options");
	ACLITEM_SET_PRIVS_GOPTIONS(*item, privileges, grant_options);
	return PointerGetDatum(item);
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
	/* An empty vector keeps its dimension when it is cast to an array, and so differs from '{}'. */
	if (ndim == 1 && count == 0 && element->by_value)
		return empty_vector(codec->input_parameter);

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
	empty |= codec->lost_label != NULL && *codec->lost_label;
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
take_value(Codec *codec, Reader *in, bool local)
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
			characters = take_text(in, local, &length);
			return PointerGetDatum(cstring_to_text_with_len(characters, length));
		case FORM_LITERAL:
			return CStringGetDatum(take_cstring(in, local));
		case FORM_ENUM:
			return take_enum(codec, take_cstring(in, local));
		case FORM_ACLITEM:
			return take_aclitem(in);
		case FORM_ARRAY:
			return take_array(codec, in);
		case FORM_COMPOSITE:
			return take_composite(codec, in);
		case FORM_RANGE:
			return take_range(codec, in);
		case FORM_MULTIRANGE:
			return take_multirange(codec, in);
		case FORM_BINARY:
		case FORM_PRINTED:
			return codec->reader(codec, in, local);
	}
	pg_unreachable();
}

void
check_domain(Datum value, bool isnull, Oid domain, void **cache, MemoryContext context)
{
	Oid owner = type_owner(domain);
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
	bool local;
	uint64 header = read_header(in, &local);
	Datum value = 0;

	*isnull = header == 0;
	if (header > 0)
	{
		Reader bytes = read_part(in, header - 1);

		value = take_value(codec, &bytes, local);
		read_end(&bytes);
	}
	if (OidIsValid(codec->checked_domain))
		check_domain(value, *isnull, codec->checked_domain, &codec->domain_cache, codec->context);
	return value;
}
