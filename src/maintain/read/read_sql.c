/*
 * read_sql.c
 *    The SQL functions that show a synopsis of any kind, and the one behind its view.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"

#include "base/catalog.h"
#include "base/subtransaction.h"
#include "maintain/define/access.h"
#include "maintain/read/read.h"

PG_FUNCTION_INFO_V1(synopsis_row_count);
Datum
synopsis_row_count(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(state_argument(fcinfo, 0, NULL)->rows);
}

PG_FUNCTION_INFO_V1(synopsis_describe);
Datum
synopsis_describe(PG_FUNCTION_ARGS)
{
	return state_description(state_argument(fcinfo, 0, NULL));
}

PG_FUNCTION_INFO_V1(synopsis_state_of);
Datum
synopsis_state_of(PG_FUNCTION_ARGS)
{
	PG_RETURN_BYTEA_P(state_to_bytea(state_argument(fcinfo, 0, NULL)));
}

/* The event trigger drops the rest, as after any DROP VIEW. */
PG_FUNCTION_INFO_V1(synopsis_drop);
Datum
synopsis_drop(PG_FUNCTION_ARGS)
{
	(void) sql_value(
		psprintf("DROP VIEW %s", relation_sql(definition_argument(fcinfo, 0, NULL)->view)));
	PG_RETURN_VOID();
}

static void
require_columns(TupleDesc expected, const Oid *types, int count)
{
	bool same = expected->natts == count;

	for (int i = 0; same && i < count; i++)
		same = TupleDescAttr(expected, i)->atttypid == types[i];
	if (!same)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the columns asked for are not those of the synopsis"),
				errhint("Select from the synopsis's view."));
}

static void
put_sampled_rows(ReturnSetInfo *result, RowSet *set)
{
	int ncolumns = row_type_columns(set->type);
	RowSetColumn **columns = palloc(ncolumns * sizeof(RowSetColumn *));
	Oid *types = palloc((ncolumns + 1) * sizeof(Oid));
	Datum *values = palloc((ncolumns + 1) * sizeof(Datum));
	bool *nulls = palloc0((ncolumns + 1) * sizeof(bool));

	for (int i = 0; i < ncolumns; i++)
	{
		types[i] = TupleDescAttr(row_type_desc(set->type), i)->atttypid;
		columns[i] = row_set_column(set, i);
	}
	types[ncolumns] = FLOAT8OID;
	require_columns(result->setDesc, types, ncolumns + 1);

	for (int row = 0; row < set->count; row++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < ncolumns; i++)
		{
			values[i] = columns[i]->values[row];
			nulls[i] = columns[i]->nulls[row];
		}
		values[ncolumns] = Float8GetDatum(set->weights[row]);
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
}

static void
put_summary(ReturnSetInfo *result, State *state)
{
	static const Oid types[] = {INT8OID, JSONBOID};
	Datum values[] = {Int64GetDatum(state->rows), state_description(state)};
	bool nulls[] = {false, false};

	require_columns(result->setDesc, types, lengthof(types));
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

PG_FUNCTION_INFO_V1(synopsis_view_rows);
Datum
synopsis_view_rows(PG_FUNCTION_ARGS)
{
	Oid view = definition_view(PG_GETARG_OID(0));
	State *state;

	if (!OidIsValid(view))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("%s is not the definition of a synopsis", relation_sql(PG_GETARG_OID(0))),
				errhint("Select from the synopsis's view."));

	state = synopsis_state(view, NULL);
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	if (state->kind->row_set != NULL)
		put_sampled_rows((ReturnSetInfo *) fcinfo->resultinfo, state_row_set(state));
	else
		put_summary((ReturnSetInfo *) fcinfo->resultinfo, state);
	return (Datum) 0;
}
