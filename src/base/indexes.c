/*
 * indexes.c
 *    A table's unique keys, read from the catalog with no lock on the table.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_inherits.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "base/indexes.h"

static bool
may_be_null(Oid relid, AttrNumber column, Snapshot snapshot)
{
	Relation catalog = table_open(AttributeRelationId, AccessShareLock);
	bool not_null = false;
	ScanKeyData wanted[2];
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&wanted[0], Anum_pg_attribute_attrelid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relid));
	ScanKeyInit(&wanted[1], Anum_pg_attribute_attnum, BTEqualStrategyNumber, F_INT2EQ,
				Int16GetDatum(column));
	scan = systable_beginscan(catalog, AttributeRelidNumIndexId, true, snapshot, 2, wanted);
	while ((tuple = systable_getnext(scan)) != NULL)
		not_null |= ((Form_pg_attribute) GETSTRUCT(tuple))->attnotnull;
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return !not_null || !compat_not_null_is_valid(relid, column);
}

static UniqueKey *
key_of_index(HeapTuple tuple, TupleDesc desc, Snapshot snapshot)
{
	Form_pg_index form = (Form_pg_index) GETSTRUCT(tuple);
	bool isnull;
	oidvector *classes = (oidvector *) heap_getattr(tuple, Anum_pg_index_indclass, desc, &isnull);
	oidvector *collations =
		(oidvector *) heap_getattr(tuple, Anum_pg_index_indcollation, desc, &isnull);
	UniqueKey *key = palloc0(sizeof(UniqueKey));

	/* A temporal key, WITHOUT OVERLAPS, is unique and an exclusion constraint at once. */
	if (!form->indisunique || !form->indisvalid || form->indisexclusion ||
		!heap_attisnull(tuple, Anum_pg_index_indpred, desc))
		return NULL;
	key->is_primary = form->indisprimary;
	key->ncolumns = form->indnkeyatts;
	for (int i = 0; i < key->ncolumns; i++)
	{
		key->columns[i] = form->indkey.values[i];
		if (key->columns[i] <= 0)
			return NULL;
		key->families[i] = get_opclass_family(classes->values[i]);
		key->collations[i] = collations->values[i];
		key->has_nulls |= may_be_null(form->indrelid, key->columns[i], snapshot);
	}
	return key;
}

static int
compare_indexes(const ListCell *a, const ListCell *b)
{
	Oid first = ((Form_pg_index) GETSTRUCT((HeapTuple) lfirst(a)))->indexrelid;
	Oid second = ((Form_pg_index) GETSTRUCT((HeapTuple) lfirst(b)))->indexrelid;

	return (first > second) - (first < second);
}

List *
unique_keys(Oid relid, Snapshot snapshot)
{
	Relation catalog = table_open(IndexRelationId, AccessShareLock);
	List *indexes = NIL;
	List *keys = NIL;
	ScanKeyData wanted;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&wanted, Anum_pg_index_indrelid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, IndexIndrelidIndexId, true, snapshot, 1, &wanted);
	while ((tuple = systable_getnext(scan)) != NULL)
		indexes = lappend(indexes, heap_copytuple(tuple));
	systable_endscan(scan);

	list_sort(indexes, compare_indexes);
	foreach_ptr(HeapTupleData, index, indexes)
	{
		UniqueKey *key = key_of_index(index, RelationGetDescr(catalog), snapshot);

		if (key != NULL)
			keys = lappend(keys, key);
	}
	table_close(catalog, AccessShareLock);
	return keys;
}

bool
keys_cover_table(Oid relid)
{
	return get_rel_relkind(relid) != RELKIND_RELATION ||
		   find_inheritance_children(relid, NoLock) == NIL;
}
