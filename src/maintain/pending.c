#include "postgres.h"

#include "base/arguments.h"
#include "maintain/create.h"
#include "maintain/read.h"

#define PENDING { elog(ERROR, "maintained synopses are not built yet"); }
Creation *creation_begin(FunctionCallInfo fcinfo, int nsources) PENDING
Oid creation_add_expression(Creation *creation, const char *argument, const char *sql, Oid cast_to) PENDING
Oid creation_expression_type(Creation *creation, const char *argument, const char *sql) PENDING
void creation_add_record(Creation *creation, const char *argument, List *sqls, Oid cast_to) PENDING
void creation_add_columns(Creation *creation, int side, List *names) PENDING
bool creation_add_identity(Creation *creation, int side, List *names) PENDING
void creation_set_condition(Creation *creation, const char *sql) PENDING
Oid creation_finish(Creation *creation, State *empty, Tuner tune, void *argument) PENDING
void synopsis_retune(FunctionCallInfo fcinfo, int index, const Kind *kind, Tuner tune, void *argument) PENDING
Oid synopsis_named(const char *name) PENDING
State *synopsis_state(Oid view, const Kind *kind) PENDING
char *state_argument_name(FunctionCallInfo fcinfo, int index) { return pstrdup("(state)"); }

State *
state_argument(FunctionCallInfo fcinfo, int index, const Kind *kind)
{
	State *state = state_from_bytea(required_argument(fcinfo, index, "s"), CurrentMemoryContext);

	if (kind != NULL && state->kind != kind)
		elog(ERROR, "wrong kind");
	return state;
}

PG_FUNCTION_INFO_V1(synopsis_row_count);
Datum synopsis_row_count(PG_FUNCTION_ARGS) { PG_RETURN_INT64(state_argument(fcinfo, 0, NULL)->rows); }
PG_FUNCTION_INFO_V1(synopsis_describe);
Datum synopsis_describe(PG_FUNCTION_ARGS) { return state_description(state_argument(fcinfo, 0, NULL)); }
