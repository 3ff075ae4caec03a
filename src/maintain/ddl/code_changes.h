/*
 * code_changes.h
 *    What synopses do when DDL changes something that their expressions use.
 */
#ifndef SYNOPSIS_CODE_CHANGES_H
#define SYNOPSIS_CODE_CHANGES_H

#include "catalog/pg_cast.h"

/* The name by which a quoted body would find an object.  For a schema, only the first is set. */
typedef struct ObjectName
{
	NameData schema;
	NameData name;
} ObjectName;

/* Whether the catalog's objects are code that a body can name. */
extern bool has_named_code(Oid catalog);
/* All zeros for an object that does not exist, or that no body can name. */
extern ObjectName object_name(Oid catalog, Oid object);
/* The object may have been made, dropped, renamed or moved. */
extern void after_name_changed(Oid catalog, Oid object, const ObjectName *before);

/* With values_changed, what synopses have stored of the type is wrong, and not just its name. */
extern void after_type_altered(Oid type, bool values_changed);
extern void after_attribute_renamed(Oid type);
extern void after_domain_restricted(Oid domain);
extern void after_function_altered(Oid function, uint32 fingerprint_before);
extern void after_text_search_altered(Oid catalog, Oid object);

/* NULL if it does not exist. */
extern Form_pg_cast cast_read(Oid cast);
extern void after_cast_changed(const FormData_pg_cast *cast, bool dropped);

#endif
