/*
 * catalog.c
 *    Lookups in the system catalogs.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/pg_cast.h"
#include "catalog/pg_class.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_type.h"
#include "rewrite/rewriteSupport.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "base/catalog.h"

static ExtensionObjects objects;
static bool objects_known;

static void
forget_objects(Datum argument, int cache, uint32 hash)
{
	objects_known = false;
}

void
catalog_init(void)
{
	CacheRegisterSyscacheCallback(PROCOID, forget_objects, 0);
}

/* Copies of the rows that match the keys, which are a prefix of the index. */
static List *
catalog_tuples(Oid catalog, Oid index, int nkeys, ScanKey keys)
{
	Relation relation = table_open(catalog, AccessShareLock);
	SysScanDesc scan = systable_beginscan(relation, index, true, NULL, nkeys, keys);
	List *rows = NIL;
	HeapTuple tuple;

	while ((tuple = systable_getnext(scan)) != NULL)
		rows = lappend(rows, heap_copytuple(tuple));
	systable_endscan(scan);
	table_close(relation, AccessShareLock);
	return rows;
}

static List *
catalog_rows(Oid catalog, Oid index, int nkeys, ScanKey keys)
{
	List *rows = catalog_tuples(catalog, index, nkeys, keys);
	ListCell *cell;

	foreach(cell, rows)
		lfirst(cell) = GETSTRUCT((HeapTuple) lfirst(cell));
	return rows;
}

static void
oid_key(ScanKey key, AttrNumber column, Oid value)
{
	ScanKeyInit(key, column, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(value));
}

static Oid
function_in(Oid schema, const char *name, int nargs, const Oid *types)
{
	return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
						   PointerGetDatum(buildoidvector(types, nargs)), ObjectIdGetDatum(schema));
}

/* The owner of the extension's schema can put a function there, but not one written in C. */
static Oid
c_function_in(Oid schema, const char *name, int nargs, const Oid *types)
{
	Oid function = function_in(schema, name, nargs, types);

	return function_language(function) == ClanguageId ? function : InvalidOid;
}

static ExtensionObjects
look_up_objects(void)
{
	static const Oid definition_types[] = {INT8OID, REGCLASSOID, TEXTOID, BYTEAOID, BOOLOID};
	static const Oid view_types[] = {REGCLASSOID};
	static const Oid cast_types[] = {INTERNALOID, ANYOID};
	ExtensionObjects found = {0};
	ScanKeyData key;
	List *rows;

	ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
				CStringGetDatum("synopsis"));
	rows = catalog_rows(ExtensionRelationId, ExtensionNameIndexId, 1, &key);
	if (rows == NIL)
		return found;

	found.schema = ((Form_pg_extension) linitial(rows))->extnamespace;
	found.piece_type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("piece"),
									   ObjectIdGetDatum(found.schema));
	found.definition_function =
		function_in(found.schema, "definition", lengthof(definition_types), definition_types);
	found.view_function = function_in(found.schema, "view_rows", lengthof(view_types), view_types);
	found.capture_function = function_in(found.schema, "capture", 0, NULL);
	found.guard_function = function_in(found.schema, "guard_store", 0, NULL);
	found.cast_function =
		c_function_in(found.schema, "owners_cast", lengthof(cast_types), cast_types);
	return found;
}

ExtensionObjects
extension_objects(void)
{
	if (!objects_known)
	{
		objects = look_up_objects();
		objects_known = true;
	}
	return objects;
}

const char *
extension_schema(void)
{
	return quote_identifier(get_namespace_name(extension_objects().schema));
}

Oid
relation_owner(Oid relid)
{
	return GetSysCacheOid1(RELOID, Anum_pg_class_relowner, ObjectIdGetDatum(relid));
}

Oid
relation_file(Oid relid)
{
	return GetSysCacheOid1(RELOID, Anum_pg_class_relfilenode, ObjectIdGetDatum(relid));
}

Oid
function_owner(Oid function)
{
	return GetSysCacheOid1(PROCOID, Anum_pg_proc_proowner, ObjectIdGetDatum(function));
}

Oid
function_language(Oid function)
{
	return GetSysCacheOid1(PROCOID, Anum_pg_proc_prolang, ObjectIdGetDatum(function));
}

bool
is_interpreted(Oid function)
{
	return OidIsValid(function) && function_language(function) != INTERNALlanguageId &&
		   function_language(function) != ClanguageId;
}

Oid
type_owner(Oid type)
{
	return GetSysCacheOid1(TYPEOID, Anum_pg_type_typowner, ObjectIdGetDatum(type));
}

char
relation_persistence(Oid relid)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relid));
	char persistence;

	if (!HeapTupleIsValid(tuple))
		return 0;
	persistence = ((Form_pg_class) GETSTRUCT(tuple))->relpersistence;
	ReleaseSysCache(tuple);
	return persistence;
}

char *
relation_sql(Oid relid)
{
	char *name = get_rel_name(relid);

	if (name == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relid));
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(relid)), name);
}

bool
is_store(Oid relid)
{
	Oid type = GetSysCacheOid1(RELOID, Anum_pg_class_reloftype, ObjectIdGetDatum(relid));

	return OidIsValid(type) && type == extension_objects().piece_type &&
		   get_rel_relkind(relid) == RELKIND_RELATION;
}

bool
may_be_source(Oid relid)
{
	char relkind = get_rel_relkind(relid);

	return (relkind == RELKIND_RELATION || relkind == RELKIND_PARTITIONED_TABLE) &&
		   relid >= FirstNormalObjectId && !is_store(relid);
}

/* A partition whose concurrent detach has begun is left out, as it is by new queries. */
static List *
follow_inheritance(Oid relid, bool upwards, bool with_detaching)
{
	List *tables = list_make1_oid(relid);

	for (int i = 0; i < list_length(tables); i++)
	{
		ScanKeyData key;

		oid_key(&key, upwards ? Anum_pg_inherits_inhrelid : Anum_pg_inherits_inhparent,
				list_nth_oid(tables, i));
		foreach_ptr(FormData_pg_inherits, link,
					catalog_rows(InheritsRelationId,
								 upwards ? InheritsRelidSeqnoIndexId : InheritsParentIndexId, 1,
								 &key))
			if (with_detaching || !link->inhdetachpending)
				tables = list_append_unique_oid(tables, upwards ? link->inhparent : link->inhrelid);
	}
	return tables;
}

List *
table_ancestors(Oid relid)
{
	return follow_inheritance(relid, true, false);
}

List *
table_ancestors_until_detached(Oid relid)
{
	return follow_inheritance(relid, true, true);
}

List *
table_descendants(Oid relid)
{
	return follow_inheritance(relid, false, false);
}

List *
partitions_detaching(Oid parent)
{
	List *partitions = NIL;
	ScanKeyData key;

	oid_key(&key, Anum_pg_inherits_inhparent, parent);
	foreach_ptr(HeapTupleData, tuple,
				catalog_tuples(InheritsRelationId, InheritsParentIndexId, 1, &key))
	{
		Form_pg_inherits link = (Form_pg_inherits) GETSTRUCT(tuple);
		Detaching *partition;

		if (!link->inhdetachpending)
			continue;
		partition = palloc(sizeof(Detaching));
		*partition = (Detaching){link->inhrelid, HeapTupleHeaderGetXmin(tuple->t_data)};
		partitions = lappend(partitions, partition);
	}
	return partitions;
}

List *
table_leaves(Oid relid)
{
	List *leaves = NIL;

	foreach_oid(table, table_descendants(relid))
	{
		char relkind = get_rel_relkind(table);

		if (relkind == RELKIND_RELATION || relkind == RELKIND_FOREIGN_TABLE)
			leaves = lappend_oid(leaves, table);
	}
	return leaves;
}

List *
users_casts(void)
{
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_cast_oid, BTGreaterEqualStrategyNumber, F_OIDGE,
				ObjectIdGetDatum(FirstNormalObjectId));
	return catalog_rows(CastRelationId, CastOidIndexId, 1, &key);
}

bool
is_select_rule(Oid rule, Oid relid)
{
	return rule == GetSysCacheOid2(RULERELNAME, Anum_pg_rewrite_oid, ObjectIdGetDatum(relid),
								   CStringGetDatum(ViewSelectRuleName));
}

Oid
rule_relation(Oid rule)
{
	ScanKeyData key;
	List *rows;

	oid_key(&key, Anum_pg_rewrite_oid, rule);
	rows = catalog_rows(RewriteRelationId, RewriteOidIndexId, 1, &key);
	return rows == NIL ? InvalidOid : ((Form_pg_rewrite) linitial(rows))->ev_class;
}

List *
dependencies_on(Oid catalog, Oid object)
{
	ScanKeyData keys[2];

	oid_key(&keys[0], Anum_pg_depend_refclassid, catalog);
	oid_key(&keys[1], Anum_pg_depend_refobjid, object);
	return catalog_rows(DependRelationId, DependReferenceIndexId, 2, keys);
}

List *
dependencies_of(Oid catalog, Oid object)
{
	ScanKeyData keys[2];

	oid_key(&keys[0], Anum_pg_depend_classid, catalog);
	oid_key(&keys[1], Anum_pg_depend_objid, object);
	return catalog_rows(DependRelationId, DependDependerIndexId, 2, keys);
}

List *
views_depending_on(Oid catalog, Oid object)
{
	List *rules = NIL;
	List *views = NIL;

	foreach_ptr(FormData_pg_depend, dependency, dependencies_on(catalog, object))
		if (dependency->classid == RewriteRelationId && dependency->deptype == DEPENDENCY_NORMAL)
			rules = lappend_oid(rules, dependency->objid);
	list_sort(rules, list_oid_cmp);
	list_deduplicate_oid(rules);
	foreach_oid(rule, rules)
	{
		Oid view = rule_relation(rule);

		if (OidIsValid(view))
			views = lappend_oid(views, view);
	}
	list_sort(views, list_oid_cmp);
	list_deduplicate_oid(views);
	return views;
}

bool
has_select(Oid relid, Oid role)
{
	bool is_missing = false;

	return pg_class_aclcheck_ext(relid, role, ACL_SELECT, &is_missing) == ACLCHECK_OK;
}

bool
is_under_policies(Oid relid, Oid role)
{
	return check_enable_rls(relid, role, true) == RLS_ENABLED;
}
