/*
 * store_key.c
 *    Whether a store's index is declared as its primary key.
 *
 * Logical replication needs the primary key, to name the pieces that a fold deletes.  pg_repack,
 * though, takes on every table that has one, and learns of changes by a trigger, which a store
 * cannot have.  So in a database with pg_repack a store has a plain index, and is passed over,
 * unless a subscription feeds it.  A publisher then sends no deletes, which no subscriber needs.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "commands/extension.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "base/gate.h"
#include "base/subtransaction.h"
#include "maintain/ddl/notes.h"
#include "maintain/ddl/store_key.h"
#include "maintain/define/bare_store.h"
#include "maintain/define/definition_views.h"
#include "maintain/locks.h"
#include "maintain/store.h"

static bool
has_repack(void)
{
	return OidIsValid(get_extension_oid("pg_repack", true));
}

static Oid
primary_key_of(Oid store)
{
	Oid constraint = InvalidOid;

	(void) get_primary_key_attnos(store, true, &constraint);
	return constraint;
}

static void
drop_object(Oid catalog, Oid object)
{
	ObjectAddress address;

	ObjectAddressSet(address, catalog, object);
	performDeletion(&address, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
	CommandCounterIncrement();
}

static IndexElem *
key_column(char *name)
{
	IndexElem *column = makeNode(IndexElem);

	column->name = name;
	return column;
}

typedef struct KeyChange
{
	Oid store;
	bool primary;
} KeyChange;

/* SQL would not do, since the store's owner need not have CREATE or USAGE on its schema. */
static void
replace_key(void *argument)
{
	const KeyChange *change = argument;
	Relation table = table_open(change->store, NoLock);
	List *indexes = RelationGetIndexList(table);
	IndexStmt *index = makeNode(IndexStmt);

	table_close(table, NoLock);
	if (!change->primary)
		drop_object(ConstraintRelationId, primary_key_of(change->store));
	foreach_oid(old, change->primary ? indexes : NIL)
		if (is_store_key(old))
			drop_object(RelationRelationId, old);

	index->relation = makeRangeVar(NULL, get_rel_name(change->store), -1);
	index->accessMethod = "btree";
	index->indexParams = list_make2(key_column("seq"), key_column("id"));
	index->primary = index->unique = index->isconstraint = change->primary;
	compat_define_index(change->store, index);
}

/* Building an index evaluates parts of a table's other indexes and of its statistics. */
static void
change_key(void *argument)
{
	const KeyChange *change = argument;
	char *addition;
	Gate gate;

	if (!lock_store_when_free(change->store))
		ereport(ERROR, errcode(ERRCODE_LOCK_NOT_AVAILABLE), errmsg("it is in use"));
	if (!is_store(change->store) || OidIsValid(primary_key_of(change->store)) == change->primary)
		return;
	addition = store_addition(change->store);
	if (addition != NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("it carries %s", addition));
	gate_enter(&gate, (Rights){.role = relation_owner(change->store)});
	change_unnoted(replace_key, argument);
	gate_leave(&gate);
}

/* The command that brought this about has no need of it, so a failure is only a warning. */
void
match_store_key(Oid store)
{
	bool is_subscribed;
	bool has_key;
	ErrorData *error = NULL;

	if (!is_store(store) || relation_persistence(store) == RELPERSISTENCE_TEMP ||
		!owns_relation(store, GetUserId()))
		return;
	is_subscribed =
		sql_value(psprintf("SELECT 1 FROM pg_subscription_rel WHERE srrelid = %u", store)) != NULL;
	has_key = OidIsValid(primary_key_of(store));
	if (has_key ? has_repack() && !is_subscribed : is_subscribed)
		error = try_in_subtransaction(change_key, &(KeyChange){store, !has_key});
	if (error != NULL)
		ereport(WARNING, errcode(error->sqlerrcode),
				errmsg("could not change the key of \"%s\", the store of a synopsis: %s",
					   get_rel_name(store), error->message),
				errhint("A refresh of the synopsis tries again."));
}

void
match_all_store_keys(void)
{
	foreach_ptr(ParsedDefinition, parsed, all_definitions())
		match_store_key(parsed->store);
}
