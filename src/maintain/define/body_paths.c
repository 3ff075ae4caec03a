/*
 * body_paths.c
 *    Finds the quoted bodies that mean something else under the gate's search path.
 *
 * Only running a body tells what it means, so this judges by its words.  A refusal needs certainty,
 * since it would stop a program that works.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "common/keywords.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "base/catalog.h"
#include "maintain/define/body_paths.h"

static bool
is_sql(Oid function)
{
	char *language = get_language_name(function_language(function), false);

	return strcmp(language, "sql") == 0 || strcmp(language, "plpgsql") == 0;
}

static bool
has_word(const FunctionBody *body, const char *name)
{
	foreach_ptr(BodyWord, word, body->words)
		if (strcmp(word->name, name) == 0)
			return true;
	return false;
}

/* Whether the type is in the function's signature, or named in its body. */
static bool
handles_type(const FunctionBody *body, Oid type)
{
	HeapTuple tuple = SearchSysCacheCopy1(TYPEOID, ObjectIdGetDatum(type));
	Oid *arguments;
	int count;
	bool found = type_contains(get_func_signature(body->function, &arguments, &count), type);

	for (int i = 0; i < count; i++)
		found |= type_contains(arguments[i], type);
	return found ||
		   (tuple != NULL && has_word(body, NameStr(((Form_pg_type) GETSTRUCT(tuple))->typname)));
}

/* An operator between a user's type and text is no concern of a body that has only text. */
static bool
may_use_operator(const FunctionBody *body, Oid operator)
{
	Oid left;
	Oid right;

	op_input_types(operator, & left, &right);
	if (Max(left, right) >= FirstNormalObjectId)
		return (left >= FirstNormalObjectId && handles_type(body, left)) ||
			   (right >= FirstNormalObjectId && handles_type(body, right));
	return handles_type(body, left) || handles_type(body, right);
}

/* What an unqualified word may mean in a schema: "function", "operator", "type" or NULL. */
static const char *
meaning_in(const FunctionBody *body, const BodyWord *word, Oid schema)
{
	if (word->is_operator)
	{
		foreach_oid(candidate, objects_named(OperatorRelationId, word->name, schema))
			if (may_use_operator(body, candidate))
				return "operator";
		return NULL;
	}
	if (word->is_call && objects_named(ProcedureRelationId, word->name, schema) != NIL)
		return "function";
	return OidIsValid(type_named(word->name, schema)) ? "type" : NULL;
}

/* A keyword or a type before a parenthesis need not be a call, and a body may set its own path. */
static bool
cannot_be_called(const FunctionBody *body, const BodyWord *word)
{
	return body->is_certain && ScanKeywordLookup(word->name, &ScanKeywords) < 0 &&
		   objects_named(ProcedureRelationId, word->name, PG_CATALOG_NAMESPACE) == NIL &&
		   !OidIsValid(type_named(word->name, PG_CATALOG_NAMESPACE)) &&
		   !has_word(body, "search_path");
}

/* A table or a type may come before a parenthesis too. */
static bool
calls_nothing(const FunctionBody *body, const BodyWord *word)
{
	Oid schema;

	if (!body->is_certain || !word->is_code || !word->is_call || word->is_operator ||
		word->schema == NULL)
		return false;
	schema = get_namespace_oid(word->schema, true);
	return objects_named(ProcedureRelationId, word->name, schema) == NIL &&
		   !SearchSysCacheExists2(TYPENAMENSP, CStringGetDatum(word->name),
								  ObjectIdGetDatum(schema));
}

static void
refuse_missing_calls(const FunctionBody *body)
{
	foreach_ptr(const BodyWord, word, is_sql(body->function) ? body->words : NIL)
		if (calls_nothing(body, word))
			ereport(ERROR, errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
					errmsg("function %s calls %s, which does not exist",
						   format_procedure_qualified(body->function),
						   quote_qualified_identifier(word->schema, word->name)),
					errhint("Create that function first."));
}

static void
report(int level, const FunctionBody *body, const char *meaning, const char *name)
{
	char *function = format_procedure_qualified(body->function);

	ereport(level, errcode(level == ERROR ? ERRCODE_INVALID_FUNCTION_DEFINITION : ERRCODE_WARNING),
			errmsg("function %s names %s \"%s\" without its schema", function, meaning, name),
			errdetail("A synopsis runs it with only pg_catalog on the search path, where %s.",
					  level == ERROR ? "that function is not found"
									 : "the name may mean something else, or nothing"),
			errhint("Run ALTER FUNCTION %s SET search_path FROM CURRENT, or qualify the name.",
					function));
}

void
check_body_paths(const CodeDependencies *code)
{
	List *path = list_delete_oid(fetch_search_path(false), PG_CATALOG_NAMESPACE);
	List *warned = NIL;

	foreach_ptr(const FunctionBody, body, code->bodies)
	{
		refuse_missing_calls(body);
		foreach_ptr(const BodyWord, word,
					body->path == NIL && is_sql(body->function) ? body->words : NIL)
			foreach_oid(schema, word->is_code && word->schema == NULL ? path : NIL)
			{
				const char *meaning = meaning_in(body, word, schema);

				if (meaning == NULL)
					continue;
				if (strcmp(meaning, "function") == 0 && cannot_be_called(body, word))
					report(ERROR, body, meaning, word->name);
				if (!list_member_oid(warned, body->function))
					report(WARNING, body, meaning, word->name);
				warned = list_append_unique_oid(warned, body->function);
			}
	}
}
