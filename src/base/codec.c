/*
 * codec.c
 *    Chooses how a type's values are stored.
 *
 * A type's own binary form serves where it is canonical.  It is not for text, which follows the
 * client's encoding, nor for arrays and composites, which embed OIDs, so those have forms of their
 * own, as have the commonest scalars, for size and speed.  docs/format.md lists the forms.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/codec_private.h"

typedef struct CodecOptions
{
	bool check_domains;
	bool *lost_label;
} CodecOptions;

static Codec *make_codec(Oid type, CodecOptions options);

static bool
choose_builtin_form(Codec *codec)
{
	static const struct
	{
		Oid type;
		CodecForm form;
	} forms[] = {
		{BOOLOID, FORM_BOOL},
		{INT2OID, FORM_INT16},
		{INT4OID, FORM_INT32},
		{INT8OID, FORM_INT64},
		{DATEOID, FORM_DATE},
		{TIMESTAMPOID, FORM_TIMESTAMP},
		{TIMESTAMPTZOID, FORM_TIMESTAMP},
		{FLOAT4OID, FORM_FLOAT32},
		{FLOAT8OID, FORM_FLOAT64},
		{TEXTOID, FORM_TEXT},
		{VARCHAROID, FORM_TEXT},
		{BPCHAROID, FORM_TEXT},
		{UNKNOWNOID, FORM_LITERAL},
		{ACLITEMOID, FORM_ACLITEM},
	};

	for (size_t i = 0; i < lengthof(forms); i++)
		if (forms[i].type == codec->type)
		{
			codec->form = forms[i].form;
			return true;
		}
	return false;
}

/* Whether a type's send function may convert text.  Nothing is known of an extension's. */
static bool
may_send_text(Oid type)
{
	switch (type)
	{
		case JSONOID:
		case JSONBOID:
		case JSONPATHOID:
		case NAMEOID:
		case PG_NODE_TREEOID:
		case REFCURSOROID:
		case TSQUERYOID:
		case TSVECTOROID:
		case XMLOID:
			return true;
		default:
			return type >= FirstNormalObjectId;
	}
}

static void
prepare_composite(Codec *codec, CodecOptions options)
{
	codec->form = FORM_COMPOSITE;
	codec->desc = lookup_rowtype_tupdesc_copy(codec->type, -1);
	codec->columns = palloc0(codec->desc->natts * sizeof(Codec *));
	for (int i = 0; i < codec->desc->natts; i++)
		if (!TupleDescAttr(codec->desc, i)->attisdropped)
			codec->columns[i] = make_codec(TupleDescAttr(codec->desc, i)->atttypid, options);
}

static void
prepare_functions(Codec *codec, HeapTuple tuple)
{
	Form_pg_type type = (Form_pg_type) GETSTRUCT(tuple);
	bool binary = OidIsValid(type->typsend) && OidIsValid(type->typreceive);

	if (type->typtype == TYPTYPE_PSEUDO || !type->typisdefined)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a synopsis cannot keep values of type %s", format_type_be(codec->type)),
				errdetail("It is not a type that a column can have."),
				errhint("Leave the column out, or cast it to another type."));

	codec->form = binary ? FORM_BINARY : FORM_PRINTED;
	codec->reader = reader_in_place_of(binary ? type->typreceive : type->typinput, codec->form);
	codec->may_be_local = text_needs_conversion() && may_send_text(codec->type);
	codec->input_parameter = getTypeIOParam(tuple);
	fmgr_info(type->typoutput, &codec->output);
	fmgr_info(type->typinput, &codec->input);
	if (binary)
	{
		fmgr_info(type->typsend, &codec->send);
		fmgr_info(type->typreceive, &codec->receive);
	}
}

static Codec *
make_codec(Oid declared, CodecOptions options)
{
	Codec *codec = palloc0(sizeof(Codec));
	HeapTuple tuple;
	Form_pg_type type;

	check_stack_depth();
	codec->context = CurrentMemoryContext;
	codec->type = getBaseType(declared);
	codec->lost_label = options.lost_label;
	if (options.check_domains && codec->type != declared)
		codec->checked_domain = declared;
	get_typlenbyvalalign(codec->type, &codec->length, &codec->by_value, &codec->align);
	if (choose_builtin_form(codec))
		return codec;

	tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(codec->type));
	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for type %u", codec->type);
	type = (Form_pg_type) GETSTRUCT(tuple);

	if (type->typtype == TYPTYPE_ENUM)
		codec->form = FORM_ENUM;
	else if (type->typtype == TYPTYPE_COMPOSITE)
		prepare_composite(codec, options);
	else if (type->typtype == TYPTYPE_RANGE)
	{
		codec->form = FORM_RANGE;
		codec->range = lookup_type_cache(codec->type, TYPECACHE_RANGE_INFO);
		codec->element = make_codec(get_range_subtype(codec->type), options);
	}
	else if (type->typtype == TYPTYPE_MULTIRANGE)
	{
		codec->form = FORM_MULTIRANGE;
		codec->element = make_codec(get_multirange_range(codec->type), options);
		codec->range = codec->element->range;
	}
	else if (OidIsValid(type->typelem) && get_array_type(type->typelem) == codec->type)
	{
		codec->form = FORM_ARRAY;
		codec->element = make_codec(type->typelem, options);
		codec->input_parameter = type->typelem;
	}
	else
		prepare_functions(codec, tuple);

	ReleaseSysCache(tuple);
	return codec;
}

Codec *
codec_for(Oid type)
{
	return make_codec(type, (CodecOptions){0});
}

Codec *
codec_checking_domains(Oid type)
{
	return make_codec(type, (CodecOptions){.check_domains = true});
}

Codec *
codec_forgiving_labels(Oid type, bool *lost_label)
{
	return make_codec(type, (CodecOptions){.lost_label = lost_label});
}

static Datum
call_io_function(FmgrInfo *function, Datum value, Oid parameter)
{
	if (!OidIsValid(parameter))
		return PointerGetDatum(SendFunctionCall(function, value));
	return ReceiveFunctionCall(function, (StringInfo) DatumGetPointer(value), parameter, -1);
}

/* Under client encoding SQL_ASCII the server validates text, but converts none. */
Datum
call_in_stored_encoding(FmgrInfo *function, Datum value, Oid parameter, bool local)
{
	int client_encoding = pg_get_client_encoding();
	int encoding = stored_encoding();
	volatile Datum result = 0;

	if (local || (text_needs_conversion() && !database_converts_to_utf8()))
		encoding = PG_SQL_ASCII;
	if (client_encoding == encoding)
		return call_io_function(function, value, parameter);

	if (SetClientEncoding(encoding) < 0 &&
		(PrepareClientEncoding(encoding) < 0 || SetClientEncoding(encoding) < 0))
		elog(ERROR, "could not convert between %s and UTF8", GetDatabaseEncodingName());
	PG_TRY();
	{
		result = call_io_function(function, value, parameter);
	}
	PG_FINALLY();
	{
		(void) SetClientEncoding(client_encoding);
	}
	PG_END_TRY();
	return result;
}
