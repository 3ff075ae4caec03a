/*
 * codec.c
 *    Chooses how a type's values are stored, and knows the types that cannot be stored everywhere.
 *
 * A type's own binary form serves where it is canonical.  It is not for text, which follows the
 * client's encoding, nor for arrays and composites, which embed OIDs, so those have forms of their
 * own, as have the commonest scalars, for size and speed.  docs/format.md lists the forms.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/transam.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/codec.h"
#include "base/codec_private.h"
#include "base/type_parts.h"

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

static bool
is_object_reference(Oid type, void *unused)
{
	switch (type)
	{
		case ACLITEMOID:
		case REGCLASSOID:
		case REGCOLLATIONOID:
		case REGCONFIGOID:
		case REGDICTIONARYOID:
		case REGNAMESPACEOID:
		case REGOPEROID:
		case REGOPERATOROID:
		case REGPROCOID:
		case REGPROCEDUREOID:
		case REGROLEOID:
		case REGTYPEOID:
			return true;
		default:
			return false;
	}
}

bool
codec_holds_oids(Oid type)
{
	return OidIsValid(find_type_part(type, is_object_reference, NULL));
}

void
codec_refuse_oids(Oid type, const char *hint)
{
	Oid part = find_type_part(type, is_object_reference, NULL);

	if (OidIsValid(part))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("a state that is a value cannot keep values of type %s", format_type_be(part)),
			errdetail("They are OIDs, which mean nothing in another database."),
			errhint("%s", hint));
}

/* Whether an operator class stores a type in its indexes, and none takes it from a table. */
static bool
is_only_index_key(Oid type)
{
	Relation classes = table_open(OperatorClassRelationId, AccessShareLock);
	SysScanDesc scan = systable_beginscan(classes, InvalidOid, false, NULL, 0, NULL);
	bool stored = false;
	bool indexed = false;
	HeapTuple tuple;

	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		stored |= ((Form_pg_opclass) GETSTRUCT(tuple))->opckeytype == type;
		indexed |= ((Form_pg_opclass) GETSTRUCT(tuple))->opcintype == type;
	}
	systable_endscan(scan);
	table_close(classes, AccessShareLock);
	return stored && !indexed;
}

/*
 * The catalog does not say that an input function only raises an error.  Beyond the server's own
 * list, such types are the keys of indexes, like gtsvector, and these have no binary form.
 */
static bool
lacks_input(Oid type, void *unused)
{
	switch (type)
	{
		case PG_BRIN_BLOOM_SUMMARYOID:
		case PG_BRIN_MINMAX_MULTI_SUMMARYOID:
		case PG_DEPENDENCIESOID:
		case PG_MCV_LISTOID:
		case PG_NDISTINCTOID:
		case PG_NODE_TREEOID:
			return true;
		default:
			return get_typtype(type) == TYPTYPE_BASE && !OidIsValid(get_element_type(type)) &&
				   !OidIsValid(
					   GetSysCacheOid1(TYPEOID, Anum_pg_type_typreceive, ObjectIdGetDatum(type))) &&
				   is_only_index_key(type);
	}
}

Oid
codec_unreadable_part(Oid type)
{
	return find_type_part(type, lacks_input, NULL);
}
