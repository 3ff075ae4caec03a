/*
 * restore.c
 *    Checks a synopsis against its source as a restore completes it.
 *
 * Pieces usually describe the restored rows as well as they did the dumped ones, and the checks of
 * verify() confirm it.  They do not if only some data was restored, if a generated column comes out
 * otherwise, or where OIDs matter, since a restore changes those.  The synopsis is then rebuilt.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_partitioned_table.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "base/catalog.h"
#include "base/codec.h"
#include "base/hash.h"
#include "base/subtransaction.h"
#include "maintain/build/build.h"
#include "maintain/build/restore.h"
#include "maintain/build/scan.h"
#include "maintain/define/triggers.h"
#include "maintain/define/trust.h"
#include "maintain/locks.h"
#include "maintain/read/visible_pieces.h"
#include "maintain/staleness.h"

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

	if (key == NULL || key->partstrat != PARTITION_STRATEGY_HASH)
		return false;
	for (int i = 0; i < key->partnatts; i++)
		if (is_hashed_by_oid(get_atttype(relid, key->partattrs.values[i])))
			return true;
	expressions = SysCacheGetAttr(PARTRELID, tuple, Anum_pg_partitioned_table_partexprs, &isnull);
	foreach_ptr(Node, expression,
				isnull ? NIL : (List *) stringToNode(TextDatumGetCString(expressions)))
		if (is_hashed_by_oid(exprType(expression)))
			return true;
	return false;
}

static bool
reads_generated_oid(const Inputs *inputs, int side, Relation table)
{
	const TupleConstr *constraints = RelationGetDescr(table)->constr;

	for (int i = 0; constraints != NULL && i < constraints->num_defval; i++)
	{
		const char *column =
			get_attname(RelationGetRelid(table), constraints->defval[i].adnum, false);
		Bitmapset *columns = NULL;

		pull_varattnos(stringToNode(constraints->defval[i].adbin), 1, &columns);
		if (bms_is_member(TableOidAttributeNumber - FirstLowInvalidHeapAttributeNumber, columns) &&
			list_member_int(inputs_columns(inputs, side), get_attnum(inputs->relid[side], column)))
			return true;
	}
	return false;
}

static bool
depends_on_oids(const Definition *definition, const Part *part)
{
	const Inputs *inputs = &definition->parsed.inputs;
	Relation table = table_open(part->relid, AccessShareLock);
	bool depends = inputs_has_type(inputs, holds_oids, NULL) ||
				   reads_generated_oid(inputs, part_side(part->id), table);

	table_close(table, NoLock);
	foreach_oid(ancestor, table_ancestors(part->relid))
		depends |= is_partitioned_by_oid(ancestor);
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

/* Returns why the part needs a rebuild, or NULL.  An empty one gets the base that it may lack. */
static const char *
check_part(Build *build, const Part *part, StoredPart stored)
{
	Definition *definition = build->definition;
	Sources *sources = scan_part(definition, part);
	int64 rows = scan_row_count(sources, 0);

	scan_close(sources);
	if (rows != stored.rows)
		return psprintf("Table \"%s\" was restored with %lld rows, and the synopsis with %lld.",
						get_rel_name(part->relid), (long long) rows, (long long) stored.rows);
	if (rows > 0 && depends_on_oids(definition, part))
		return "It depends on OIDs, which a restore has changed.";
	if (!stored.has_base && rows == 0 && has_one_stream(definition))
		add_base(build, BASE_SEQ, part->id, 0, NULL);
	else if (!stored.has_base && rows == 0)
		(void) build_stream(build, part, BASE_SEQ, definition_model(definition));
	return NULL;
}

/* It merges the pieces itself: a read would fail, as the last trigger is not ENABLE ALWAYS yet. */
static void
require_agreement(void *argument)
{
	Definition *definition = argument;
	Disagreements out = {0};
	VisiblePieces visible;
	State *state = NULL;
	bool whole = true;

	visible_pieces_begin(&visible, definition, AccessShareLock);
	for (int i = 0; whole && i < visible.count; i++)
		whole = visible_merge(&visible, &visible.pieces[i], &state, CurrentMemoryContext);
	if (whole && state != NULL && state->kind->verify != NULL &&
		settle_state(definition, state, true))
	{
		Sources *sources = scan_definition(definition, true);

		state->rights = definition->rights;
		state->kind->verify(state, sources, &out);
		scan_close(sources);
	}
	visible_pieces_end(&visible);
	if (!whole || out.count > 0)
		elog(ERROR, "synopsis disagrees with its source");
}

/* Returns why the synopsis needs a rebuild, or NULL. */
static const char *
check_parts(Build *build)
{
	Definition *definition = build->definition;
	const char *reason = NULL;
	int count;
	Piece *pieces = store_list(build->store, GetActiveSnapshot(), PG_INT64_MAX, &count);

	if (has_one_stream(definition) && !stored_part(pieces, count, 0).has_base)
		add_base(build, BASE_SEQ, 0, 0, definition_model(definition));
	for (const Part *part = definition->parts;
		 reason == NULL && part < definition->parts + definition->nparts; part++)
		reason = check_part(build, part, stored_part(pieces, count, part->id));
	if (reason == NULL && definition->owner_reads &&
		try_and_roll_back(require_agreement, definition) != NULL)
		reason = "The restored rows are not those that it was made from.";
	return reason;
}

/*
 * A restore asks after each trigger.  Starting at a random table soon finds one that lacks its own.
 */
bool
has_all_triggers(const ParsedDefinition *parsed)
{
	if (guard_trigger(parsed->store) == NULL)
		return false;
	for (int side = 0; side < parsed->inputs.nsources; side++)
	{
		List *leaves = table_leaves(parsed->inputs.relid[side]);
		uint64 start = fresh_random() >> 1;
		TriggerInfo *found[2];

		for (int i = 0; i < list_length(leaves); i++)
			if (!part_triggers(list_nth_oid(leaves, (start + i) % list_length(leaves)), parsed->id,
							   side, found))
				return false;
	}
	return true;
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

/*
 * A restore grants privileges last, so it is enough that the restoring role may count the rows.  A
 * synopsis that was stale already stays so: someone may have made the last trigger by hand, while
 * writers that it has missed are still open.
 */
void
check_restored(Definition *definition)
{
	Oid oid = definition->parsed.definition;
	bool was_stale = latest_stale_flags(definition).count > 0;
	const char *reason;
	ErrorData *error;
	Build build;

	Assert(holds_fold_lock(definition));
	if (!definition->owner_reads &&
		OidIsValid(unreadable_source(&definition->parsed.inputs, GetUserId())))
	{
		mark_stale(oid, "It was restored by a role that could not read its source.");
		return;
	}
	if (was_stale)
		return;

	begin_build(&build, definition);
	reason = check_parts(&build);
	if (reason != NULL)
		add_stale_flag(build.store, reason);
	end_build(&build);

	error = reason != NULL ? try_in_subtransaction(rebuild, &oid) : NULL;
	if (error != NULL)
		ereport(WARNING, errcode(error->sqlerrcode),
				errmsg("could not rebuild the synopsis defined by \"%s\": %s", get_rel_name(oid),
					   error->message));
}
