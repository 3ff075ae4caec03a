/*
 * row.c
 *    The fields of a row: their types, hashes and stored bytes.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "state/row.h"

void
field_init(Field *field, TupleDesc desc, bool is_record)
{
	*field = (Field){.is_record = is_record,
					 .ncolumns = desc->natts,
					 .desc = desc,
					 .codecs = palloc0(desc->natts * sizeof(Codec *)),
					 .context = CurrentMemoryContext,
					 .values = palloc0(desc->natts * sizeof(Datum)),
					 .nulls = palloc0(desc->natts * sizeof(bool))};
}

Codec *
field_codec(Field *field, int column)
{
	if (unlikely(field->codecs[column] == NULL))
	{
		MemoryContext caller = MemoryContextSwitchTo(field->context);

		field->codecs[column] = codec_for(TupleDescAttr(field->desc, column)->atttypid);
		MemoryContextSwitchTo(caller);
	}
	return field->codecs[column];
}

Oid
row_field_type(const Row *row, int index)
{
	const Field *field = &row->fields[index];

	return field->is_record ? RECORDOID : getBaseType(TupleDescAttr(field->desc, 0)->atttypid);
}

/* A definition must write a cast to box itself, so that it shows all the code that it runs. */
ShapeType *
field_shape_type(const Field *field, int column)
{
	Oid type = TupleDescAttr(field->desc, column)->atttypid;
	ShapeType *shape = shape_type(type);

	if (field->from_definition && shape_type_is_cast(shape))
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("the definition of a synopsis does not cast type %s to box",
					   format_type_be(type)),
				errhint("Drop the synopsis and create it again."));
	return shape;
}

void
row_expect_fields(const Row *row, int low, int high, const char *kind, const char *usage)
{
	if (row->nfields < low || row->nfields > high)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("wrong number of fields for a %s state: %d", kind, row->nfields),
				errhint("After the state, pass: %s.", usage));
}

uint64
row_hash(Row *row, int index)
{
	Field *field = row_field(row, index);
	uint64 hash = 0;

	for (int i = 0; i < field->ncolumns; i++)
		hash = codec_hash(field_codec(field, i), field->values[i], field->nulls[i], hash);
	return hash;
}

void
row_encode(Row *row, int index, StringInfo out)
{
	Field *field = row_field(row, index);

	for (int i = 0; i < field->ncolumns; i++)
		codec_write(field_codec(field, i), field->values[i], field->nulls[i], out);
}
