/*
 * definition.c
 *    A backend's cache of definitions, kept current by invalidation messages.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_class.h"
#include "commands/comment.h"
#include "storage/lmgr.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "base/array.h"
#include "base/catalog.h"
#include "base/compat.h"
#include "base/hash.h"
#include "maintain/deferred.h"
#include "maintain/define/definition.h"
#include "maintain/define/rights.h"
#include "maintain/define/triggers.h"
#include "maintain/define/trust.h"
#include "state/state.h"

static List *definitions; /* in TopMemoryContext */
static bool some_invalid;
static uint32 database_hash; /* in the syscache; set by the first load */

/* The latest invalidations, so that a load can tell whether one of them concerned it. */
#define REMEMBERED 64
static Oid invalidated[REMEMBERED];
static uint64 ninvalidated;

/* VACUUM invalidates a store often, so store_open checks its owner again instead. */
static bool
depends_on(const Definition *definition, Oid relid)
{
	return !OidIsValid(relid) || relid == definition->parsed.definition ||
		   relid == definition->view || list_member_oid(definition->tables, relid) ||
		   (relid == definition->parsed.store && !definition->has_store);
}

static void
retire(Definition *definition)
{
	definition->valid = false;
	some_invalid = true;
}

static void
relation_changed(Datum argument, Oid relid)
{
	invalidated[ninvalidated++ % REMEMBERED] = relid;
	foreach_ptr(Definition, definition, definitions)
	{
		definition->store_is_bare &= relid != definition->parsed.store;
		if (depends_on(definition, relid))
			retire(definition);
	}
}

static void
code_changed(Datum argument, int cache, uint32 hash)
{
	foreach_ptr(Definition, definition, definitions)
		if (hash == 0 || list_member_int(definition->code, (int) hash))
			retire(definition);
}

static void
role_or_name_changed(Datum argument, int cache, uint32 hash)
{
	relation_changed(argument, InvalidOid);
}

/* A change of the database's owner changes who is a member of pg_database_owner. */
static void
database_changed(Datum argument, int cache, uint32 hash)
{
	if (hash == 0 || hash == database_hash)
		relation_changed(argument, InvalidOid);
}

/* Abort and commit callbacks of this extension never look into a definition. */
static void
free_retired(XactEvent event, void *argument)
{
	ListCell *cell;

	if (!some_invalid ||
		(event != XACT_EVENT_COMMIT && event != XACT_EVENT_ABORT && event != XACT_EVENT_PREPARE))
		return;
	some_invalid = false;
	foreach(cell, definitions)
	{
		Definition *definition = lfirst(cell);

		if (definition->valid)
			continue;
		if (definition->references > 0)
			some_invalid = true;
		else
		{
			definitions = foreach_delete_current(definitions, cell);
			MemoryContextDelete(definition->context);
		}
	}
}

void
definitions_init(void)
{
	CacheRegisterRelcacheCallback(relation_changed, 0);
	CacheRegisterSyscacheCallback(NAMESPACEOID, role_or_name_changed, 0);
	CacheRegisterSyscacheCallback(COLLOID, role_or_name_changed, 0);
	CacheRegisterSyscacheCallback(AUTHOID, role_or_name_changed, 0);
	CacheRegisterSyscacheCallback(AUTHMEMROLEMEM, role_or_name_changed, 0);
	CacheRegisterSyscacheCallback(PROCOID, code_changed, 0);
	CacheRegisterSyscacheCallback(OPEROID, code_changed, 0);
	CacheRegisterSyscacheCallback(TYPEOID, code_changed, 0);
	CacheRegisterSyscacheCallback(DATABASEOID, database_changed, 0);
	RegisterXactCallback(free_retired, NULL);
}

Part *
definition_part(const Definition *definition, int64 id)
{
	return bsearch(&id, definition->parts, definition->nparts, sizeof(Part), compare_int64);
}

bool
is_leaving(const Definition *definition, int64 part)
{
	foreach_ptr(LeavingPart, leaving, definition->leaving)
		if (leaving->id == part)
			return true;
	return false;
}

bool
has_same_parts(const Definition *definition, const Definition *other)
{
	if (other == NULL || other->nparts != definition->nparts ||
		list_length(other->leaving) != list_length(definition->leaving))
		return false;
	for (int i = 0; i < other->nparts; i++)
		if (other->parts[i].id != definition->parts[i].id)
			return false;
	return true;
}

static void
note_problem(Definition *definition, Oid relid, const char *fault)
{
	const char *name = get_rel_name(relid);

	if (definition->problem == NULL && name != NULL)
		definition->problem =
			MemoryContextStrdup(definition->context, psprintf("\"%s\" %s.", name, fault));
}

static void
load_part(Definition *definition, Oid relid, int side)
{
	TriggerInfo *found[2];

	/* This holds without triggers too, since a restore makes those in any order. */
	definition->has_unlogged_part |= relation_persistence(relid) == RELPERSISTENCE_UNLOGGED;
	if (!part_triggers(relid, definition->parsed.id, side, found))
	{
		note_problem(definition, relid, "lacks a trigger of the synopsis");
		return;
	}
	if (!found[JOB_ROWS]->always || !found[JOB_TRUNCATE]->always)
		note_problem(definition, relid, "has a trigger of the synopsis that is not ENABLE ALWAYS");
	definition->parts[definition->nparts++] =
		(Part){.id = found[JOB_ROWS]->part,
			   .relid = relid,
			   .triggers = {found[JOB_ROWS]->oid, found[JOB_TRUNCATE]->oid}};
}

static void
load_leaving(Definition *definition, const Detaching *partition, int side)
{
	foreach_oid(table, table_descendants(partition->relid))
	{
		TriggerInfo *found[2];
		bool is_part = part_triggers(table, definition->parsed.id, side, found);
		MemoryContext caller = MemoryContextSwitchTo(definition->context);

		definition->tables = lappend_oid(definition->tables, table);
		if (is_part)
		{
			LeavingPart *part = palloc(sizeof(LeavingPart));

			*part = (LeavingPart){found[JOB_ROWS]->part, partition->since};
			definition->leaving = lappend(definition->leaving, part);
		}
		MemoryContextSwitchTo(caller);
	}
}

static void
load_table(Definition *definition, Oid relid, int side)
{
	char relkind = get_rel_relkind(relid);

	if (relkind == RELKIND_RELATION)
		load_part(definition, relid, side);
	else if (relkind == RELKIND_FOREIGN_TABLE)
		note_problem(definition, relid, "is a foreign table");
	else
		foreach_ptr(Detaching, partition, partitions_detaching(relid))
			load_leaving(definition, partition, side);
}

static void
load_parts(Definition *definition)
{
	const Inputs *inputs = &definition->parsed.inputs;
	List *tables[MAX_SOURCES] = {NIL};
	MemoryContext caller;

	for (int side = 0; side < inputs->nsources; side++)
		tables[side] = table_descendants(inputs->relid[side]);
	caller = MemoryContextSwitchTo(definition->context);
	definition->tables = list_concat_copy(tables[0], tables[1]);
	definition->nqueried = list_length(definition->tables);
	definition->parts = palloc(list_length(definition->tables) * sizeof(Part));
	MemoryContextSwitchTo(caller);

	for (int side = 0; side < inputs->nsources; side++)
		foreach_oid(table, tables[side])
			load_table(definition, table, side);
	qsort(definition->parts, definition->nparts, sizeof(Part), compare_int64);
}

static void
load_objects(Definition *definition)
{
	const ParsedDefinition *parsed = &definition->parsed;

	database_hash = GetSysCacheHashValue1(DATABASEOID, ObjectIdGetDatum(MyDatabaseId));
	definition->owner = relation_owner(parsed->definition);
	definition->view = view_of_definition(parsed->definition, definition->owner);
	definition->expression_rights = inputs_rights(&parsed->inputs, definition->owner);
	definition->rights =
		(Rights){definition->expression_rights.role, inputs_has_compiled_types(&parsed->inputs)};
	definition->temporary = relation_persistence(parsed->store) == RELPERSISTENCE_TEMP;
	definition->has_store = store_belongs_to(parsed->store, definition->owner) &&
							(!definition->temporary || get_rel_namespace(parsed->store) ==
														   get_rel_namespace(parsed->definition));
	definition->has_claim = has_claim_to_sources(parsed, NIL);
	definition->owner_reads = definition->has_claim &&
							  unreadable_source(&parsed->inputs, definition->owner) == InvalidOid;
	definition->generation =
		hash_seeded(VARDATA_ANY(parsed->empty), VARSIZE_ANY_EXHDR(parsed->empty), 0);
	load_parts(definition);
	if (definition->temporary && stale_comment(parsed->definition) != NULL)
		definition->problem =
			MemoryContextStrdup(definition->context, stale_comment(parsed->definition));

	if (definition->has_unlogged_part &&
		!list_member_oid(deferred(DEFERRED_PERSISTENCE), parsed->definition) &&
		relation_persistence(parsed->store) == RELPERSISTENCE_PERMANENT)
		note_problem(definition, parsed->store, "is logged, and the source is not");
}

/* The result's context is a child of the current one. */
static Definition *
load_definition(Oid oid)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "synopsis definition",
												  ALLOCSET_START_SMALL_SIZES);
	MemoryContext scratch =
		AllocSetContextCreate(context, "synopsis catalog", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Definition *definition = palloc0(sizeof(Definition));
	ParsedDefinition *parsed = parse_definition(oid);

	if (parsed != NULL)
	{
		definition->context = context;
		definition->parsed = *parsed;
		definition->code = inputs_code_hashes(&parsed->inputs);
		MemoryContextSwitchTo(scratch);
		load_objects(definition);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(parsed != NULL ? scratch : context);
	return parsed != NULL ? definition : NULL;
}

static bool
changed_since(const Definition *definition, uint64 first)
{
	if (ninvalidated - first > REMEMBERED)
		return true;
	for (uint64 i = first; i < ninvalidated; i++)
		if (depends_on(definition, invalidated[i % REMEMBERED]))
			return true;
	return false;
}

/* A load that is invalidated is repeated a few times.  After that, it serves this call only. */
static Definition *
cached_definition(Oid oid)
{
	Definition *definition = NULL;
	MemoryContext caller;

	foreach_ptr(Definition, other, definitions)
		if (other->valid && other->parsed.definition == oid)
			return other;

	for (int tries = 0; tries < 4 && (definition == NULL || !definition->valid); tries++)
	{
		uint64 first = ninvalidated;

		definition = load_definition(oid);
		if (definition == NULL)
			return NULL;
		definition->valid = !changed_since(definition, first);
	}
	some_invalid |= !definition->valid;

	caller = MemoryContextSwitchTo(TopMemoryContext);
	definitions = lappend(definitions, definition);
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(definition->context, CacheMemoryContext);
	return definition;
}

static Definition *
if_it_has_store(Definition *definition)
{
	return definition != NULL && definition->has_store ? definition : NULL;
}

Definition *
definition_get(Oid oid)
{
	return if_it_has_store(cached_definition(oid));
}

static Definition *
reloaded(Definition *definition)
{
	retire(definition);
	AcceptInvalidationMessages();
	InvalidateCatalogSnapshot();
	return cached_definition(definition->parsed.definition);
}

Definition *
definition_reload(Definition *definition)
{
	return if_it_has_store(reloaded(definition));
}

/* Taking the lock brings news of whatever command it waited for. */
Definition *
definition_locking_store(Oid oid, LOCKMODE lock)
{
	Definition *definition = definition_get(oid);
	Oid locked = InvalidOid;

	while (definition != NULL && definition->parsed.store != locked)
	{
		locked = definition->parsed.store;
		LockRelationOid(locked, lock);
		if (!definition->valid)
			definition = definition_get(oid);
	}
	return definition;
}

void
definition_changed(Oid definition)
{
	CacheInvalidateRelcacheByRelid(definition);
	(void) GetCurrentCommandId(true);
	CommandCounterIncrement();
}

Definition *
definition_for_view(Oid view)
{
	Definition *definition;

	foreach_ptr(Definition, other, definitions)
		if (other->valid && other->view == view && OidIsValid(view))
			return other;

	definition = cached_definition(definition_of_view(view));
	if (definition != NULL && definition->view != view)
		definition = reloaded(definition);
	return definition != NULL && definition->view == view ? definition : NULL;
}

Oid
definition_view(Oid oid)
{
	Definition *definition = cached_definition(oid);

	if (definition != NULL && !OidIsValid(definition->view))
		definition = reloaded(definition);
	return definition == NULL ? InvalidOid : definition->view;
}

static bool
has_trigger(const Definition *definition, Oid trigger, int64 part_id)
{
	Part *part = definition == NULL ? NULL : definition_part(definition, part_id);

	return part != NULL &&
		   (part->triggers[JOB_ROWS] == trigger || part->triggers[JOB_TRUNCATE] == trigger);
}

/*
 * The search starts from the table, so a trigger serves only a synopsis of that very table.  A
 * synopsis without a claim (see trust.c) gets no rows.  It is still returned, so that it can be
 * made stale: its claim may come back.
 */
Definition *
definition_for_trigger(Oid trigger, Oid relid, int64 synopsis, int64 part)
{
	Definition *unclaimed = NULL;

	foreach_ptr(Definition, definition, definitions)
		if (definition->valid && definition->parsed.id == synopsis && definition->has_store &&
			definition->has_claim && has_trigger(definition, trigger, part))
			return definition;
	foreach_ptr(ParsedDefinition, parsed, definitions_with_id(relid, synopsis))
	{
		Definition *definition = definition_get(parsed->definition);

		if (!has_trigger(definition, trigger, part))
			continue;
		if (definition->has_claim)
			return definition;
		if (unclaimed == NULL)
			unclaimed = definition;
	}
	return unclaimed;
}

/* The model's context joins the definition's only when it is whole, so an error leaves nothing. */
State *
definition_model(Definition *definition)
{
	if (definition->model == NULL)
	{
		State *model =
			state_from_bytea(PointerGetDatum(definition->parsed.empty),
							 AllocSetContextCreate(CurrentMemoryContext, "synopsis parameters",
												   ALLOCSET_START_SMALL_SIZES));

		if (model->rows != 0 || (model->kind->settle != NULL) != has_one_stream(definition))
			state_damaged("The parameters of the synopsis do not fit its definition.");
		inputs_bind(&definition->parsed.inputs, model, definition->rights);
		MemoryContextSetParent(model->context, definition->context);
		definition->model = model;
	}
	return definition->model;
}

State *
part_removal(Definition *definition, int64 part, int64 rows)
{
	State *change = empty_state_like(definition_model(definition), CurrentMemoryContext);

	change->kind->forget_part(change, part_side(part), part, rows);
	change->rows = part_side(part) == 0 ? -rows : 0;
	return change;
}

const char *
stale_comment(Oid definition)
{
	const char *comment = GetComment(definition, RelationRelationId, 0);

	return comment != NULL && strncmp(comment, STALE_COMMENT, strlen(STALE_COMMENT)) == 0
			   ? comment + strlen(STALE_COMMENT)
			   : NULL;
}
