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
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/codec_private.h"

static Codec *make_codec(Oid type, bool check_domains);

static void
refuse_type(Oid type, const char *reason)
{
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("a synopsis cannot keep values of type %s", format_type_be(type)),
					errdetail_internal("%s", reason),
					errhint("Leave the column out, or cast it to another type.")));
}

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
	};

	for (size_t i = 0; i < lengthof(forms); i++)
		if (forms[i].type == codec->type)
		{
			codec->form = forms[i].form;
			return true;
		}
	return false;
}

static bool
is_object_reference(Oid type)
{
	static const Oid references[] = {REGCLASSOID,      REGCOLLATIONOID, REGCONFIGOID,
									 REGDICTIONARYOID, REGNAMESPACEOID, REGOPEROID,
									 REGOPERATOROID,   REGPROCOID,      REGPROCEDUREOID,
									 REGROLEOID,       REGTYPEOID,      ACLITEMOID};

	for (size_t i = 0; i < lengthof(references); i++)
		if (references[i] == type)
			return true;
	return false;
}

static void
prepare_composite(Codec *codec, bool check_domains)
{
	codec->form = FORM_COMPOSITE;
	codec->desc = lookup_rowtype_tupdesc_copy(codec->type, -1);
	codec->columns = palloc0(codec->desc->natts * sizeof(Codec *));
	for (int i = 0; i < codec->desc->natts; i++)
		if (!TupleDescAttr(codec->desc, i)->attisdropped)
			codec->columns[i] = make_codec(TupleDescAttr(codec->desc, i)->atttypid, check_domains);
}

static void
prepare_functions(Codec *codec, HeapTuple tuple)
{
	Form_pg_type type = (Form_pg_type) GETSTRUCT(tuple);
	bool binary = OidIsValid(type->typsend) && OidIsValid(type->typreceive);

	if (type->typtype == TYPTYPE_PSEUDO || !type->typisdefined)
		refuse_type(codec->type, "It is not a type that a column can have.");
	if (is_object_reference(codec->type))
		refuse_type(codec->type, "Its values are OIDs, which mean nothing in another database.");

	codec->form = binary ? FORM_BINARY : FORM_PRINTED;
	fmgr_info(binary ? type->typsend : type->typoutput, &codec->output);
	fmgr_info(binary ? type->typreceive : type->typinput, &codec->input);
	codec->input_parameter = getTypeIOParam(tuple);
}

static Codec *
make_codec(Oid declared, bool check_domains)
{
	Codec *codec = palloc0(sizeof(Codec));
	HeapTuple tuple;
	Form_pg_type type;

	check_stack_depth();
	codec->context = CurrentMemoryContext;
	codec->type = getBaseType(declared);
	if (check_domains && codec->type != declared)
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
		prepare_composite(codec, check_domains);
	else if (type->typtype == TYPTYPE_RANGE)
	{
		codec->form = FORM_RANGE;
		codec->range = lookup_type_cache(codec->type, TYPECACHE_RANGE_INFO);
		codec->element = make_codec(get_range_subtype(codec->type), check_domains);
	}
	else if (type->typtype == TYPTYPE_MULTIRANGE)
	{
		codec->form = FORM_MULTIRANGE;
		codec->element = make_codec(get_multirange_range(codec->type), check_domains);
		codec->range = codec->element->range;
	}
	else if (OidIsValid(type->typelem) && get_array_type(type->typelem) == codec->type)
	{
		codec->form = FORM_ARRAY;
		codec->element = make_codec(type->typelem, check_domains);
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
	return make_codec(type, false);
}

Codec *
codec_checking_domains(Oid type)
{
	return make_codec(type, true);
}

int
stored_encoding(void)
{
	return GetDatabaseEncoding() == PG_SQL_ASCII ? PG_SQL_ASCII : PG_UTF8;
}

static Datum
call_io_function(FmgrInfo *function, Datum value, Oid parameter)
{
	if (!OidIsValid(parameter))
		return PointerGetDatum(SendFunctionCall(function, value));
	return ReceiveFunctionCall(function, (StringInfo) DatumGetPointer(value), parameter, -1);
}

Datum
call_in_stored_encoding(FmgrInfo *function, Datum value, Oid parameter)
{
	int client_encoding = pg_get_client_encoding();
	volatile Datum result = 0;

	if (client_encoding == stored_encoding())
		return call_io_function(function, value, parameter);

	if (SetClientEncoding(stored_encoding()) < 0 &&
		(PrepareClientEncoding(stored_encoding()) < 0 || SetClientEncoding(stored_encoding()) < 0))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("a synopsis stores text as UTF8, to which encoding %s does not convert",
						GetDatabaseEncodingName())));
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
