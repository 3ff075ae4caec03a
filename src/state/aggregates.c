/*
 * aggregates.c
 *    build_agg and merge_agg, and their one-value forms add, remove and merge.
 *
 * A NULL state is the state of no rows: merging ignores it, and an aggregate over nothing gives it.
 */
#include "postgres.h"

#include "utils/datum.h"

#include "base/arguments.h"
#include "base/compat.h"
#include "state/call_row.h"
#include "state/state.h"

/* What all the groups of one build_agg call share, so that each starts small. */
typedef struct BuildCall
{
	bytea *empty;
	State *model;
	CallRow *row;
	bool constant; /* every row brings the same empty state */
} BuildCall;

static bytea *
state_bytes(FunctionCallInfo fcinfo, int index)
{
	if (PG_ARGISNULL(index))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("rows cannot be added to or removed from a null state"),
				errhint("Start from an empty state, such as synopsis.sample()."));
	return PG_GETARG_BYTEA_PP(index);
}

static BuildCall *
begin_build(FunctionCallInfo fcinfo, bytea *empty)
{
	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	BuildCall *call = palloc(sizeof(BuildCall));
	Aggref *aggregate = AggGetAggref(fcinfo);

	call->empty = (bytea *) DatumGetPointer(datumCopy(PointerGetDatum(empty), false, -1));
	call->row = call_row_create(fcinfo, 2);
	call->constant =
		aggregate != NULL && IsA(linitial_node(TargetEntry, aggregate->args)->expr, Const);
	MemoryContextSwitchTo(caller);

	call->model = state_from_bytea(PointerGetDatum(empty), fcinfo->flinfo->fn_mcxt);
	if (call->model->rows != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("build_agg needs an empty state, and this one counts %lld rows",
					   (long long) call->model->rows),
				errhint("Start from a constructor such as synopsis.sample(), and combine the "
						"result with synopsis.merge()."));
	call->model->kind->bind(call->model, call_row_use(call->row, fcinfo));
	return call;
}

static bool
same_bytes(const bytea *a, const bytea *b)
{
	return VARSIZE_ANY_EXHDR(a) == VARSIZE_ANY_EXHDR(b) &&
		   memcmp(VARDATA_ANY(a), VARDATA_ANY(b), VARSIZE_ANY_EXHDR(a)) == 0;
}

/* Each group may have an empty state of its own, so fn_extra lists those seen so far. */
static BuildCall *
call_for_group(FunctionCallInfo fcinfo, bytea *empty)
{
	List *calls = fcinfo->flinfo->fn_extra;
	MemoryContext caller;
	BuildCall *call;

	/* Groups that share an empty state mostly come together, so a few suffice to remember. */
	for (int i = list_length(calls) - 1; i >= Max(0, list_length(calls) - 8); i--)
	{
		call = list_nth(calls, i);
		if (same_bytes(call->empty, empty))
			return call;
	}

	call = begin_build(fcinfo, empty);
	caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	fcinfo->flinfo->fn_extra = lappend(calls, call);
	MemoryContextSwitchTo(caller);
	return call;
}

/* An aggregate's transition value. */
typedef struct Group
{
	State *state;
	BuildCall *call; /* NULL unless rows are being added */
} Group;

static Group *
new_group(State *state, BuildCall *call)
{
	Group *group = MemoryContextAlloc(state->context, sizeof(Group));

	*group = (Group){state, call};
	return group;
}

static Group *
group_argument(FunctionCallInfo fcinfo, int index)
{
	return PG_ARGISNULL(index) ? NULL : (Group *) PG_GETARG_POINTER(index);
}

PG_FUNCTION_INFO_V1(synopsis_build_transition);
Datum
synopsis_build_transition(PG_FUNCTION_ARGS)
{
	Group *group = group_argument(fcinfo, 0);

	if (group == NULL)
	{
		BuildCall *call = call_for_group(fcinfo, state_bytes(fcinfo, 1));

		group = new_group(empty_state_like(call->model, aggregate_context(fcinfo)), call);
	}
	else if (!group->call->constant && !same_bytes(group->call->empty, state_bytes(fcinfo, 1)))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the empty state of build_agg differs between rows of one group"),
				errhint("Give the constructor the same arguments for every row."));

	state_apply(group->state, call_row_use(group->call->row, fcinfo), 1);
	PG_RETURN_POINTER(group);
}

PG_FUNCTION_INFO_V1(synopsis_merge_transition);
Datum
synopsis_merge_transition(PG_FUNCTION_ARGS)
{
	Group *group = group_argument(fcinfo, 0);

	if (!PG_ARGISNULL(1) && group == NULL)
		group = new_group(state_from_bytea(PG_GETARG_DATUM(1), aggregate_context(fcinfo)), NULL);
	else if (!PG_ARGISNULL(1))
		state_merge(group->state, state_from_bytea(PG_GETARG_DATUM(1), CurrentMemoryContext));
	fcinfo->isnull = group == NULL;
	PG_RETURN_POINTER(group);
}

/* The second argument comes from synopsis_deserialize, which leaves it as bytes. */
PG_FUNCTION_INFO_V1(synopsis_combine);
Datum
synopsis_combine(PG_FUNCTION_ARGS)
{
	return synopsis_merge_transition(fcinfo);
}

PG_FUNCTION_INFO_V1(synopsis_deserialize);
Datum
synopsis_deserialize(PG_FUNCTION_ARGS)
{
	PG_RETURN_DATUM(PG_GETARG_DATUM(0));
}

PG_FUNCTION_INFO_V1(synopsis_serialize);
Datum
synopsis_serialize(PG_FUNCTION_ARGS)
{
	PG_RETURN_BYTEA_P(state_to_bytea(group_argument(fcinfo, 0)->state));
}

static Datum
finished(State *state)
{
	PG_RETURN_BYTEA_P(
		state_to_bytea(state->kind->finish != NULL ? state->kind->finish(state) : state));
}

PG_FUNCTION_INFO_V1(synopsis_final);
Datum
synopsis_final(PG_FUNCTION_ARGS)
{
	return finished(group_argument(fcinfo, 0)->state);
}

static Datum
apply_arguments(FunctionCallInfo fcinfo, int sign)
{
	State *state = state_from_bytea(PointerGetDatum(state_bytes(fcinfo, 0)), CurrentMemoryContext);
	Row *row = call_row_use(call_row_create(fcinfo, 1), fcinfo);

	state->kind->bind(state, row);
	state_apply(state, row, sign);
	return finished(state);
}

PG_FUNCTION_INFO_V1(synopsis_add);
Datum
synopsis_add(PG_FUNCTION_ARGS)
{
	return apply_arguments(fcinfo, 1);
}

PG_FUNCTION_INFO_V1(synopsis_remove);
Datum
synopsis_remove(PG_FUNCTION_ARGS)
{
	return apply_arguments(fcinfo, -1);
}

PG_FUNCTION_INFO_V1(synopsis_merge);
Datum
synopsis_merge(PG_FUNCTION_ARGS)
{
	State *state;

	if (PG_ARGISNULL(0) && PG_ARGISNULL(1))
		PG_RETURN_NULL();
	state = state_from_bytea(PG_GETARG_DATUM(PG_ARGISNULL(0) ? 1 : 0), CurrentMemoryContext);
	if (!PG_ARGISNULL(0) && !PG_ARGISNULL(1))
		state_merge(state, state_from_bytea(PG_GETARG_DATUM(1), CurrentMemoryContext));
	return finished(state);
}
