/*
 * expression_cache.c
 *    Reuse of analysed expressions, which callers cannot observe.
 *
 * The key holds all that analysis depends on: the text, the columns and their qualifiers, the
 * parameters' types, the role, the search path, the parser's settings, and a count of the changes
 * to the catalogs that resolve names.  An expression that depends on more is not kept.  Unlike a
 * prepared statement, then, 'today' and '2013-07-01 08:00' are read again at each call, in its time
 * zone.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_expr.h"
#include "parser/parser.h"
#include "utils/array.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "base/bytes.h"
#include "base/hash.h"
#include "query/expression_cache.h"

#define CACHE_SLOTS 64
#define MAX_KEY_BYTES 16384
#define MAX_EXPRESSION_BYTES (256 * 1024)

typedef struct Slot
{
	MemoryContext context; /* NULL if the slot is free */
	ExpressionKey key;
	Expr *expression;
} Slot;

static Slot slots[CACHE_SLOTS];
static uint64 catalog_changes; /* 0 until they are watched */

static void
count_catalog_change(Datum argument, int cache, uint32 hash)
{
	catalog_changes++;
}

static void
watch_catalogs(void)
{
	static const int caches[] = {PROCOID, OPEROID,          TYPEOID,        NAMESPACEOID,
								 COLLOID, CASTSOURCETARGET, AUTHMEMROLEMEM, AUTHOID};

	for (size_t i = 0; i < lengthof(caches); i++)
		CacheRegisterSyscacheCallback(caches[i], count_catalog_change, 0);
	catalog_changes = 1;
}

static void
write_session(StringInfo out)
{
	ListCell *cell;

	write_varint(out, catalog_changes);
	write_varint(out, GetUserId());
	write_byte(out, standard_conforming_strings);
	write_byte(out, Transform_null_equals);
	write_byte(out, Array_nulls);
	write_byte(out, backslash_quote);
	foreach(cell, fetch_search_path(true))
		write_varint(out, lfirst_oid(cell));
	write_varint(out, InvalidOid);
}

static void
write_cstring(StringInfo out, const char *string)
{
	write_blob(out, string, strlen(string));
}

/* A relation's name changes with no change to the catalogs that are watched. */
static void
write_qualifier(StringInfo out, Oid relid)
{
	const char *name = OidIsValid(relid) ? get_rel_name(relid) : NULL;

	write_cstring(out, name == NULL ? "" : name);
	write_varint(out, name == NULL ? InvalidOid : get_rel_namespace(relid));
}

ExpressionKey
expression_key(const ExpressionSource *source)
{
	ExpressionKey key;
	StringInfo out = &key.bytes;
	TupleDesc columns = row_type_desc(source->type);

	if (catalog_changes == 0)
		watch_catalogs();

	initStringInfo(out);
	write_session(out);
	write_byte(out, source->role);
	write_cstring(out, source->text);
	write_qualifier(out, source->qualifiers.view);
	for (int side = 0; side < MAX_SOURCES; side++)
		write_qualifier(out, source->qualifiers.sources[side]);
	write_varint(out, columns->natts);
	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);
		const char *renamed = row_type_source_name(source->type, i);

		write_cstring(out, NameStr(column->attname));
		write_cstring(out, renamed == NULL ? "" : renamed);
		write_varint(out, column->atttypid);
		write_signed(out, column->atttypmod);
		write_varint(out, column->attcollation);
	}
	for (int i = 0; i < source->parameters->numParams; i++)
	{
		const ParamExternData *parameter = &source->parameters->params[i];
		bool literal = parameter->ptype == UNKNOWNOID && !parameter->isnull;

		write_varint(out, parameter->ptype);
		write_byte(out, literal);
		if (literal)
			write_cstring(out, DatumGetCString(parameter->value));
	}
	key.hash = hash_seeded(out->data, out->len, 0);
	return key;
}

Expr *
expression_cache_find(const ExpressionKey *key)
{
	const Slot *slot = &slots[key->hash % CACHE_SLOTS];

	if (slot->context == NULL || slot->key.bytes.len != key->bytes.len ||
		memcmp(slot->key.bytes.data, key->bytes.data, key->bytes.len) != 0)
		return NULL;
	return copyObjectImpl(slot->expression);
}

static bool
is_read_the_same_always(Oid type)
{
	Oid element = get_element_type(type);
	Oid input;
	Oid input_parameter;

	getTypeInputInfo(OidIsValid(element) ? element : type, &input, &input_parameter);
	return func_volatile(input) == PROVOLATILE_IMMUTABLE;
}

/* The planner may inline such a function, and fold the literals of its body as they read today. */
static bool
is_users_stable_sql(Oid function, void *unused)
{
	HeapTuple tuple;
	bool is_sql;

	if (function < FirstNormalObjectId || func_volatile(function) == PROVOLATILE_IMMUTABLE)
		return false;
	tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	if (!HeapTupleIsValid(tuple))
		return true;
	is_sql = ((Form_pg_proc) GETSTRUCT(tuple))->prolang == SQLlanguageId;
	ReleaseSysCache(tuple);
	return is_sql;
}

static bool
depends_on_more(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	switch (nodeTag(node))
	{
		case T_Const:
			return !is_read_the_same_always(((Const *) node)->consttype);
		case T_ArrayCoerceExpr:
		case T_ArrayExpr:
		case T_BoolExpr:
		case T_BooleanTest:
		case T_CaseExpr:
		case T_CaseTestExpr:
		case T_CoalesceExpr:
		case T_DistinctExpr:
		case T_FuncExpr:
		case T_List:
		case T_MinMaxExpr:
		case T_NullIfExpr:
		case T_NullTest:
		case T_OpExpr:
		case T_Param:
		case T_RelabelType:
		case T_SQLValueFunction:
		case T_ScalarArrayOpExpr:
		case T_Var:
			return check_functions_in_node(node, is_users_stable_sql, NULL) ||
				   expression_tree_walker(node, depends_on_more, unused);
		default:
			return true;
	}
}

void
expression_cache_offer(const ExpressionKey *key, Expr *analysed, Expr *planned)
{
	Slot *slot = &slots[key->hash % CACHE_SLOTS];
	Slot filled = {.key = *key};
	MemoryContext caller;

	if (key->bytes.len > MAX_KEY_BYTES || depends_on_more((Node *) analysed, NULL) ||
		depends_on_more((Node *) planned, NULL))
		return;

	filled.context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis expression", ALLOCSET_SMALL_SIZES);
	caller = MemoryContextSwitchTo(filled.context);
	filled.key.bytes.data = memcpy(palloc(key->bytes.len), key->bytes.data, key->bytes.len);
	filled.expression = copyObjectImpl(planned);
	MemoryContextSwitchTo(caller);
	if (MemoryContextMemAllocated(filled.context, false) > MAX_EXPRESSION_BYTES)
		return;

	if (slot->context != NULL)
		MemoryContextDelete(slot->context);
	MemoryContextSetParent(filled.context, TopMemoryContext);
	*slot = filled;
}
