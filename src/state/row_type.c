/*
 * row_type.c
 *    The names, types and collations of kept columns.
 *
 * Reading a state needs no catalog: a coordinator can merge states whose types it lacks.  The types
 * are looked up only when rows are decoded.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/stored_text.h"
#include "state/disagreements.h"
#include "state/row_type.h"

/* A schema and a name in it; both are empty for no object. */
typedef struct StoredName
{
	const char *schema;
	const char *name;
} StoredName;

typedef struct StoredColumn
{
	const char *name;
	const char *source_name; /* not stored; see row_type_source_name */
	StoredName type;
	StoredName collation; /* when it is not the type's own */
} StoredColumn;

struct RowType
{
	MemoryContext context;
	int ncolumns;
	StoredColumn *columns;
	TupleDesc desc; /* NULL until the types are looked up */
	Codec **codecs;
};

static RowType *
allocate_row_type(int ncolumns)
{
	RowType *type = palloc0(sizeof(RowType));

	type->context = CurrentMemoryContext;
	type->ncolumns = ncolumns;
	type->columns = palloc0(ncolumns * sizeof(StoredColumn));
	type->codecs = palloc0(ncolumns * sizeof(Codec *));
	return type;
}

static StoredName
object_name(int cache, Oid object, AttrNumber schema_column, AttrNumber name_column)
{
	HeapTuple tuple = SearchSysCache1(cache, ObjectIdGetDatum(object));
	StoredName stored;
	bool isnull;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for object %u", object);
	stored.schema = get_namespace_name_or_temp(
		DatumGetObjectId(SysCacheGetAttr(cache, tuple, schema_column, &isnull)));
	stored.name =
		pstrdup(NameStr(*DatumGetName(SysCacheGetAttr(cache, tuple, name_column, &isnull))));
	ReleaseSysCache(tuple);
	return stored;
}

RowType *
row_type_from_desc(TupleDesc desc)
{
	RowType *type = allocate_row_type(desc->natts);

	type->desc = CreateTemplateTupleDesc(desc->natts);
	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(desc, i);
		Oid typid = attribute->atttypid == UNKNOWNOID ? TEXTOID : attribute->atttypid;
		Oid collation = attribute->attcollation;
		StoredColumn *column = &type->columns[i];

		column->name = pstrdup(NameStr(attribute->attname));
		column->type = object_name(TYPEOID, typid, Anum_pg_type_typnamespace, Anum_pg_type_typname);
		column->collation = (StoredName){"", ""};
		TupleDescInitEntry(type->desc, i + 1, column->name, typid, attribute->atttypmod, 0);
		if (OidIsValid(collation) && collation != get_typcollation(typid))
		{
			column->collation = object_name(COLLOID, collation, Anum_pg_collation_collnamespace,
											Anum_pg_collation_collname);
			TupleDescInitEntryCollation(type->desc, i + 1, collation);
		}
		type->codecs[i] = codec_for(typid);
	}
	return type;
}

/* Most types are built in, so their schema is stored as an empty string. */
static void
write_name(StringInfo out, StoredName stored)
{
	write_string(out, strcmp(stored.schema, "pg_catalog") == 0 ? "" : stored.schema);
	write_string(out, stored.name);
}

static const char *
read_identifier(Reader *in)
{
	const char *identifier = read_string(in);

	if (strlen(identifier) >= NAMEDATALEN)
		state_damaged("A name is too long.");
	return identifier;
}

static StoredName
read_name(Reader *in)
{
	StoredName stored;

	stored.schema = read_identifier(in);
	stored.name = read_identifier(in);
	if (stored.schema[0] == '\0' && stored.name[0] != '\0')
		stored.schema = "pg_catalog";
	return stored;
}

void
row_type_write(const RowType *type, StringInfo out)
{
	write_byte(out, type != NULL);
	if (type == NULL)
		return;

	write_signed(out, type->ncolumns);
	for (int i = 0; i < type->ncolumns; i++)
	{
		write_string(out, type->columns[i].name);
		write_name(out, type->columns[i].type);
		write_name(out, type->columns[i].collation);
	}
}

RowType *
row_type_read(Reader *in)
{
	RowType *type;

	if (!read_bool(in))
		return NULL;

	type = allocate_row_type(read_bounded(in, 0, MaxTupleAttributeNumber, "number of columns"));
	for (int i = 0; i < type->ncolumns; i++)
	{
		type->columns[i].name = read_identifier(in);
		type->columns[i].type = read_name(in);
		type->columns[i].collation = read_name(in);
	}
	return type;
}

int
row_type_columns(const RowType *type)
{
	return type == NULL ? 0 : type->ncolumns;
}

static const char *
qualified_text(StoredName stored)
{
	if (strcmp(stored.schema, "pg_catalog") == 0)
		return stored.name;
	return quote_qualified_identifier(stored.schema, stored.name);
}

char *
row_type_text(const RowType *type)
{
	StringInfoData text;

	if (type == NULL)
		return NULL;

	initStringInfo(&text);
	for (int i = 0; i < type->ncolumns; i++)
	{
		const StoredColumn *column = &type->columns[i];

		appendStringInfo(&text, "%s%s %s", i > 0 ? ", " : "", quote_identifier(column->name),
						 qualified_text(column->type));
		if (column->collation.name[0] != '\0')
			appendStringInfo(&text, " COLLATE %s", qualified_text(column->collation));
	}
	return text.data;
}

/* Columns that were renamed in the source keep their stored names; see row_type_source_name. */
static void
keep_names(RowType *type, const RowType *kept)
{
	for (int i = 0; i < type->ncolumns; i++)
		if (strcmp(type->columns[i].name, kept->columns[i].name) != 0)
		{
			type->columns[i].source_name = type->columns[i].name;
			type->columns[i].name = pstrdup(kept->columns[i].name);
			namestrcpy(&TupleDescAttr(type->desc, i)->attname, type->columns[i].name);
		}
}

const char *
row_type_source_name(const RowType *type, int column)
{
	return type->columns[column].source_name;
}

void
row_type_set_source_name(RowType *type, int column, const char *name)
{
	type->columns[column].source_name = MemoryContextStrdup(type->context, name);
}

RowType *
row_type_bind(RowType *kept, const Field *field, MemoryContext context)
{
	MemoryContext caller;
	RowType *given;

	if (kept != NULL && !field->from_definition)
	{
		char *kept_text = row_type_text(kept);
		char *given_text = row_type_text(row_type_from_desc(field->desc));

		if (strcmp(kept_text, given_text) != 0)
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("row does not match the synopsis state"),
					errdetail("The state keeps (%s), and the row has (%s).", kept_text, given_text),
					errhint("Pass a record with the same column names and types."));
		return kept;
	}

	caller = MemoryContextSwitchTo(context);
	given = row_type_from_desc(field->desc);
	if (kept != NULL && kept->ncolumns == given->ncolumns)
		keep_names(given, kept);
	MemoryContextSwitchTo(caller);
	return given;
}

RowType *
row_type_merge(RowType *kept, const RowType *other, MemoryContext context)
{
	StringInfoData bytes;
	MemoryContext caller;
	Reader in;

	if (other == NULL || other == kept)
		return kept;
	if (kept != NULL)
	{
		char *kept_text = row_type_text(kept);
		char *other_text = row_type_text(other);

		if (strcmp(kept_text, other_text) != 0)
			merge_mismatch("columns", psprintf("(%s)", kept_text), psprintf("(%s)", other_text));
		return kept;
	}

	/* Copying it through its stored form needs no catalog. */
	initStringInfo(&bytes);
	row_type_write(other, &bytes);
	in = reader_over(bytes.data, bytes.len);
	caller = MemoryContextSwitchTo(context);
	kept = row_type_read(&in);
	MemoryContextSwitchTo(caller);
	return kept;
}

static List *
name_list(StoredName stored)
{
	return list_make2(makeString(pstrdup(stored.schema)), makeString(pstrdup(stored.name)));
}

static void
require_found(Oid object, const char *what, StoredName stored, const StoredColumn *column)
{
	if (!OidIsValid(object))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("%s %s does not exist", what, qualified_text(stored)),
				errdetail("The synopsis state needs it for column \"%s\".", column->name),
				errhint("Create it in this database."));
}

static void
look_up_column(TupleDesc desc, int index, const StoredColumn *column)
{
	Oid typid = LookupTypeNameOid(NULL, makeTypeNameFromNameList(name_list(column->type)), true);

	require_found(typid, "type", column->type, column);
	if (get_typtype(typid) == TYPTYPE_PSEUDO)
		state_damaged("Column \"%s\" has a pseudo-type.", column->name);
	/* A maintained synopsis has its types already, so this state may be from another database. */
	codec_refuse_oids(typid, "Query the maintained synopsis by its name.");
	TupleDescInitEntry(desc, index + 1, column->name, typid, -1, 0);

	if (column->collation.name[0] != '\0' && type_is_collatable(typid))
	{
		Oid collation = get_collation_oid(name_list(column->collation), true);

		require_found(collation, "collation", column->collation, column);
		TupleDescInitEntryCollation(desc, index + 1, collation);
	}
}

TupleDesc
row_type_desc(RowType *type)
{
	if (type->desc == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(type->context);
		TupleDesc desc = CreateTemplateTupleDesc(type->ncolumns);

		for (int i = 0; i < type->ncolumns; i++)
			look_up_column(desc, i, &type->columns[i]);
		type->desc = desc;
		MemoryContextSwitchTo(caller);
	}
	return type->desc;
}

Codec *
row_type_codec(RowType *type, int column)
{
	Assert(column >= 0 && column < type->ncolumns);
	if (type->codecs[column] == NULL)
	{
		Oid typid = TupleDescAttr(row_type_desc(type), column)->atttypid;
		MemoryContext caller = MemoryContextSwitchTo(type->context);

		type->codecs[column] = codec_for(typid);
		MemoryContextSwitchTo(caller);
	}
	return type->codecs[column];
}
