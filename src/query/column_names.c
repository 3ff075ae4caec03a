/*
 * column_names.c
 *    The names that a predicate may use for a kept column, beyond the one that it has in the view.
 *
 * A column answers to the name that it has in the source now.  It may be qualified by the source or
 * by the synopsis, with or without a schema.  A join sample keeps l.x as l_x, and r.x as r_x.  As
 * in SQL, a subquery's own table hides an outer one of the same name.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "commands/dbcommands.h"
#include "miscadmin.h"
#include "parser/parse_relation.h"
#include "parser/scansup.h"
#include "utils/lsyscache.h"

#include "query/column_names.h"

typedef struct Reference
{
	ParseState *parse;
	RowType *type;
	char *schema; /* or NULL */
	char *table;  /* or NULL */
	char *column;
	int location;
} Reference;

/* It looks in the sample alone, since a table of a subquery may have a column of that name too. */
static Node *
by_kept_name(const Reference *reference, const char *name)
{
	int depth;
	ParseNamespaceItem *sample =
		refnameNamespaceItem(reference->parse, NULL, SAMPLE_RELATION, reference->location, &depth);

	if (sample == NULL || sample->p_rte->rtekind != RTE_NAMEDTUPLESTORE)
		return NULL;
	return scanNSItemForColumn(reference->parse, sample, depth, name, reference->location);
}

static Node *
by_new_name(const Reference *reference, const char *name)
{
	TupleDesc columns = row_type_desc(reference->type);

	for (int i = 0; i < columns->natts; i++)
	{
		const char *new_name = row_type_source_name(reference->type, i);

		if (new_name != NULL && strcmp(new_name, name) == 0)
			return by_kept_name(reference, NameStr(TupleDescAttr(columns, i)->attname));
	}
	return NULL;
}

/* After columns have swapped names, a name means in the source what it does not in the view. */
static Node *
by_either_name(const Reference *reference, const char *name, bool in_source)
{
	Node *found = in_source ? by_new_name(reference, name) : NULL;

	if (found == NULL)
		found = by_kept_name(reference, name);
	return found != NULL ? found : by_new_name(reference, name);
}

static char *
name_on_side(int side, const char *column)
{
	char *name = psprintf("%c_%s", "lr"[side], column);

	truncate_identifier(name, (int) strlen(name), false);
	return name;
}

static bool
names_relation(const Reference *reference, Oid relid)
{
	const char *name = get_rel_name(relid);

	return name != NULL && strcmp(name, reference->table) == 0 &&
		   (reference->schema == NULL ||
			LookupNamespaceNoError(reference->schema) == get_rel_namespace(relid));
}

/* The side of the source that the reference names, or -1. */
static int
source_named(const Reference *reference, const ColumnQualifiers *qualifiers)
{
	int found = -1;

	for (int side = 0; side < qualifiers->nsources; side++)
	{
		if (!names_relation(reference, qualifiers->sources[side]))
			continue;
		if (found >= 0)
			ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_ALIAS),
					errmsg("table reference \"%s\" is ambiguous", reference->table),
					errdetail("Both sides of the join have that name."),
					errhint("Qualify the column with l or r."),
					parser_errposition(reference->parse, reference->location));
		found = side;
	}
	return found;
}

/* 0 for l, 1 for r, and otherwise -1. */
static int
side_named(const Reference *reference)
{
	if (reference->schema != NULL)
		return -1;
	return strcmp(reference->table, "l") == 0 ? 0 : strcmp(reference->table, "r") == 0 ? 1 : -1;
}

static Node *
required_column(const Reference *reference, const char *name, bool in_source)
{
	Node *found = by_either_name(reference, name, in_source);

	if (found == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column %s.%s does not exist", reference->table, reference->column),
				errdetail("The synopsis keeps (%s).", row_type_text(reference->type)),
				errhint("Use a kept column, or make a synopsis that keeps this one."),
				parser_errposition(reference->parse, reference->location));
	return found;
}

/* In a join, l and r mean its sides even if a table has such a name. */
static Node *
qualified_column(const Reference *reference, const ColumnQualifiers *qualifiers)
{
	bool is_join = qualifiers->nsources > 1;
	int side = side_named(reference);
	int depth;

	if (!(is_join && side >= 0) &&
		refnameNamespaceItem(reference->parse, reference->schema, reference->table,
							 reference->location, &depth) == NULL)
	{
		int source = source_named(reference, qualifiers);

		if (source >= 0)
			return required_column(
				reference, is_join ? name_on_side(source, reference->column) : reference->column,
				true);
		if (names_relation(reference, qualifiers->view))
			return required_column(reference, reference->column, false);
	}
	return side < 0 ? NULL
					: required_column(reference, name_on_side(side, reference->column), false);
}

Node *
column_by_other_name(ParseState *parse, RowType *type, const ColumnQualifiers *qualifiers,
					 const ColumnRef *reference)
{
	List *names = reference->fields;
	int count = list_length(names);
	Reference parts = {parse, type, .location = reference->location};

	if (!IsA(llast(names), String) || count > 4 ||
		(count == 4 && strcmp(strVal(linitial(names)), get_database_name(MyDatabaseId)) != 0))
		return NULL;

	parts.column = strVal(llast(names));
	if (count == 1)
		return by_new_name(&parts, parts.column);
	parts.table = strVal(list_nth(names, count - 2));
	if (count > 2)
		parts.schema = strVal(list_nth(names, count - 3));
	return qualified_column(&parts, qualifiers);
}
