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
	CodeDependencies *code;
	List *path;
	Oid role;
	bool is_certain;
} Walk;

static void visit(Walk walk, Oid catalog, Oid object);

static bool
lists_object(const CodeDependencies *code, Oid catalog, Oid object)
{
	foreach_ptr(ObjectAddress, address, code->objects)
		if (address->classId == catalog && address->objectId == object)
			return true;
	return false;
}

bool
code_uses(const CodeDependencies *code, Oid catalog, Oid object)
{
	return code->is_cut_short || lists_object(code, catalog, object);
}

/* Returns whether it is new. */
static bool
add_object(CodeDependencies *code, Oid catalog, Oid object)
{
	ObjectAddress *address;

	if (lists_object(code, catalog, object))
		return false;
	address = palloc(sizeof(ObjectAddress));
	ObjectAddressSet(*address, catalog, object);
	code->objects = lappend(code->objects, address);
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
schemas_searched(const FunctionBody *body, const BodyWord *word)
{
	List *schemas = NIL;

	if (word->schema != NULL)
		return list_make1(makeString(pstrdup(word->schema)));
	foreach_ptr(Node, schema, body->path)
	{
		char *user =
			strcmp(strVal(schema), "$user") == 0 ? GetUserNameFromId(body->role, true) : NULL;

		schemas = lappend(schemas, user != NULL ? (Node *) makeString(user) : schema);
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
code_looks_up(const CodeDependencies *code, const char *schema, const char *name)
{
	Node *wanted = (Node *) makeString(pstrdup(schema));

	foreach_ptr(FunctionBody, body, code->bodies)
		foreach_ptr(BodyWord, word, body->words)
			if ((name == NULL || strcmp(word->name, name) == 0) &&
				list_member(schemas_searched(body, word), wanted))
				return true;
	return code->is_cut_short;
}

static void
visit_word(Walk walk, const BodyWord *word, Oid schema)
{
	Oid catalog = word->is_operator ? OperatorRelationId : ProcedureRelationId;
	List *candidates = objects_named(catalog, word->name, schema);

	walk.is_certain &=
		word->is_code && (word->is_call || word->is_operator) && list_length(candidates) == 1;
	visit(walk, NamespaceRelationId, schema);
	foreach_oid(candidate, candidates)
		visit(walk, catalog, candidate);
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
	foreach_ptr(FormData_pg_depend, dependency, dependencies_of(catalog, object))
		if (dependency->refclassid != NamespaceRelationId)
			visit(walk, dependency->refclassid, dependency->refobjid);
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

		if (strncmp(setting, prefix, strlen(prefix)) != 0 ||
			!SplitIdentifierString(setting + strlen(prefix), ',', &names))
			continue;
		foreach_ptr(char, name, names)
			path = lappend(path, makeString(name));
		return path;
	}
	return inherited;
}

static void
visit_function(Walk walk, Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	FunctionBody *body;

	if (tuple == NULL || !is_interpreted(function))
		return;
	walk.path = path_of(tuple, walk.path);
	if (((Form_pg_proc) GETSTRUCT(tuple))->prosecdef)
		walk.role = function_owner(function);
	foreach_ptr(FunctionBody, seen, walk.code->bodies)
		if (seen->function == function && equal(seen->path, walk.path) && seen->role == walk.role &&
			seen->is_certain >= walk.is_certain)
			return;
	body = palloc(sizeof(FunctionBody));
	*body = (FunctionBody){function,
						   words_in(text_to_cstring(function_column(tuple, Anum_pg_proc_prosrc))),
						   walk.path, walk.role, walk.is_certain};
	walk.code->bodies = lappend(walk.code->bodies, body);

	visit_dependencies(walk, ProcedureRelationId, function);
	foreach_ptr(BodyWord, word, body->words)
		foreach_ptr(Node, schema, schemas_searched(body, word))
			visit_word(walk, word, get_namespace_oid(strVal(schema), true));
}

static bool
add_type(Oid type, void *code)
{
	if (type >= FirstNormalObjectId)
		(void) add_object(code, TypeRelationId, type);
	return false;
}

/* Making a value of a type, unlike reading one, runs the checks of the domains in it. */
static bool
visit_made_type(Oid type, void *argument)
{
	Walk *walk = argument;

	if (get_typtype(type) == TYPTYPE_DOMAIN && add_object(walk->code, ConstraintRelationId, type))
		foreach_ptr(FormData_pg_depend, dependency, dependencies_on(TypeRelationId, type))
			if (dependency->classid == ConstraintRelationId &&
				dependency->deptype == DEPENDENCY_AUTO)
				visit_dependencies(*walk, ConstraintRelationId, dependency->objid);
	return add_type(type, walk->code);
}

/* Of what comes with the server, only text search is meant to be altered. */
static void
visit(Walk walk, Oid catalog, Oid object)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	walk.code->is_cut_short |= list_length(walk.code->bodies) >= MAX_BODIES;
	if (!OidIsValid(object) || walk.code->is_cut_short)
		return;
	if (catalog == TSConfigRelationId || catalog == TSDictionaryRelationId)
	{
		if (add_object(walk.code, catalog, object))
			visit_dependencies(walk, catalog, object);
	}
	else if (catalog == NamespaceRelationId || catalog == CollationRelationId)
		(void) add_object(walk.code, catalog, object);
	else if (object < FirstNormalObjectId)
		return;
	else if (catalog == TypeRelationId)
		(void) find_type_part(object, visit_made_type, &walk);
	else if (catalog == OperatorRelationId)
	{
		(void) add_object(walk.code, catalog, object);
		visit(walk, ProcedureRelationId, get_opcode(object));
	}
	else if (catalog == ProcedureRelationId)
	{
		bool is_new = add_object(walk.code, catalog, object);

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
		(void) add_object(walk.code, TSConfigRelationId, InvalidOid);
	else if (!((Const *) argument)->constisnull)
		visit(walk, type == REGCONFIGOID ? TSConfigRelationId : TSDictionaryRelationId,
			  DatumGetObjectId(((Const *) argument)->constvalue));
}

static bool
visit_node(Node *node, Walk *walk)
{
	if (node == NULL)
		return false;
	if (IsA(node, CoerceToDomain) || IsA(node, CoerceViaIO))
		visit(*walk, TypeRelationId, exprType(node));
	else if (IsA(node, FuncExpr))
		foreach_ptr(Node, argument, ((FuncExpr *) node)->args)
			visit_argument(*walk, argument);
	return expression_tree_walker(node, visit_node, walk);
}

bool
code_has_quoted_body(const CodeDependencies *code)
{
	foreach_ptr(FunctionBody, body, code->bodies)
		if (body->words != NIL)
			return true;
	return false;
}

bool
code_has_types_of(const CodeDependencies *code, const FormData_pg_cast *cast)
{
	return (cast->castsource < FirstNormalObjectId ||
			code_uses(code, TypeRelationId, cast->castsource)) &&
		   (cast->casttarget < FirstNormalObjectId ||
			code_uses(code, TypeRelationId, cast->casttarget));
}

/* A cast's function may use more types, and so more casts. */
static void
visit_casts(Walk walk)
{
	List *casts = code_has_quoted_body(walk.code) ? users_casts() : NIL;
	int before = -1;

	walk.is_certain = false;
	while (before != list_length(walk.code->objects))
	{
		before = list_length(walk.code->objects);
		foreach_ptr(FormData_pg_cast, cast, casts)
			if (code_has_types_of(walk.code, cast))
				visit(walk, ProcedureRelationId, cast->castfunc);
	}
}

CodeDependencies *
code_dependencies(const Inputs *inputs, Oid owner)
{
	Walk walk = {palloc0(sizeof(CodeDependencies)), NIL, inputs_rights(inputs, owner).role, true};

	(void) inputs_has_type(inputs, add_type, walk.code);
	(void) visit_node(inputs_expressions(inputs), &walk);
	foreach_oid(function, functions_in(inputs_expressions(inputs)))
		visit(walk, ProcedureRelationId, function);
	visit_casts(walk);
	return walk.code;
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

/* A change that committed before a lock was granted may have added objects, so it repeats. */
static CodeDependencies *
lock_objects(const Inputs *inputs, Oid owner, bool wait, CodeDependencies *locked)
{
	for (;;)
	{
		CodeDependencies *code = code_dependencies(inputs, owner);
		int before = list_length(locked->objects);

		foreach_ptr(const ObjectAddress, address, code->objects)
		{
			if (lists_object(locked, address->classId, address->objectId))
				continue;
			if (!lock_object(address, wait))
				return NULL;
			(void) add_object(locked, address->classId, address->objectId);
		}
		if (list_length(locked->objects) == before)
			return code;
	}
}

void
lock_code(const Inputs *inputs, Oid owner)
{
	(void) lock_objects(inputs, owner, true, &(CodeDependencies){NIL, NIL});
}

/*
 * Another transaction may write to a source and then change a function, or the reverse.  Either
 * order of locks could deadlock, so this never waits for the code while it holds the sources.
 */
CodeDependencies *
lock_code_behind_sources(const Inputs *inputs, Oid owner)
{
	Assert(holds_lock(inputs->relid[0], ShareRowExclusiveLock));
	for (;;)
	{
		CodeDependencies locked = {NIL, NIL};
		CodeDependencies *code = lock_objects(inputs, owner, false, &locked);

		if (code != NULL)
			return code;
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
