/*
 * row.h
 *    A row as a kind sees it: a few fields, whether from an aggregate, a trigger or a scan.
 *
 * A field is one value or a record.  Fields are fetched on first use, so a kind that rejects a row
 * by its identity never pays for the rest.
 */
#ifndef SYNOPSIS_ROW_H
#define SYNOPSIS_ROW_H

#include "access/tupdesc.h"
#include "fmgr.h"

#include "base/codec.h"
#include "base/shape.h"

typedef struct Field
{
	bool is_record;
	bool from_definition; /* its types overrule those that a state was stored with */
	int ncolumns;         /* 1 unless it is a record */
	TupleDesc desc;       /* the columns' names, types and collations */
	Codec **codecs;       /* made on first use */
	MemoryContext context;

	/* The current row's values; they may be toasted, and die with the row. */
	bool loaded;
	Datum *values;
	bool *nulls;
} Field;

typedef struct Row
{
	int nfields;
	Field *fields;
	int side;   /* which source it is from: 0, or 1 for a join's right table */
	int64 part; /* the table or partition that holds it; 0 outside maintained synopses */
	void (*load)(struct Row *row, int index);
} Row;

/* Gives a field its columns, with arrays in the current context. */
extern void field_init(Field *field, TupleDesc desc, bool is_record);
extern Codec *field_codec(Field *field, int column);

/* The type of a field that is not a record, with any domain removed; RECORDOID for a record. */
extern Oid row_field_type(const Row *row, int index);

/* For bind(): how to read a column as a shape, allocated in the current context. */
extern ShapeType *field_shape_type(const Field *field, int column);

/* For bind(): refuses another number of fields.  usage is like "identity, record". */
extern void row_expect_fields(const Row *row, int low, int high, const char *kind,
							  const char *usage);

/* A canonical hash of a field, with no seed: pass it through hash_word. */
extern uint64 row_hash(Row *row, int index);

/* Appends the field's columns, each as codec_write gives it. */
extern void row_encode(Row *row, int index, StringInfo out);

static inline Field *
row_field(Row *row, int index)
{
	Field *field = &row->fields[index];

	Assert(index >= 0 && index < row->nfields);
	if (!field->loaded)
	{
		row->load(row, index);
		field->loaded = true;
	}
	return field;
}

static inline Datum
row_value(Row *row, int index, bool *isnull)
{
	Field *field = row_field(row, index);

	*isnull = field->nulls[0];
	return field->values[0];
}

/* Called by whoever supplies rows, when it moves to the next one. */
static inline void
row_advance(Row *row)
{
	for (int i = 0; i < row->nfields; i++)
		row->fields[i].loaded = false;
}

#endif
