/*
 * moved_rows.c
 *    Whether a snapshot still sees the sources as they were when it was taken.
 *
 * TRUNCATE, ALTER TABLE and pg_repack give a table a new file, in which an older snapshot finds no
 * rows, or only some.  The pieces that this snapshot sees then describe another table than a scan
 * would.  The snapshot also sees the table's older row in pg_class, which names the older file.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "maintain/locks.h"
#include "maintain/moved_rows.h"

/* InvalidOid for a table that is newer than the snapshot. */
static Oid
file_in_snapshot(Relation catalog, Oid relid)
{
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;
	Oid file;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, ClassOidIndexId, true, GetActiveSnapshot(), 1, &key);
	tuple = systable_getnext(scan);
	file = tuple == NULL ? InvalidOid : ((Form_pg_class) GETSTRUCT(tuple))->relfilenode;
	systable_endscan(scan);
	return file;
}

bool
parts_are_current(const Definition *definition)
{
	return definition->valid ||
		   has_same_parts(definition, definition_get(definition->outline.definition));
}

bool
sources_match_snapshot(const Definition *definition)
{
	bool match = true;
	Relation catalog;

	lock_tables(definition);
	AcceptInvalidationMessages();
	if (!parts_are_current(definition))
		return false;

	catalog = table_open(RelationRelationId, AccessShareLock);
	for (int i = 0; match && i < definition->nparts; i++)
	{
		Oid relid = definition->parts[i].relid;

		match = file_in_snapshot(catalog, relid) ==
				GetSysCacheOid1(RELOID, Anum_pg_class_relfilenode, ObjectIdGetDatum(relid));
	}
	table_close(catalog, AccessShareLock);
	return match;
}
