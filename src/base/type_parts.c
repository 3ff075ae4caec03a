/*
 * type_parts.c
 *    The types that a type is made of.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/type_parts.h"

Oid
find_type_part(Oid type, TypeTest test, void *argument)
{
	Oid found = InvalidOid;
	TupleDesc desc;

	check_stack_depth();
	if (!OidIsValid(type) || test(type, argument))
		return type;

	switch (get_typtype(type))
	{
		case TYPTYPE_DOMAIN:
			return find_type_part(
				GetSysCacheOid1(TYPEOID, Anum_pg_type_typbasetype, ObjectIdGetDatum(type)), test,
				argument);
		case TYPTYPE_RANGE:
			return find_type_part(get_range_subtype(type), test, argument);
		case TYPTYPE_MULTIRANGE:
			return find_type_part(get_multirange_range(type), test, argument);
		case TYPTYPE_COMPOSITE:
			desc = lookup_rowtype_tupdesc_copy(type, -1);
			for (int i = 0; i < desc->natts && !OidIsValid(found); i++)
				found = find_type_part(TupleDescAttr(desc, i)->atttypid, test, argument);
			return found;
		default:
			return find_type_part(get_element_type(type), test, argument);
	}
}

static bool
is_type(Oid type, void *wanted)
{
	return type == *(Oid *) wanted;
}

bool
type_contains(Oid type, Oid part)
{
	return OidIsValid(find_type_part(type, is_type, &part));
}
