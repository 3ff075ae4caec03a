/*
 * reach.c
 *    All in the catalog that decides what a synopsis's expressions give.
 *
 * The server records what a function uses only if its body is standard SQL.  Any other body is
 * searched for names instead.  It runs under a locked search path unless it or a caller sets one,
 * so a name reaches a user's object only with its schema, or through that setting.  A name in a
 * comment counts too, which costs a needless refresh at worst.  One that the body puts together is
 * missed.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_ts_config.h"
#include "catalog/pg_ts_dict.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "storage/lmgr.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

#include "base/compat.h"
#include "maintain/catalog.h"
#include "maintain/function_changes.h"
#include "maintain/reach.h"
#include "maintain/rights.h"

/* The server locks these objects with a subid of 0, so its locks and these never meet. */
#define LOCK_SUBID 1

/* The search, and the path and certainty that the present caller hands on. */
typedef struct Walk
{
	Reach *reach;
	List *path;
	bool is_certain;
} Walk;

static void visit(Walk walk, Oid catalog, Oid object);

bool
reach_has(const Reach *reach, Oid catalog, Oid object)
{
	ListCell *cell;

	foreach(cell, reach->objects)
		if (((ObjectAddress *) lfirst(cell))->classId == catalog &&
			((ObjectAddress *) lfirst(cell))->objectId == object)
			return true;
	return false;
}

/* Returns whether it is new. */
static bool
add_object(Reach *reach, Oid catalog, Oid object)
{
	ObjectAddress *address;

	if (reach_has(reach, catalog, object))
		return false;
	address = palloc(sizeof(ObjectAddress));
	ObjectAddressSet(*address, catalog, object);
	reach->objects = lappend(reach->objects, address);
	return true;
}

List *
objects_named(Oid catalog, const char *name, Oid schema)
{
	bool functions = catalog == ProcedureRelationId;
	CatCList *candidates =
		SearchSysCacheList1(functions ? PROCNAMEARGSNSP : OPERNAMENSP, CStringGetDatum(name));
	List *found = NIL;

	for (int i = 0; i < candidates->n_members; i++)
	{
		void *row = GETSTRUCT(&candidates->members[i]->tuple);

		if (functions && ((Form_pg_proc) row)->pronamespace == schema)
			found = lappend_oid(found, ((Form_pg_proc) row)->oid);
		else if (!functions && ((Form_pg_operator) row)->oprnamespace == schema)
			found = lappend_oid(found, ((Form_pg_operator) row)->oid);
	}
	ReleaseSysCacheList(candidates);
	return found;
}

static Oid
oid_named(int cache, AttrNumber column, const char *name, Oid schema)
{
	return GetSysCacheOid2(cache, column, CStringGetDatum(name), ObjectIdGetDatum(schema));
}

Oid
type_named(const char *name, Oid schema)
{
	Oid type = oid_named(TYPENAMENSP, Anum_pg_type_oid, name, schema);
	Oid relid = get_typ_typrelid(type);

	return OidIsValid(relid) && get_rel_relkind(relid) != RELKIND_COMPOSITE_TYPE ? InvalidOid
																				 : type;
}

static List *
schemas_searched(const Body *body, const Word *word)
{
	return word->schema != NULL ? list_make1(makeString(pstrdup(word->schema)))
								: lappend(list_copy(body->path), makeString(pstrdup("pg_catalog")));
}

bool
reach_looks_up(const Reach *reach, const char *schema, const char *name)
{
	Node *wanted = (Node *) makeString(pstrdup(schema));
	ListCell *body;
	ListCell *word;

	foreach(body, reach->bodies)
		foreach(word, ((Body *) lfirst(body))->words)
			if ((name == NULL || strcmp(((Word *) lfirst(word))->name, name) == 0) &&
				list_member(schemas_searched(lfirst(body), lfirst(word)), wanted))
				return true;
	return false;
}

static void
visit_word(Walk walk, const Word *word, Oid schema)
{
	Oid catalog = word->is_operator ? OperatorRelationId : ProcedureRelationId;
	List *candidates = objects_named(catalog, word->name, schema);
	ListCell *cell;

	walk.is_certain &=
		word->is_code && (word->is_call || word->is_operator) && list_length(candidates) == 1;
	visit(walk, NamespaceRelationId, schema);
	foreach(cell, candidates)
		visit(walk, catalog, lfirst_oid(cell));
	visit(walk, TypeRelationId, type_named(word->name, schema));
	visit(walk, TSConfigRelationId,
		  oid_named(TSCONFIGNAMENSP, Anum_pg_ts_config_oid, word->name, schema));
	visit(walk, TSDictionaryRelationId,
		  oid_named(TSDICTNAMENSP, Anum_pg_ts_dict_oid, word->name, schema));
}

static void
visit_dependencies(Walk walk, Oid catalog, Oid object)
{
	ListCell *cell;

	foreach(cell, dependencies_of(catalog, object))
	{
		Form_pg_depend dependency = lfirst(cell);

		if (dependency->refclassid != NamespaceRelationId)
			visit(walk, dependency->refclassid, dependency->refobjid);
	}
}

/* The path that a function sets, or else its caller's. */
static List *
path_of(HeapTuple function, List *inherited)
{
	static const char prefix[] = "search_path=";
	ArrayType *settings = (ArrayType *) function_column(function, Anum_pg_proc_proconfig);
	Datum *elements;
	int count = 0;

	if (settings != NULL)
		deconstruct_array(settings, TEXTOID, -1, false, TYPALIGN_INT, &elements, NULL, &count);
	for (int i = 0; i < count; i++)
	{
		char *setting = TextDatumGetCString(elements[i]);
		List *path = list_make1(makeString(pstrdup("pg_catalog")));
		List *names;
		ListCell *cell;

		if (strncmp(setting, prefix, strlen(prefix)) != 0 ||
			!SplitIdentifierString(setting + strlen(prefix), ',', &names))
			continue;
		foreach(cell, names)
			path = lappend(path, makeString(lfirst(cell)));
		return path;
	}
	return inherited;
}

static void
visit_function(Walk walk, Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	Body *body;
	ListCell *cell;
	ListCell *schema;

	if (tuple == NULL || function_is_compiled(tuple))
		return;
	walk.path = path_of(tuple, walk.path);
	foreach(cell, walk.reach->bodies)
	{
		body = lfirst(cell);
		if (body->function == function && equal(body->path, walk.path) &&
			body->is_certain >= walk.is_certain)
			return;
	}
	body = palloc(sizeof(Body));
	*body = (Body){function, words_in(text_to_cstring(function_column(tuple, Anum_pg_proc_prosrc))),
				   walk.path, walk.is_certain};
	walk.reach->bodies = lappend(walk.reach->bodies, body);

	visit_dependencies(walk, ProcedureRelationId, function);
	foreach(cell, body->words)
		foreach(schema, schemas_searched(body, lfirst(cell)))
			visit_word(walk, lfirst(cell), get_namespace_oid(strVal(lfirst(schema)), true));
}

static bool
add_type(Oid type, void *reach)
{
	if (type >= FirstNormalObjectId)
		(void) add_object(reach, TypeRelationId, type);
	return false;
}

/* Making a value of a type, unlike reading one, runs the checks of the domains in it. */
static bool
visit_made_type(Oid type, void *argument)
{
	Walk *walk = argument;
	ListCell *cell;

	if (get_typtype(type) == TYPTYPE_DOMAIN && add_object(walk->reach, ConstraintRelationId, type))
		foreach(cell, dependencies_on(TypeRelationId, type))
		{
			Form_pg_depend dependency = lfirst(cell);

			if (dependency->classid == ConstraintRelationId &&
				dependency->deptype == DEPENDENCY_AUTO)
				visit_dependencies(*walk, ConstraintRelationId, dependency->objid);
		}
	return add_type(type, walk->reach);
}

/* Of what comes with the server, only text search is meant to be altered. */
static void
visit(Walk walk, Oid catalog, Oid object)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (!OidIsValid(object))
		return;
	if (catalog == TSConfigRelationId || catalog == TSDictionaryRelationId)
	{
		if (add_object(walk.reach, catalog, object))
			visit_dependencies(walk, catalog, object);
	}
	else if (catalog == NamespaceRelationId)
		(void) add_object(walk.reach, catalog, object);
	else if (object < FirstNormalObjectId)
		return;
	else if (catalog == TypeRelationId)
		(void) find_type_part(object, visit_made_type, &walk);
	else if (catalog == OperatorRelationId)
	{
		(void) add_object(walk.reach, catalog, object);
		visit(walk, ProcedureRelationId, get_opcode(object));
	}
	else if (catalog == ProcedureRelationId)
	{
		(void) add_object(walk.reach, catalog, object);
		visit_function(walk, object);
	}
}

/* An argument that is no constant may name any configuration or dictionary. */
static void
visit_argument(Walk walk, Node *argument)
{
	Oid type = getBaseType(exprType(argument));

	if (type != REGCONFIGOID && type != REGDICTIONARYOID)
		return;
	if (!IsA(argument, Const))
		(void) add_object(walk.reach, TSConfigRelationId, InvalidOid);
	else if (!((Const *) argument)->constisnull)
		visit(walk, type == REGCONFIGOID ? TSConfigRelationId : TSDictionaryRelationId,
			  DatumGetObjectId(((Const *) argument)->constvalue));
}

static bool
visit_node(Node *node, Walk *walk)
{
	ListCell *cell;

	if (node == NULL)
		return false;
	if (IsA(node, CoerceToDomain) || IsA(node, CoerceViaIO))
		visit(*walk, TypeRelationId, exprType(node));
	else if (IsA(node, FuncExpr))
		foreach(cell, ((FuncExpr *) node)->args)
			visit_argument(*walk, lfirst(cell));
	return expression_tree_walker(node, visit_node, walk);
}

Reach *
reach_of(const Recipe *recipe)
{
	Walk walk = {palloc0(sizeof(Reach)), NIL, true};
	ListCell *cell;

	(void) recipe_has_type(recipe, add_type, walk.reach);
	(void) visit_node(recipe_expressions(recipe), &walk);
	foreach(cell, functions_in(recipe_expressions(recipe)))
		visit(walk, ProcedureRelationId, lfirst_oid(cell));
	return walk.reach;
}

/* A change that this waited for may have brought more within reach. */
Reach *
lock_reach(const Recipe *recipe)
{
	Reach locked = {NIL, NIL};

	for (;;)
	{
		Reach *reach = reach_of(recipe);
		int before = list_length(locked.objects);
		ListCell *cell;

		foreach(cell, reach->objects)
		{
			const ObjectAddress *address = lfirst(cell);

			if (add_object(&locked, address->classId, address->objectId))
				LockDatabaseObject(address->classId, address->objectId, LOCK_SUBID, ShareLock);
		}
		if (list_length(locked.objects) == before)
			return reach;
	}
}

void
lock_out_builds(Oid catalog, Oid object)
{
	LockDatabaseObject(catalog, object, LOCK_SUBID, RowExclusiveLock);
}
