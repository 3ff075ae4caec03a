/*
 * call_row.c
 *    The VARIADIC "any" arguments of a call, as a Row.
 *
 * A composite argument is a record field; a NULL one reads as a record of NULLs.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "state/call_row.h"

/* How to take a composite argument apart.  Unlike its field, it includes dropped columns. */
typedef struct Composite
{
	TupleDesc desc;
	Datum *values;
	bool *nulls;
} Composite;

struct CallRow
{
	Row row;
	int first;
	Composite *composites;
	FunctionCallInfo fcinfo;
};

static void
load_record(Field *field, Composite *composite, HeapTupleHeader header)
{
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(header), .t_data = header};
	TupleDesc desc = composite->desc;
	int column = 0;

	/* Values of type record each carry their own row type. */
	if (HeapTupleHeaderGetTypeId(header) != desc->tdtypeid ||
		HeapTupleHeaderGetTypMod(header) != desc->tdtypmod)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("records given to a synopsis differ in type from row to row"),
				errhint("Cast them to one composite type."));

	heap_deform_tuple(&tuple, desc, composite->values, composite->nulls);
	for (int i = 0; i < desc->natts; i++)
		if (!TupleDescAttr(desc, i)->attisdropped)
		{
			field->values[column] = composite->values[i];
			field->nulls[column++] = composite->nulls[i];
		}
}

static void
load_argument(Row *row, int index)
{
	CallRow *call_row = (CallRow *) row;
	NullableDatum argument = call_row->fcinfo->args[call_row->first + index];
	Field *field = &row->fields[index];

	if (!field->is_record)
	{
		field->values[0] = argument.value;
		field->nulls[0] = argument.isnull;
	}
	else if (argument.isnull)
		memset(field->nulls, true, field->ncolumns * sizeof(bool));
	else
		load_record(field, &call_row->composites[index], DatumGetHeapTupleHeader(argument.value));
}

static void
describe_record(Field *field, Composite *composite, Oid type, NullableDatum argument)
{
	int32 typmod = -1;
	TupleDesc kept;
	int ncolumns = 0;

	if (type == RECORDOID)
	{
		HeapTupleHeader header;

		if (argument.isnull)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("the columns of a null record cannot be determined"),
					errhint("Cast it to a composite type, or filter such rows out."));
		header = DatumGetHeapTupleHeader(argument.value);
		type = HeapTupleHeaderGetTypeId(header);
		typmod = HeapTupleHeaderGetTypMod(header);
	}
	composite->desc = lookup_rowtype_tupdesc_copy(type, typmod);
	composite->values = palloc(composite->desc->natts * sizeof(Datum));
	composite->nulls = palloc(composite->desc->natts * sizeof(bool));

	for (int i = 0; i < composite->desc->natts; i++)
		ncolumns += !TupleDescAttr(composite->desc, i)->attisdropped;
	kept = CreateTemplateTupleDesc(ncolumns);
	ncolumns = 0;
	for (int i = 0; i < composite->desc->natts; i++)
		if (!TupleDescAttr(composite->desc, i)->attisdropped)
			TupleDescCopyEntry(kept, ++ncolumns, composite->desc, i + 1);
	field_init(field, kept, true);
}

/* The collation of an argument, which for an aggregate is found in the Aggref. */
static Oid
argument_collation(FunctionCallInfo fcinfo, int index)
{
	Aggref *aggregate = AggGetAggref(fcinfo);
	Node *call = fcinfo->flinfo->fn_expr;

	if (aggregate != NULL)
		return exprCollation((Node *) list_nth_node(TargetEntry, aggregate->args, index - 1)->expr);
	if (fcinfo->context != NULL || !IsA(call, FuncExpr))
		return InvalidOid;
	return exprCollation(list_nth(((FuncExpr *) call)->args, index));
}

static void
describe_scalar(Field *field, Oid type, Oid collation)
{
	TupleDesc desc = CreateTemplateTupleDesc(1);

	TupleDescInitEntry(desc, 1, "value", type, -1, 0);
	if (OidIsValid(collation))
		TupleDescInitEntryCollation(desc, 1, collation);
	field_init(field, desc, false);
}

CallRow *
call_row_create(FunctionCallInfo fcinfo, int first)
{
	CallRow *call_row = palloc0(sizeof(CallRow));
	Aggref *aggregate = AggGetAggref(fcinfo);
	int nfields = PG_NARGS() - first;

	if (aggregate != NULL ? aggregate->aggvariadic : get_fn_expr_variadic(fcinfo->flinfo))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a row's fields cannot be passed as a VARIADIC array"),
				errhint("Pass each field as an argument of its own."));

	call_row->first = first;
	call_row->composites = palloc0(nfields * sizeof(Composite));
	call_row->row =
		(Row){.nfields = nfields, .fields = palloc(nfields * sizeof(Field)), .load = load_argument};
	for (int i = 0; i < nfields; i++)
	{
		Oid type = get_fn_expr_argtype(fcinfo->flinfo, first + i);
		Field *field = &call_row->row.fields[i];

		if (!OidIsValid(type))
			elog(ERROR, "could not determine the type of argument %d", first + i + 1);
		if (type_is_rowtype(type))
			describe_record(field, &call_row->composites[i], getBaseType(type),
							fcinfo->args[first + i]);
		else
			describe_scalar(field, type, argument_collation(fcinfo, first + i));
		for (int j = 0; j < field->ncolumns; j++)
			codec_refuse_oids(
				TupleDescAttr(field->desc, j)->atttypid,
				"Leave the column out, cast it to text, or use a maintained synopsis.");
	}
	return call_row;
}

Row *
call_row_use(CallRow *call_row, FunctionCallInfo fcinfo)
{
	call_row->fcinfo = fcinfo;
	row_advance(&call_row->row);
	return &call_row->row;
}
