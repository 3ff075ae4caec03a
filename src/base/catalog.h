/*
 * catalog.h
 *    Lookups in the system catalogs.  None of them locks a user's relation.
 */
#ifndef SYNOPSIS_CATALOG_H
#define SYNOPSIS_CATALOG_H

#include "catalog/pg_depend.h"
#include "nodes/pg_list.h"

/* The extension's own objects; all are invalid in a database without it. */
typedef struct ExtensionObjects
{
	Oid schema;
	Oid piece_type;
	Oid definition_function;
	Oid view_function;
	Oid capture_function;
	Oid guard_function;
	Oid cast_function; /* invalid until the extension is updated from 1.0 */
} ExtensionObjects;

extern void catalog_init(void);
extern ExtensionObjects extension_objects(void);
/* The quoted name of the extension's schema. */
extern const char *extension_schema(void);

/* InvalidOid if the object is gone. */
extern Oid relation_owner(Oid relid);
extern Oid relation_file(Oid relid);
extern Oid function_owner(Oid function);
extern Oid function_language(Oid function);
extern Oid type_owner(Oid type);
extern char relation_persistence(Oid relid); /* 0 if it is gone */
/* Quoted and qualified. */
extern char *relation_sql(Oid relid);

/* Whether a function is in a language other than C or "internal". */
extern bool is_interpreted(Oid function);

/* Whether a role has SELECT on a relation, and whether row security applies to it there. */
extern bool has_select(Oid relid, Oid role);
extern bool is_under_policies(Oid relid, Oid role);

/* Whether it is a user's table, plain or partitioned, that is no store. */
extern bool may_be_source(Oid relid);
/* Whether it is a table of the type synopsis.piece. */
extern bool is_store(Oid relid);

/* A table and all that it inherits from, or all that inherit from it; itself comes first. */
extern List *table_ancestors(Oid relid);
extern List *table_descendants(Oid relid);
/* Like table_ancestors, but it goes on past a partition that is being detached concurrently. */
extern List *table_ancestors_until_detached(Oid relid);
/* Those of its descendants that can hold rows. */
extern List *table_leaves(Oid relid);

/* A partition whose concurrent detach has begun, and is under way or was interrupted. */
typedef struct Detaching
{
	Oid relid;
	TransactionId since; /* snapshots that do not see this transaction still see the partition */
} Detaching;

extern List *partitions_detaching(Oid parent);

/* The rows of pg_depend for what depends on an object, and for what an object depends on. */
extern List *dependencies_on(Oid catalog, Oid object);
extern List *dependencies_of(Oid catalog, Oid object);

/* The rows of pg_cast that did not come with the server. */
extern List *users_casts(void);

extern bool is_select_rule(Oid rule, Oid relid);
/* The relation that a rule is on, and the relations with a rule that depends on an object. */
extern Oid rule_relation(Oid rule);
extern List *views_depending_on(Oid catalog, Oid object);

#endif
