/*
 * codec_types.c
 *    Which types have values that do not travel, or cannot be read back at all.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/codec_private.h"
#include "base/type_parts.h"

typedef bool (*BaseTypeTest)(Oid type);

static bool
is_base_type_that(Oid type, void *test)
{
	return get_typtype(type) == TYPTYPE_BASE && !OidIsValid(get_element_type(type)) &&
		   (*(BaseTypeTest *) test)(type);
}

/* The first base type that passes a test, among those that a type is made of; or InvalidOid. */
static Oid
find_part(Oid type, BaseTypeTest test)
{
	return find_type_part(type, is_base_type_that, &test);
}

static bool
is_object_reference(Oid type)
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
	return OidIsValid(find_part(type, is_object_reference));
}

void
codec_refuse_oids(Oid type, const char *hint)
{
	Oid part = find_part(type, is_object_reference);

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
lacks_input(Oid type)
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
			return !OidIsValid(
					   GetSysCacheOid1(TYPEOID, Anum_pg_type_typreceive, ObjectIdGetDatum(type))) &&
				   is_only_index_key(type);
	}
}

Oid
codec_unreadable_part(Oid type)
{
	return find_part(type, lacks_input);
}
