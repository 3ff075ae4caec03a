/*
 * objects.c
 *    Makes, moves and drops the ordinary objects that a maintained synopsis consists of.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/hash.h"
#include "maintain/catalog.h"
#include "maintain/lookup.h"
#include "maintain/objects.h"
#include "maintain/session.h"
#include "maintain/settings.h"
#include "maintain/triggers.h"
#include "state/state.h"

#define DEFINITION_SUFFIX "def"
#define STORE_SUFFIX "store"

/* Truncating the file would need a lock that makes writers wait. */
#define STORE_OPTIONS                                                                              \
	"autovacuum_vacuum_threshold = 500, autovacuum_vacuum_scale_factor = 0, vacuum_truncate = off, toast.vacuum_truncate = off"

void
require_fit_part(Oid relid, bool temporary)
{
	if (get_rel_relkind(relid) == RELKIND_FOREIGN_TABLE)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("a synopsis cannot follow foreign table \"%s\"", get_rel_name(relid)),
				 errdetail("Its rows can change without a trigger firing on this server."),
				 errhint("Keep a synopsis on each server, and merge their states.")));
	if ((relation_persistence(relid) == RELPERSISTENCE_TEMP) != temporary)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("a synopsis cannot mix temporary and permanent objects"),
						temporary ? errdetail("The synopsis is temporary, and table \"%s\" is not.",
											  get_rel_name(relid))
								  : errdetail("Table \"%s\" is temporary, and the synopsis is not.",
											  get_rel_name(relid)),
						errhint("A synopsis is temporary exactly when all its tables are.")));
}

static char *
qualified(Oid schema, const char *name)
{
	return quote_qualified_identifier(get_namespace_name(schema), name);
}

/* The store holds rows of the source, so default privileges must not open it. */
static void
revoke_all(Oid relid)
{
	char *grantees = session_value(psprintf(
		"SELECT string_agg(DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, ', ') "
		"FROM pg_class, aclexplode(relacl) WHERE oid = %u AND grantee <> relowner",
		relid));

	if (grantees != NULL)
		session_run("REVOKE ALL ON %s FROM %s", relation_sql(relid), grantees);
}

static void
refuse_published(Oid store)
{
	char *publication;

	if (synopsis_allow_published_store || relation_persistence(store) != RELPERSISTENCE_PERMANENT)
		return;
	publication = session_value(
		psprintf("SELECT pubname FROM pg_publication p WHERE puballtables OR EXISTS "
				 "(SELECT FROM pg_publication_namespace WHERE pnpubid = p.oid AND pnnspid = %u)",
				 get_rel_namespace(store)));
	if (publication != NULL)
		ereport(
			ERROR,
			(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			 errmsg("publication \"%s\" would carry the store of this synopsis", publication),
			 errdetail("A subscriber that lacks table %s would stop at its first change.",
					   relation_sql(store)),
			 errhint(
				 "Create the same synopsis on each subscriber first, then set synopsis.allow_published_store to on.")));
}

/* ON COMMIT DROP fires no event trigger, and a temporary table is in no dump. */
static void
tie_to_source(Oid store, Oid source)
{
	ObjectAddress dependent;
	ObjectAddress referenced;

	ObjectAddressSet(dependent, RelationRelationId, store);
	ObjectAddressSet(referenced, RelationRelationId, source);
	recordDependencyOn(&dependent, &referenced, DEPENDENCY_AUTO);
}

static Oid
create_store(Oid schema, const char *view_name, const Recipe *recipe)
{
	char *name = ChooseRelationName(view_name, NULL, STORE_SUFFIX, schema, false);
	Oid store;

	session_run(
		"CREATE TABLE %s OF %s.piece (PRIMARY KEY (seq, id)) USING heap WITH (" STORE_OPTIONS ")",
		qualified(schema, name), extension_schema());
	store = get_relname_relid(name, schema);
	session_run("ALTER TABLE %s ALTER body SET STORAGE EXTERNAL, ALTER lineage SET STORAGE MAIN",
				relation_sql(store));
	session_run("COMMENT ON TABLE %s IS 'The pieces of a synopsis'", relation_sql(store));
	revoke_all(store);
	guard_repair(store);
	if (isTempNamespace(schema))
		tie_to_source(store, recipe->relid[0]);
	return store;
}

static void
write_definition(const char *name, Outline outline, State *empty)
{
	outline.empty = state_to_bytea(empty);
	session_run("CREATE OR REPLACE VIEW %s WITH (security_invoker) AS %s", name,
				outline_sql(&outline));
}

void
objects_set_parameters(const Outline *outline, State *empty)
{
	write_definition(relation_sql(outline->definition), *outline, empty);
}

Oid
objects_create(Oid schema, const char *name, const Recipe *recipe, State *empty)
{
	Outline outline = {.id = (int64) (fresh_random() >> 1),
					   .recipe = *recipe,
					   .store = create_store(schema, name, recipe)};
	char *definition_name = ChooseRelationName(name, NULL, DEFINITION_SUFFIX, schema, false);
	SavedSession saved;
	char *view_query;

	write_definition(qualified(schema, definition_name), outline, empty);
	outline.definition = get_relname_relid(definition_name, schema);
	session_run("COMMENT ON VIEW %s IS 'The expressions and parameters of a synopsis'",
				relation_sql(outline.definition));

	session_lock_path(&saved);
	view_query = user_view_sql(outline.definition, empty);
	session_restore(&saved);
	session_run("CREATE VIEW %s AS %s", qualified(schema, name), view_query);

	objects_repair(definition_get(outline.definition));
	refuse_published(outline.store);
	announce_synopsis(&outline);
	return get_relname_relid(name, schema);
}

void
objects_match_persistence(Definition *definition)
{
	Oid store = definition->outline.store;
	SavedSession saved;

	if (definition->temporary ||
		definition->has_unlogged_part == (relation_persistence(store) == RELPERSISTENCE_UNLOGGED))
		return;
	session_become(relation_owner(store), true, &saved);
	session_run("ALTER TABLE %s SET %s", relation_sql(store),
				definition->has_unlogged_part ? "UNLOGGED" : "LOGGED");
	session_restore(&saved);
	definition_changed(definition->outline.definition);
}

void
objects_repair(Definition *definition)
{
	const Outline *outline = &definition->outline;
	ListCell *cell;

	for (int side = 0; side < outline->recipe.nsources; side++)
		foreach(cell, table_leaves(outline->recipe.relid[side]))
		{
			require_fit_part(lfirst_oid(cell), definition->temporary);
			triggers_repair(lfirst_oid(cell), outline->id, side);
		}
	guard_repair(outline->store);
	objects_follow_view(outline, definition->view, false);
	definition_changed(outline->definition);
	objects_match_persistence(definition_get(outline->definition));
}

static void
follow_view(Oid relid, const char *suffix, Oid view, bool rename)
{
	Oid schema = get_rel_namespace(view);

	if (get_rel_namespace(relid) != schema)
		session_run("ALTER TABLE %s SET SCHEMA %s", relation_sql(relid),
					quote_identifier(get_namespace_name(schema)));
	if (rename &&
		strcmp(get_rel_name(relid), makeObjectName(get_rel_name(view), NULL, suffix)) != 0)
		session_run(
			"ALTER TABLE %s RENAME TO %s", relation_sql(relid),
			quote_identifier(ChooseRelationName(get_rel_name(view), NULL, suffix, schema, false)));
	if (relation_owner(relid) != relation_owner(view))
		session_run("ALTER TABLE %s OWNER TO %s", relation_sql(relid),
					quote_identifier(GetUserNameFromId(relation_owner(view), false)));
}

void
objects_follow_view(const Outline *outline, Oid view, bool rename)
{
	follow_view(outline->definition, DEFINITION_SUFFIX, view, rename);
	follow_view(outline->store, STORE_SUFFIX, view, rename);
}

static void
drop_relation(void *relid)
{
	ObjectAddress address;

	LockRelationOid(*(Oid *) relid, AccessExclusiveLock);
	ObjectAddressSet(address, RelationRelationId, *(Oid *) relid);
	if (get_rel_name(address.objectId) != NULL)
		performDeletion(&address, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
}

/* The triggers go first: a writer holds its table's lock when it asks for the store's. */
void
objects_drop(const Outline *outline)
{
	Oid relations[] = {outline->definition, outline->store};
	ListCell *cell;

	for (int side = 0; side < outline->recipe.nsources; side++)
		foreach(cell, table_leaves(outline->recipe.relid[side]))
			triggers_drop(lfirst_oid(cell), outline->id, side);
	for (size_t i = 0; i < lengthof(relations); i++)
		session_own_ddl(drop_relation, &relations[i]);
}
