/*
 * status.c
 *    The functions behind the view synopsis.status.  One broken synopsis does not hide the others.
 */
#include "postgres.h"

#include "funcapi.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/inval.h"

#include "base/subtransaction.h"
#include "maintain/define/access.h"
#include "maintain/read/read.h"

enum
{
	STATUS_KIND,
	STATUS_METHOD,
	STATUS_SOURCE,
	STATUS_ROWS,
	STATUS_BYTES,
	STATUS_PIECES,
	STATUS_HEALTH,
	STATUS_DETAIL,
	STATUS_DEFINITION,
	STATUS_STORE,
	STATUS_COLUMNS
};

typedef struct Status
{
	Definition *definition;
	Datum values[STATUS_COLUMNS];
	bool nulls[STATUS_COLUMNS];
} Status;

static void
set_value(Status *status, int column, Datum value)
{
	status->values[column] = value;
	status->nulls[column] = false;
}

static void
set_health(Status *status, const char *health, const char *detail)
{
	set_value(status, STATUS_HEALTH, CStringGetTextDatum(health));
	if (detail != NULL)
		set_value(status, STATUS_DETAIL, CStringGetTextDatum(detail));
}

static void
examine(void *argument)
{
	Status *status = argument;
	State *model = definition_model(status->definition);
	const char *degraded;
	Reading reading;

	set_value(status, STATUS_KIND, CStringGetTextDatum(model->kind->name));
	set_value(status, STATUS_METHOD, CStringGetTextDatum(model->kind->method(model)));
	require_owner_reads(status->definition);

	reading = read_synopsis(status->definition);
	set_value(status, STATUS_BYTES, Int64GetDatum(reading.bytes));
	set_value(status, STATUS_PIECES, Int64GetDatum(reading.pieces));
	if (reading.state == NULL)
	{
		set_health(status, "stale", reading.problem);
		return;
	}
	degraded = reading.unfoldable != NULL ? reading.unfoldable : state_degraded(reading.state);
	set_value(status, STATUS_ROWS, Int64GetDatum(reading.state->rows));
	set_health(status, degraded != NULL ? "degraded" : "ok", degraded);
}

PG_FUNCTION_INFO_V1(synopsis_status_of);
Datum
synopsis_status_of(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Status status = {.definition = definition_for_view(PG_GETARG_OID(0))};
	ErrorData *error;

	InitMaterializedSRF(fcinfo, 0);
	if (status.definition == NULL || !may_read(status.definition))
		return (Datum) 0;
	LockRelationOid(PG_GETARG_OID(0), AccessShareLock);
	AcceptInvalidationMessages();
	status.definition = definition_for_view(PG_GETARG_OID(0));
	if (status.definition == NULL || !may_read(status.definition))
		return (Datum) 0;

	memset(status.nulls, true, sizeof(status.nulls));
	set_value(&status, STATUS_SOURCE, ObjectIdGetDatum(status.definition->parsed.inputs.relid[0]));
	set_value(&status, STATUS_DEFINITION, ObjectIdGetDatum(status.definition->parsed.definition));
	set_value(&status, STATUS_STORE, ObjectIdGetDatum(status.definition->parsed.store));
	error = try_in_subtransaction(examine, &status);
	if (error != NULL)
		set_health(&status, "stale", error->message);
	tuplestore_putvalues(result->setResult, result->setDesc, status.values, status.nulls);
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(synopsis_views);
Datum
synopsis_views(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	foreach_oid(oid, all_synopsis_views())
	{
		Datum view = ObjectIdGetDatum(oid);
		bool isnull = false;

		tuplestore_putvalues(result->setResult, result->setDesc, &view, &isnull);
	}
	return (Datum) 0;
}
