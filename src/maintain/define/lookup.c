/*
 * lookup.c
 *    The synopses of a table.  For a table that has none, it costs one probe of a hash table.
 */
#include "postgres.h"

#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/memutils.h"

#include "base/catalog.h"
#include "maintain/define/lookup.h"

typedef struct TableEntry
{
	Oid relid;
	List *definitions; /* their OIDs, in CacheMemoryContext */
} TableEntry;

static HTAB *tables;
static uint64 ninvalidations;

static void
forget_entry(TableEntry *entry)
{
	if (entry == NULL)
		return;
	list_free(entry->definitions);
	(void) hash_search(tables, &entry->relid, HASH_REMOVE, NULL);
}

static void
table_changed(Datum argument, Oid relid)
{
	HASH_SEQ_STATUS scan;
	TableEntry *entry;

	ninvalidations++;
	if (OidIsValid(relid))
	{
		forget_entry(hash_search(tables, &relid, HASH_FIND, NULL));
		return;
	}
	hash_seq_init(&scan, tables);
	while ((entry = hash_seq_search(&scan)) != NULL)
		forget_entry(entry);
}

static List *
search_catalog(Oid relid)
{
	uint64 before = ninvalidations;
	List *oids = NIL;

	foreach_ptr(ParsedDefinition, parsed,
				OidIsValid(extension_objects().definition_function) ? definitions_over(relid) : NIL)
		oids = lappend_oid(oids, parsed->definition);
	if (ninvalidations == before)
	{
		MemoryContext caller = MemoryContextSwitchTo(CacheMemoryContext);
		List *kept = list_copy(oids);

		((TableEntry *) hash_search(tables, &relid, HASH_ENTER, NULL))->definitions = kept;
		MemoryContextSwitchTo(caller);
	}
	return oids;
}

List *
synopses_of_table(Oid relid)
{
	List *definitions = NIL;
	TableEntry *entry;
	List *oids;

	if (tables == NULL)
	{
		HASHCTL control = {.keysize = sizeof(Oid), .entrysize = sizeof(TableEntry)};

		tables = hash_create("synopses by table", 64, &control, HASH_ELEM | HASH_BLOBS);
		CacheRegisterRelcacheCallback(table_changed, 0);
	}
	entry = hash_search(tables, &relid, HASH_FIND, NULL);
	oids = entry != NULL ? list_copy(entry->definitions) : search_catalog(relid);
	foreach_oid(oid, oids)
	{
		Definition *definition = definition_get(oid);

		if (definition != NULL && definition->has_claim)
			definitions = lappend(definitions, definition);
	}
	return definitions;
}

void
announce_synopsis(const ParsedDefinition *parsed)
{
	for (int side = 0; side < parsed->inputs.nsources; side++)
		foreach_oid(table, table_descendants(parsed->inputs.relid[side]))
			CacheInvalidateRelcacheByRelid(table);
}
