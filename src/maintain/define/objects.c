/*
 * objects.c
 *    Makes, moves and drops the ordinary objects that a maintained synopsis consists of.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/defrem.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "rewrite/rewriteDefine.h"
#include "rewrite/rewriteSupport.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"

#include "base/catalog.h"
#include "base/hash.h"
#include "base/subtransaction.h"
#include "maintain/ddl/notes.h"
#include "maintain/ddl/persistence.h"
#include "maintain/ddl/store_key.h"
#include "maintain/define/access.h"
#include "maintain/define/lookup.h"
#include "maintain/define/objects.h"
#include "maintain/define/rights.h"
#include "maintain/define/triggers.h"
#include "maintain/define/trust.h"
#include "maintain/settings.h"
#include "maintain/staleness.h"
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
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a synopsis cannot follow foreign table \"%s\"", get_rel_name(relid)),
				errdetail("Its rows can change without a trigger firing on this server."),
				errhint("Keep a synopsis on each server, and merge their states."));
	if ((relation_persistence(relid) == RELPERSISTENCE_TEMP) != temporary)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a synopsis cannot mix temporary and permanent objects"),
				temporary ? errdetail("The synopsis is temporary, and table \"%s\" is not.",
									  get_rel_name(relid))
						  : errdetail("Table \"%s\" is temporary, and the synopsis is not.",
									  get_rel_name(relid)),
				errhint("A synopsis is temporary exactly when all its tables are."));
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
	char *grantees = sql_value(psprintf(
		"SELECT string_agg(DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, ', ') "
		"FROM pg_class, aclexplode(relacl) WHERE oid = %u AND grantee <> relowner",
		relid));

	if (grantees != NULL)
		run_sql("REVOKE ALL ON %s FROM %s", relation_sql(relid), grantees);
}

static void
refuse_published(Oid store)
{
	char *publication;

	if (synopsis_allow_published_store || relation_persistence(store) != RELPERSISTENCE_PERMANENT)
		return;
	publication = sql_value(
		psprintf("SELECT pubname FROM pg_publication p WHERE puballtables OR EXISTS "
				 "(SELECT FROM pg_publication_namespace WHERE pnpubid = p.oid AND pnnspid = %u)",
				 get_rel_namespace(store)));
	if (publication != NULL)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("publication \"%s\" would carry the store of this synopsis", publication),
			errdetail("A subscriber that lacks table %s would stop at its first change.",
					  relation_sql(store)),
			errhint(
				"Create the same synopsis on each subscriber first, then set synopsis.allow_published_store to on."));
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
create_store(Oid schema, const char *view_name, const Inputs *inputs)
{
	char *name = ChooseRelationName(view_name, NULL, STORE_SUFFIX, schema, false);
	Oid store;

	run_sql("CREATE TABLE %s OF %s.piece (PRIMARY KEY (seq, id)) USING heap WITH (" STORE_OPTIONS
			")",
			qualified(schema, name), extension_schema());
	store = get_relname_relid(name, schema);
	run_sql("ALTER TABLE %s ALTER body SET STORAGE EXTERNAL, ALTER lineage SET STORAGE MAIN",
			relation_sql(store));
	run_sql("COMMENT ON TABLE %s IS 'The pieces of a synopsis'", relation_sql(store));
	revoke_all(store);
	if (isTempNamespace(schema))
		tie_to_source(store, inputs->relid[0]);
	return store;
}

static void
replace_query(void *argument)
{
	const ParsedDefinition *parsed = argument;

	(void) DefineQueryRewrite(ViewSelectRuleName, parsed->definition, NULL, CMD_SELECT, true, true,
							  list_make1(definition_query_with(parsed->definition, parsed->empty)));
}

/* The stored tree is changed, since parsing the expressions again could run their owner's code. */
void
objects_set_parameters(const ParsedDefinition *parsed, State *empty)
{
	ParsedDefinition changed = {.definition = parsed->definition, .empty = state_to_bytea(empty)};
	Gate gate;

	LockRelationOid(parsed->definition, AccessExclusiveLock);
	gate_enter(&gate, (Rights){.role = relation_owner(parsed->definition)});
	change_unnoted(replace_query, &changed);
	gate_leave(&gate);
}

/* A last check on named_operators.c, for syntax that a later server may bring. */
static void
require_same_meaning(const Inputs *written, const Inputs *stored)
{
	List *lost = list_difference_oid(operators_in(inputs_expressions(written)),
									 operators_in(inputs_expressions(stored)));

	if (lost != NIL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("an expression of the synopsis would not keep operator %s in a view",
					   format_operator(linitial_oid(lost))),
				errhint("Put the expression in an IMMUTABLE function, and call that."));
}

/*
 * The event triggers check these statements as they would anyone's.  The store gets its guard last,
 * as in a restore, and until then they leave the synopsis alone.
 */
Definition *
objects_create(Oid schema, const char *name, const Inputs *inputs, State *empty)
{
	ParsedDefinition parsed = {.id = (int64) (fresh_random() >> 1),
							   .inputs = *inputs,
							   .empty = state_to_bytea(empty),
							   .store = create_store(schema, name, inputs)};
	char *definition_name = ChooseRelationName(name, NULL, DEFINITION_SUFFIX, schema, false);
	Definition *definition;
	char *view_query;
	Gate gate;

	run_sql("CREATE VIEW %s WITH (security_invoker) AS %s", qualified(schema, definition_name),
			definition_view_sql(&parsed));
	parsed.definition = get_relname_relid(definition_name, schema);
	run_sql("COMMENT ON VIEW %s IS 'The expressions and parameters of a synopsis'",
			relation_sql(parsed.definition));

	gate_enter(&gate, (Rights){.role = inputs_rights(inputs, GetUserId()).role});
	view_query = user_view_sql(parsed.definition, empty);
	gate_leave(&gate);
	run_sql("CREATE VIEW %s AS %s", qualified(schema, name), view_query);

	definition = definition_for_view(get_relname_relid(name, schema));
	if (definition == NULL)
		elog(ERROR, "the views made for synopsis \"%s\" are not a synopsis", name);
	require_trusted(definition);
	require_same_meaning(inputs, &definition->parsed.inputs);
	objects_repair(definition);
	refuse_published(parsed.store);
	announce_synopsis(&parsed);
	return definition_get(parsed.definition);
}

void
objects_repair(Definition *definition)
{
	const ParsedDefinition *parsed = &definition->parsed;

	for (int side = 0; side < parsed->inputs.nsources; side++)
		foreach_oid(leaf, table_leaves(parsed->inputs.relid[side]))
		{
			require_fit_part(leaf, definition->temporary);
			triggers_repair(leaf, parsed->id, side);
		}
	guard_repair(parsed->store);
	match_store_key(parsed->store);
	clear_stale_comment(definition);
	objects_follow_view(parsed, definition->view, false);
	definition_changed(parsed->definition);
	match_persistence(definition_get(parsed->definition));
}

static void
follow_view(Oid relid, const char *suffix, Oid view, bool rename)
{
	Oid schema = get_rel_namespace(view);

	if (get_rel_namespace(relid) != schema || rename)
		LockRelationOid(relid, AccessExclusiveLock);
	if (get_rel_namespace(relid) != schema)
		run_sql("ALTER TABLE %s SET SCHEMA %s", relation_sql(relid),
				quote_identifier(get_namespace_name(schema)));
	if (rename &&
		strcmp(get_rel_name(relid), makeObjectName(get_rel_name(view), NULL, suffix)) != 0)
		run_sql(
			"ALTER TABLE %s RENAME TO %s", relation_sql(relid),
			quote_identifier(ChooseRelationName(get_rel_name(view), NULL, suffix, schema, false)));
}

void
objects_follow_view(const ParsedDefinition *parsed, Oid view, bool rename)
{
	follow_view(parsed->definition, DEFINITION_SUFFIX, view, rename);
	if (store_belongs_to(parsed->store, relation_owner(view)))
		follow_view(parsed->store, STORE_SUFFIX, view, rename);
}

static void
change_owner(void *argument)
{
	const Oid *relid_and_owner = argument;

	ATExecChangeOwner(relid_and_owner[0], relid_and_owner[1], true, AccessExclusiveLock);
}

void
objects_set_owner(Oid relid, Oid owner)
{
	Oid relid_and_owner[] = {relid, owner};

	change_unnoted(change_owner, relid_and_owner);
}

ObjectsToDrop
objects_to_drop(const ParsedDefinition *parsed)
{
	Oid owner = relation_owner(parsed->definition);
	ObjectsToDrop objects = {.definition = parsed->definition, .id = parsed->id};

	if (store_belongs_to(parsed->store, owner))
		objects.store = parsed->store;
	for (int side = 0; side < parsed->inputs.nsources; side++)
		if (may_drop_triggers(parsed, side))
			objects.sources[side] = parsed->inputs.relid[side];
	return objects;
}

static void
drop_relation(Oid relid, DropBehavior behavior)
{
	ObjectAddress address;

	if (get_rel_name(relid) == NULL)
		return;
	LockRelationOid(relid, AccessExclusiveLock);
	ObjectAddressSet(address, RelationRelationId, relid);
	if (get_rel_name(relid) != NULL)
		performDeletion(&address, behavior, PERFORM_DELETION_INTERNAL);
	CommandCounterIncrement();
}

static void
drop_triggers(const ObjectsToDrop *objects)
{
	for (int side = 0; side < MAX_SOURCES; side++)
		foreach_oid(leaf, table_leaves(objects->sources[side]))
			triggers_drop(leaf, objects->id, side);
}

/*
 * The triggers go first: a writer holds its table's lock when it asks for the store's.  Dropping
 * the definition waits for partitions that are being attached, and theirs go then.
 */
void
objects_drop(const ObjectsToDrop *objects, DropBehavior behavior)
{
	drop_triggers(objects);
	drop_relation(objects->definition, behavior);
	drop_triggers(objects);
	drop_relation(objects->store, behavior);
}
