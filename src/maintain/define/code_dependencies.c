/*
 * code_dependencies.c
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
#include "catalog/pg_collation.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_ts_config.h"
#include "catalog/pg_ts_dict.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "storage/lmgr.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

#include "base/catalog.h"
#include "base/compat.h"
#include "maintain/define/code_dependencies.h"
#include "maintain/define/function_changes.h"
#include "maintain/define/rights.h"
#include "maintain/locks.h"

/* The server locks these objects with a subid of 0, so its locks and these never meet. */
#define LOCK_SUBID 1

/* Anyone's DDL pays for the search, so no definition may make it as long as it likes. */
#define MAX_BODIES 1000

/* The search, and the path, role and certainty that the present caller hands on. */
typedef struct Walk
{
	Reach *reach;
	List *path;
	Oid role;
	bool is_certain;
} Walk;

static void visit(Walk walk, Oid catalog, Oid object);

static bool
lists_object(const Reach *reach, Oid catalog, Oid object)
{
	foreach_ptr(ObjectAddress, address, reach->objects)
		if (address->classId == catalog && address->objectId == object)
			return true;
	return false;
}

bool
reach_has(const Reach *reach, Oid catalog, Oid object)
{
	return reach->is_cut_short || lists_object(reach, catalog, object);
}

/* Returns whether it is new. */
static bool
add_object(Reach *reach, Oid catalog, Oid object)
{
	ObjectAddress *address;

	if (lists_object(reach, catalog, object))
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
	List *schemas = NIL;
	ListCell *cell;

	if (word->schema != NULL)
		return list_make1(makeString(pstrdup(word->schema)));
	foreach(cell, body->path)
	{
		char *user =
			strcmp(strVal(lfirst(cell)), "$user") == 0 ? GetUserNameFromId(body->role, true) : NULL;

		schemas = lappend(schemas, user != NULL ? makeString(user) : lfirst(cell));
	}
	return lappend(schemas, makeString(pstrdup("pg_catalog")));
}

static Oid
collation_named(const char *name, Oid schema, int encoding)
{
	return GetSysCacheOid3(COLLNAMEENCNSP, Anum_pg_collation_oid, CStringGetDatum(name),
						   Int32GetDatum(encoding), ObjectIdGetDatum(schema));
}

bool
reach_looks_up(const Reach *reach, const char *schema, const char *name)
{
	Node *wanted = (Node *) makeString(pstrdup(schema));
	ListCell *body;

	foreach(body, reach->bodies)
		foreach_ptr(Word, other, ((Body *) lfirst(body))->words)
			if ((name == NULL || strcmp(other->name, name) == 0) &&
				list_member(schemas_searched(lfirst(body), other), wanted))
				return true;
	return reach->is_cut_short;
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
	visit(walk, CollationRelationId, collation_named(word->name, schema, GetDatabaseEncoding()));
	visit(walk, CollationRelationId, collation_named(word->name, schema, -1));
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
	if (((Form_pg_proc) GETSTRUCT(tuple))->prosecdef)
		walk.role = function_owner(function);
	foreach(cell, walk.reach->bodies)
	{
		body = lfirst(cell);
		if (body->function == function && equal(body->path, walk.path) && body->role == walk.role &&
			body->is_certain >= walk.is_certain)
			return;
	}
	body = palloc(sizeof(Body));
	*body = (Body){function, words_in(text_to_cstring(function_column(tuple, Anum_pg_proc_prosrc))),
				   walk.path, walk.role, walk.is_certain};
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
	walk.reach->is_cut_short |= list_length(walk.reach->bodies) >= MAX_BODIES;
	if (!OidIsValid(object) || walk.reach->is_cut_short)
		return;
	if (catalog == TSConfigRelationId || catalog == TSDictionaryRelationId)
	{
		if (add_object(walk.reach, catalog, object))
			visit_dependencies(walk, catalog, object);
	}
	else if (catalog == NamespaceRelationId || catalog == CollationRelationId)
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
		bool is_new = add_object(walk.reach, catalog, object);

		if (is_new && SearchSysCacheExists1(AGGFNOID, ObjectIdGetDatum(object)))
			visit_dependencies(walk, catalog, object);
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

bool
reach_has_quoted_body(const Reach *reach)
{
	foreach_ptr(Body, body, reach->bodies)
		if (body->words != NIL)
			return true;
	return false;
}

bool
reach_has_types_of(const Reach *reach, const FormData_pg_cast *cast)
{
	return (cast->castsource < FirstNormalObjectId ||
			reach_has(reach, TypeRelationId, cast->castsource)) &&
		   (cast->casttarget < FirstNormalObjectId ||
			reach_has(reach, TypeRelationId, cast->casttarget));
}

/* A cast's function may bring more types within reach, and so more casts. */
static void
visit_casts(Walk walk)
{
	List *casts = reach_has_quoted_body(walk.reach) ? users_casts() : NIL;
	int before = -1;
	ListCell *cell;

	walk.is_certain = false;
	while (before != list_length(walk.reach->objects))
	{
		before = list_length(walk.reach->objects);
		foreach(cell, casts)
			if (reach_has_types_of(walk.reach, lfirst(cell)))
				visit(walk, ProcedureRelationId, ((Form_pg_cast) lfirst(cell))->castfunc);
	}
}

Reach *
reach_of(const Inputs *inputs, Oid owner)
{
	Walk walk = {palloc0(sizeof(Reach)), NIL, inputs_rights(inputs, owner).role, true};
	ListCell *cell;

	(void) inputs_has_type(inputs, add_type, walk.reach);
	(void) visit_node(inputs_expressions(inputs), &walk);
	foreach(cell, functions_in(inputs_expressions(inputs)))
		visit(walk, ProcedureRelationId, lfirst_oid(cell));
	visit_casts(walk);
	return walk.reach;
}

static void
unlock_objects(List *objects)
{
	foreach_ptr(ObjectAddress, address, objects)
		UnlockDatabaseObject(address->classId, address->objectId, LOCK_SUBID, ShareLock);
}

static bool
lock_object(const ObjectAddress *address, bool wait)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, MyDatabaseId, address->classId, address->objectId, LOCK_SUBID);
	if (LockAcquire(&tag, ShareLock, false, !wait) == LOCKACQUIRE_NOT_AVAIL)
		return false;
	AcceptInvalidationMessages();
	return true;
}

/* A change that ended before a lock was granted may have brought more within reach. */
static Reach *
lock_objects(const Inputs *inputs, Oid owner, bool wait, Reach *locked)
{
	for (;;)
	{
		Reach *reach = reach_of(inputs, owner);
		int before = list_length(locked->objects);

		foreach_ptr(const ObjectAddress, address, reach->objects)
		{
			if (lists_object(locked, address->classId, address->objectId))
				continue;
			if (!lock_object(address, wait))
				return NULL;
			(void) add_object(locked, address->classId, address->objectId);
		}
		if (list_length(locked->objects) == before)
			return reach;
	}
}

void
lock_reach(const Inputs *inputs, Oid owner)
{
	(void) lock_objects(inputs, owner, true, &(Reach){NIL, NIL});
}

/* A transaction may write and then change a function, or the reverse, so neither order is safe. */
Reach *
lock_reach_behind_sources(const Inputs *inputs, Oid owner)
{
	for (;;)
	{
		Reach locked = {NIL, NIL};
		Reach *reach = lock_objects(inputs, owner, false, &locked);

		if (reach != NULL)
			return reach;
		for (int side = 0; side < inputs->nsources; side++)
			unlock_source(inputs->relid[side], ShareRowExclusiveLock);
		(void) lock_objects(inputs, owner, true, &locked);
		unlock_objects(locked.objects);
		for (int side = 0; side < inputs->nsources; side++)
			lock_source(inputs->relid[side], ShareRowExclusiveLock);
	}
}

void
lock_out_builds(Oid catalog, Oid object)
{
	LockDatabaseObject(catalog, object, LOCK_SUBID, RowExclusiveLock);
}
