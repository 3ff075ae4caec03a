/*
 * create.c
 *    Makes a maintained synopsis, or gives one other parameters.
 *
 * Writers of the sources wait meanwhile, as they do for CREATE INDEX.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "miscadmin.h"

#include "base/arguments.h"
#include "base/array.h"
#include "base/catalog.h"
#include "base/compat.h"
#include "maintain/build/build.h"
#include "maintain/build/refresh.h"
#include "maintain/build/scan.h"
#include "maintain/define/access.h"
#include "maintain/define/bind.h"
#include "maintain/define/body_paths.h"
#include "maintain/define/objects.h"
#include "maintain/define/rights.h"
#include "maintain/locks.h"
#include "maintain/read/read.h"
#include "state/maintained.h"

struct Creation
{
	Oid schema;
	char *name;
	Inputs inputs;
};

static Oid
source_argument(FunctionCallInfo fcinfo, int index, const char *name)
{
	Oid relid = DatumGetObjectId(required_argument(fcinfo, index, name));
	char relkind = get_rel_relkind(relid);

	(void) relation_sql(relid);
	if (relkind == RELKIND_FOREIGN_TABLE)
		require_fit_part(relid, false);
	if (!may_be_source(relid))
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" cannot be the source of a synopsis", get_rel_name(relid)),
			errdetail(
				"A source must be a user's table, plain or partitioned, since triggers follow its changes."),
			errhint("To summarise a query's result once, use synopsis.build_agg()."));

	/* Checked before the lock too, so that a stranger cannot hold up the table's writers. */
	require_source_access(relid);
	lock_source(relid, ShareRowExclusiveLock);
	require_source_access(relid);
	return relid;
}

static void
choose_name(Creation *creation, const char *name)
{
	RangeVar *view = makeRangeVarFromNameList(parse_qualified_name(name));
	Oid existing;

	if (view->schemaname == NULL &&
		relation_persistence(creation->inputs.relid[0]) == RELPERSISTENCE_TEMP)
		view->relpersistence = RELPERSISTENCE_TEMP;
	creation->schema = RangeVarGetAndCheckCreationNamespace(view, NoLock, &existing);
	creation->name = view->relname;
	if (OidIsValid(existing))
		ereport(
			ERROR, errcode(ERRCODE_DUPLICATE_TABLE),
			errmsg("relation \"%s\" already exists", view->relname),
			errhint("A synopsis is a view, so it needs a name that no table, view or index has."));
}

Creation *
creation_begin(FunctionCallInfo fcinfo, int nsources)
{
	Creation *creation = palloc0(sizeof(Creation));
	char *name = text_argument(fcinfo, 0, "name");

	PreventCommandIfReadOnly("CREATE VIEW");
	PreventCommandIfParallelMode("CREATE VIEW");
	creation->inputs.nsources = nsources;
	for (int side = 0; side < nsources; side++)
		creation->inputs.relid[side] = source_argument(fcinfo, 1 + side,
													   nsources == 1 ? "source"
													   : side == 0   ? "left_source"
																	 : "right_source");
	choose_name(creation, name);
	for (int side = 0; side < nsources; side++)
		foreach_oid(table, table_descendants(creation->inputs.relid[side]))
			require_fit_part(table, isTempNamespace(creation->schema));
	return creation;
}

static const char *
describe_value(const Creation *creation, const Node *expression)
{
	const Var *column = (const Var *) expression;

	if (!IsA(expression, Var))
		return "the expression's values";
	return psprintf("column \"%s\"", get_attname(creation->inputs.relid[column->varno - 1],
												 column->varattno, false));
}

/* Types are checked here, and not when a state is bound, so that no write can fail for them. */
static void
require_readable(const Creation *creation, List *expressions, const char *hint)
{
	foreach_ptr(Node, expression, expressions)
	{
		Oid type = codec_unreadable_part(exprType(expression));

		if (OidIsValid(type))
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("a synopsis cannot keep values of type %s", format_type_be(type)),
					errdetail("The type accepts no input, so %s could not be read back.",
							  describe_value(creation, expression)),
					errhint("%s", hint));
	}
}

/* For the argument "columns" or "identity", which a join has once for each side. */
static void
add_column_record(Creation *creation, int side, List *columns, const char *argument)
{
	const char *prefix = creation->inputs.nsources == 1 ? "" : side == 0 ? "left_" : "right_";

	require_readable(creation, columns,
					 psprintf("Name other columns in the argument \"%s%s\".", prefix, argument));
	inputs_add_field(&creation->inputs, side, columns, true);
}

Oid
creation_add_expression(Creation *creation, const char *argument, const char *sql, Oid cast_to)
{
	Expr *expression = bind_expression(&creation->inputs, argument, sql, cast_to);

	require_readable(creation, list_make1(expression),
					 psprintf("Use another type in the argument \"%s\".", argument));
	inputs_add_field(&creation->inputs, 0, list_make1(expression), false);
	return getBaseType(exprType((Node *) expression));
}

Oid
creation_expression_type(Creation *creation, const char *argument, const char *sql)
{
	return getBaseType(
		exprType((Node *) bind_expression(&creation->inputs, argument, sql, InvalidOid)));
}

void
creation_add_record(Creation *creation, const char *argument, List *sqls, Oid cast_to)
{
	List *expressions = NIL;

	foreach_ptr(char, sql, sqls)
		expressions =
			lappend(expressions, bind_expression(&creation->inputs, argument, sql, cast_to));
	inputs_add_field(&creation->inputs, 0, expressions, true);
}

void
creation_add_columns(Creation *creation, int side, List *names)
{
	add_column_record(creation, side, bind_columns(&creation->inputs, side, names), "columns");
}

bool
creation_add_identity(Creation *creation, int side, List *names)
{
	Inputs *inputs = &creation->inputs;
	Oid source = inputs->relid[side];
	List *columns =
		names == NIL ? default_identity(inputs, side) : bind_columns(inputs, side, names);

	if (columns == NIL)
	{
		ereport(
			NOTICE,
			errmsg(
				"table \"%s\" has no unique key, so equal rows are sampled together, with their count",
				get_rel_name(source)),
			errhint("If some columns tell its rows apart, name them as the identity."));
		columns = bind_columns(inputs, side, NIL);
	}
	add_column_record(creation, side, columns, "identity");
	return inputs_field_is_unique(inputs, side, list_length(inputs->fields[side]) - 1, NULL);
}

Expr *
creation_set_condition(Creation *creation, const char *sql)
{
	Expr *condition = bind_condition(&creation->inputs, sql);

	require_readable(creation, pull_var_clause((Node *) condition, 0),
					 "Use other columns in the argument \"condition\".");
	return creation->inputs.condition = condition;
}

/* The tables have no triggers yet, so their ids as parts say only which side they are on. */
static State *
tuned_state(const Inputs *inputs, Oid owner, State *empty, Tuner tune, void *argument)
{
	Rights rights = inputs_rights(inputs, owner);
	Part *parts = NULL;
	int capacity = 0;
	int nparts = 0;
	Sources *sources;

	for (int side = 0; side < inputs->nsources; side++)
		foreach_oid(leaf, table_leaves(inputs->relid[side]))
		{
			array_reserve(CurrentMemoryContext, parts, capacity, nparts + 1);
			parts[nparts++] = (Part){.id = 2 + side, .relid = leaf};
		}

	CommandCounterIncrement();
	PushActiveSnapshot(GetLatestSnapshot());
	sources = scan_open(inputs, parts, nparts, owner, rights, true);
	empty = tune(empty, sources, argument);
	scan_close(sources);
	PopActiveSnapshot();
	inputs_bind(inputs, empty, rights);
	return empty;
}

Oid
creation_finish(Creation *creation, State *empty, Tuner tune, void *argument)
{
	Definition *definition;

	check_body_paths(lock_code_behind_sources(&creation->inputs, GetUserId()));
	inputs_bind(&creation->inputs, empty, inputs_rights(&creation->inputs, GetUserId()));
	if (tune != NULL)
		empty = tuned_state(&creation->inputs, GetUserId(), empty, tune, argument);
	definition = objects_create(creation->schema, creation->name, &creation->inputs, empty);
	rebuild_all(definition);
	return definition->view;
}

void
synopsis_retune(FunctionCallInfo fcinfo, int index, const Kind *kind, Tuner tune, void *argument)
{
	Definition *definition = definition_argument(fcinfo, index, kind);
	State *empty;

	definition = lock_for_refresh(definition, "changing a synopsis");
	empty = empty_state_like(definition_model(definition), CurrentMemoryContext);
	empty = tuned_state(&definition->parsed.inputs, definition->owner, empty, tune, argument);
	rebuild_all(set_parameters(definition, empty));
}
