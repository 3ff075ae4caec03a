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

#include "commands/extension.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "maintain/catalog.h"
#include "maintain/outline.h"
#include "maintain/session.h"
#include "maintain/store_key.h"

static bool
has_repack(void)
{
	return OidIsValid(get_extension_oid("pg_repack", true));
}

static char *
primary_key_name(Oid store)
{
	return session_value(
		psprintf("SELECT conname FROM pg_constraint WHERE conrelid = %u AND contype = 'p'", store));
}

static void
make_plain(void *argument)
{
	Oid store = *(Oid *) argument;
	char *key;

	LockRelationOid(store, AccessExclusiveLock);
	key = primary_key_name(store);
	if (key == NULL)
		return;
	session_run("ALTER TABLE %s DROP CONSTRAINT %s", relation_sql(store), quote_identifier(key));
	session_run("CREATE INDEX ON %s (seq, id)", relation_sql(store));
}

static void
make_primary(void *argument)
{
	Oid store = *(Oid *) argument;
	char *plain;

	LockRelationOid(store, AccessExclusiveLock);
	plain = session_value(psprintf(
		"SELECT indexrelid::regclass FROM pg_index WHERE indrelid = %u AND indkey = '1 2'", store));
	session_run("ALTER TABLE %s ADD PRIMARY KEY (seq, id)", relation_sql(store));
	if (plain != NULL)
		session_run("DROP INDEX %s", plain);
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
	is_subscribed = session_value(psprintf("SELECT 1 FROM pg_subscription_rel WHERE srrelid = %u",
										   store)) != NULL;
	has_key = primary_key_name(store) != NULL;
	if (has_key ? has_repack() && !is_subscribed : is_subscribed)
		error = session_attempt(has_key ? make_plain : make_primary, &store);
	if (error != NULL)
		ereport(WARNING, (errcode(error->sqlerrcode),
						  errmsg("could not change the key of \"%s\", the store of a synopsis: %s",
								 get_rel_name(store), error->message)));
}

void
match_all_store_keys(void)
{
	ListCell *cell;

	foreach(cell, all_outlines())
		match_store_key(((Outline *) lfirst(cell))->store);
}
