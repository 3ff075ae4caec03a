/*
 * restore.c
 *    Checks a synopsis against its source as a restore completes it.
 *
 * Pieces usually describe the restored rows as well as they did the dumped ones, and the row counts
 * confirm it.  They do not if only some data was restored, or where OIDs matter, since a restore
 * changes those.  The synopsis is then marked, and is rebuilt once its last trigger is there.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_partitioned_table.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "base/codec.h"
#include "maintain/access.h"
#include "maintain/build.h"
#include "maintain/catalog.h"
#include "maintain/locks.h"
#include "maintain/marks.h"
#include "maintain/restore.h"
#include "maintain/scan.h"
#include "maintain/session.h"
#include "maintain/triggers.h"

static bool
holds_oids(Oid type, void *unused)
{
	return codec_holds_oids(type);
}

static bool
is_enum(Oid type, void *unused)
{
	return type_is_enum(type);
}

static bool
is_hashed_by_oid(Oid type)
{
	return OidIsValid(find_type_part(type, is_enum, NULL)) || codec_holds_oids(type);
}

/* pg_dump loads such a table through its root, and the rows land in other partitions. */
static bool
is_partitioned_by_oid(Oid relid)
{
	HeapTuple tuple = SearchSysCacheCopy1(PARTRELID, ObjectIdGetDatum(relid));
	Form_pg_partitioned_table key =
		tuple == NULL ? NULL : (Form_pg_partitioned_table) GETSTRUCT(tuple);
	bool isnull;
	Datum expressions;
	ListCell *cell;

	if (key == NULL || key->partstrat != PARTITION_STRATEGY_HASH)
		return false;
	for (int i = 0; i < key->partnatts; i++)
		if (is_hashed_by_oid(get_atttype(relid, key->partattrs.values[i])))
			return true;
	expressions = SysCacheGetAttr(PARTRELID, tuple, Anum_pg_partitioned_table_partexprs, &isnull);
	foreach(cell, isnull ? NIL : (List *) stringToNode(TextDatumGetCString(expressions)))
		if (is_hashed_by_oid(exprType(lfirst(cell))))
			return true;
	return false;
}

static bool
reads_generated_oid(const Recipe *recipe, int side, Relation table)
{
	const TupleConstr *constraints = RelationGetDescr(table)->constr;

	for (int i = 0; constraints != NULL && i < constraints->num_defval; i++)
	{
		const char *column =
			get_attname(RelationGetRelid(table), constraints->defval[i].adnum, false);
		Bitmapset *inputs = NULL;

		pull_varattnos(stringToNode(constraints->defval[i].adbin), 1, &inputs);
		if (bms_is_member(TableOidAttributeNumber - FirstLowInvalidHeapAttributeNumber, inputs) &&
			list_member_int(recipe_columns(recipe, side), get_attnum(recipe->relid[side], column)))
			return true;
	}
	return false;
}

static bool
depends_on_oids(const Definition *definition, const Part *part)
{
	const Recipe *recipe = &definition->outline.recipe;
	Relation table = table_open(part->relid, AccessShareLock);
	bool depends = recipe_has_type(recipe, holds_oids, NULL) ||
				   reads_generated_oid(recipe, part_side(part->id), table);
	ListCell *cell;

	table_close(table, NoLock);
	foreach(cell, table_ancestors(part->relid))
		depends |= is_partitioned_by_oid(lfirst_oid(cell));
	return depends;
}

/* What the store says of a part.  A base replaces all before it. */
typedef struct StoredPart
{
	bool has_base;
	int64 rows;
} StoredPart;

static StoredPart
stored_part(const Piece *pieces, int count, int64 part)
{
	StoredPart stored = {0};

	for (int i = 0; i < count; i++)
		if (pieces[i].part == part && pieces[i].role == ROLE_BASE)
			stored = (StoredPart){true, pieces[i].rows};
		else if (pieces[i].part == part && pieces[i].role == ROLE_CHANGE)
			stored.rows += pieces[i].rows;
	return stored;
}

/* Such a mark is urgent, which tells it from those that say that changes were missed. */
static void
mark_for_rebuild(Build *build, const char *reason)
{
	store_add(build->store,
			  (Piece){.seq = store_next_seq(build->store), .role = ROLE_STALE, .urgent = true},
			  cstring_to_text(reason), NULL, 0);
}

/* An empty part gets the base that a schema-only dump lacks. */
static void
check_part(Build *build, const Part *part, StoredPart stored)
{
	Definition *definition = build->definition;
	Sources *sources = scan_part(definition, part);
	int64 rows = scan_row_count(sources, 0);

	scan_close(sources);
	if (rows != stored.rows)
		mark_for_rebuild(
			build, psprintf("Table \"%s\" was restored with %lld rows, and the synopsis with %lld.",
							get_rel_name(part->relid), (long long) rows, (long long) stored.rows));
	else if (rows > 0 && depends_on_oids(definition, part))
		mark_for_rebuild(build, "It depends on OIDs, which a restore has changed.");
	else if (!stored.has_base && rows == 0 && has_one_stream(definition))
		add_base(build, BASE_SEQ, part->id, 0, NULL);
	else if (!stored.has_base && rows == 0)
		(void) build_stream(build, part, BASE_SEQ, definition_model(definition));
}

static bool
is_marked_only_for_rebuild(Store *store)
{
	int count;
	Piece *pieces = store_list_latest(store, &count);
	bool marked = false;

	for (int i = 0; i < count; i++)
		if (pieces[i].role == ROLE_STALE && !pieces[i].urgent)
			return false;
		else
			marked |= pieces[i].role == ROLE_STALE;
	return marked;
}

static bool
has_all_triggers(const Definition *definition)
{
	int leaves = 0;

	for (int side = 0; side < definition->outline.recipe.nsources; side++)
		leaves += list_length(table_leaves(definition->outline.recipe.relid[side]));
	return definition->nparts == leaves;
}

static void
rebuild(void *oid)
{
	Definition *definition = lock_for_rebuild(*(Oid *) oid);

	if (definition == NULL || !definition->owner_reads)
		return;
	lock_tables(definition);
	rebuild_all(definition);
}

/* A restore grants privileges last, so it is enough that the restoring role may count the rows. */
void
check_restored_parts(Definition *definition, Oid relid)
{
	Oid oid = definition->outline.definition;
	bool needs_rebuild;
	ErrorData *error;
	Piece *pieces;
	Build build;
	int count;

	if (!definition->owner_reads &&
		OidIsValid(unreadable_source(&definition->outline.recipe, GetUserId())))
	{
		mark_stale(oid, "It was restored by a role that could not read its source.");
		return;
	}

	begin_build(&build, definition);
	pieces = store_list(build.store, GetActiveSnapshot(), PG_INT64_MAX, &count);
	if (has_one_stream(definition) && !stored_part(pieces, count, 0).has_base)
		add_base(&build, BASE_SEQ, 0, 0, definition_model(definition));
	for (const Part *part = definition->parts; part < definition->parts + definition->nparts;
		 part++)
		if (!OidIsValid(relid) || part->relid == relid)
			check_part(&build, part, stored_part(pieces, count, part->id));
	needs_rebuild = has_all_triggers(definition) && is_marked_only_for_rebuild(build.store);
	end_build(&build);

	error = needs_rebuild ? session_attempt(rebuild, &oid) : NULL;
	if (error != NULL)
		ereport(WARNING, (errcode(error->sqlerrcode),
						  errmsg("could not rebuild the synopsis defined by \"%s\": %s",
								 get_rel_name(oid), error->message)));
}
