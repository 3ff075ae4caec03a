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

#include "base/catalog.h"
#include "base/hash.h"
#include "query/expression_cache.h"

#define CACHE_SLOTS 64
#define MAX_KEY_BYTES 16384
#define MAX_EXPRESSION_BYTES (256 * 1024)

typedef struct Slot
{
	MemoryContext context; /* NULL if the slot is free */
	char *key;
	int key_bytes;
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
	write_varint(out, catalog_changes);
	write_varint(out, GetUserId());
	write_byte(out, standard_conforming_strings);
	write_byte(out, Transform_null_equals);
	write_byte(out, Array_nulls);
	write_byte(out, backslash_quote);
	foreach_oid(schema, fetch_search_path(true))
		write_varint(out, schema);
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

static StringInfo
expression_key(const ExpressionSource *source)
{
	StringInfo out = makeStringInfo();
	TupleDesc columns = row_type_desc(source->type);

	if (catalog_changes == 0)
		watch_catalogs();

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
	return out;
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
	return function >= FirstNormalObjectId && func_volatile(function) != PROVOLATILE_IMMUTABLE &&
		   function_language(function) == SQLlanguageId;
}

/* Whether the meaning of an expression may depend on something that the key does not hold. */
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

/* Keeps the planned form, unless the text might mean something else next time. */
static void
offer(Slot *slot, StringInfo key, Expr *analysed, Expr *planned)
{
	Slot filled = {.key_bytes = key->len};
	MemoryContext caller;

	if (key->len > MAX_KEY_BYTES || depends_on_more((Node *) analysed, NULL) ||
		depends_on_more((Node *) planned, NULL))
		return;

	filled.context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis expression", ALLOCSET_SMALL_SIZES);
	caller = MemoryContextSwitchTo(filled.context);
	filled.key = memcpy(palloc(key->len), key->data, key->len);
	filled.expression = copyObjectImpl(planned);
	MemoryContextSwitchTo(caller);
	if (MemoryContextMemAllocated(filled.context, false) > MAX_EXPRESSION_BYTES)
		return;

	if (slot->context != NULL)
		MemoryContextDelete(slot->context);
	MemoryContextSetParent(filled.context, TopMemoryContext);
	*slot = filled;
}

/* The key is taken first, so that a catalog change during analysis makes it out of date. */
Expression
cached_expression(const ExpressionSource *source)
{
	StringInfo key = expression_key(source);
	Slot *slot = &slots[hash_seeded(key->data, key->len, 0) % CACHE_SLOTS];
	Expression expression;
	Expr *unplanned;

	if (slot->key_bytes == key->len && memcmp(slot->key, key->data, key->len) == 0)
		return (Expression){.simple = copyObjectImpl(slot->expression)};

	expression = expression_analyse(source, &unplanned);
	if (unplanned != NULL)
		offer(slot, key, unplanned, expression.simple);
	return expression;
}
