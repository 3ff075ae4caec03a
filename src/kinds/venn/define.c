/*
 * define.c
 *    The SQL functions that make a synopsis of moving objects, or give it other pivots.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/datum.h"

#include "base/arguments.h"
#include "base/compat.h"
#include "kinds/venn/lp.h"
#include "kinds/venn/matrix.h"
#include "kinds/venn/pivot_input.h"
#include "kinds/venn/tune.h"
#include "state/maintained.h"

static VennMethod
method_argument(FunctionCallInfo fcinfo, int index)
{
	VennMethod method = choice_argument(fcinfo, index, "method", venn_method_names);

	if (method == METHOD_VENN)
		lp_require();
	return method;
}

static double
duration_argument(FunctionCallInfo fcinfo, int index, const char *name)
{
	return PG_ARGISNULL(index) ? 0 : float_argument(fcinfo, index, name, MIN_TICK, MAX_DURATION);
}

/* tick, horizon and tolerance come together; the seed is left to the caller. */
static Settings
settings_arguments(FunctionCallInfo fcinfo, int tick, int sample_size)
{
	Settings settings = {0};

	settings.tick = duration_argument(fcinfo, tick, "tick");
	settings.horizon = duration_argument(fcinfo, tick + 1, "horizon");
	settings.tolerance = float_argument(fcinfo, tick + 2, "tolerance", 0, MAX_TOLERANCE) + 0.0;
	settings.sample_size = int_argument(fcinfo, sample_size, "sample_size", 1, MAX_FALLBACK_SIZE);
	return settings;
}

/* The last result at a call site, and the state without its synthetic samples. */
typedef struct Constructed
{
	Datum request;
	Datum result;
} Constructed;

/*
 * Unless its arguments are constants, a constructor in build_agg is called for every row, which
 * must not search for samples again.
 */
static Datum
with_samples(FunctionCallInfo fcinfo, Venn *venn)
{
	Datum request = PointerGetDatum(state_to_bytea(&venn->state));
	Constructed *last = fcinfo->flinfo->fn_extra;
	MemoryContext caller;
	Datum result;

	if (last != NULL && datumIsEqual(last->request, request, false, -1))
		return datumCopy(last->result, false, -1);
	matrix_find_samples(venn->pivot_set);
	result = PointerGetDatum(state_to_bytea(&venn->state));

	fcinfo->flinfo->fn_extra = NULL;
	if (last != NULL)
	{
		pfree(DatumGetPointer(last->request));
		pfree(DatumGetPointer(last->result));
		pfree(last);
	}
	caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	last = palloc(sizeof(Constructed));
	*last = (Constructed){datumCopy(request, false, -1), datumCopy(result, false, -1)};
	fcinfo->flinfo->fn_extra = last;
	MemoryContextSwitchTo(caller);
	return result;
}

/* venn(pivots, method, tick, horizon, tolerance, seed, sample_size, max_speed) */
PG_FUNCTION_INFO_V1(synopsis_venn);
Datum
synopsis_venn(PG_FUNCTION_ARGS)
{
	PivotList list = pivots_from_array(DatumGetArrayTypeP(required_argument(fcinfo, 0, "pivots")));
	PivotSet *set =
		pivot_set_create(method_argument(fcinfo, 1), list.axes, list.pivots, list.count);
	Settings settings = settings_arguments(fcinfo, 2, 6);
	Venn *venn;

	settings.seed = DatumGetInt64(required_argument(fcinfo, 5, "seed"));
	if (PG_ARGISNULL(7))
		pivot_set_guess_velocities(set);
	for (int axis = 0; axis < set->axes && !PG_ARGISNULL(7); axis++)
	{
		set->velocity_high[axis] = float_argument(fcinfo, 7, "max_speed", 0, MAX_SPEED);
		set->velocity_low[axis] = -set->velocity_high[axis];
	}

	venn = venn_create(set, settings);
	if (set->method == METHOD_VENN)
		return with_samples(fcinfo, venn);
	PG_RETURN_BYTEA_P(state_to_bytea(&venn->state));
}

typedef struct PivotRequest
{
	PivotList given; /* with none, they are chosen from the data */
	int size;        /* how many to choose */
} PivotRequest;

static PivotList
choose_pivots(const Survey *survey, int size)
{
	PivotList list = {survey->axes, 0, palloc(size * sizeof(Probe))};

	list.count = survey_pivots(survey, size, list.pivots);
	if (list.count == 0)
		ereport(NOTICE, errmsg("the source has no rows to choose pivots from"),
				errdetail("Answers will come from the fallback sample."),
				errhint("Call synopsis.set_pivots() once it has some."));
	return list;
}

static State *
tune(State *empty, Sources *sources, void *argument)
{
	const PivotRequest *request = argument;
	const Venn *model = (const Venn *) empty;
	const PivotSet *old = model->pivot_set;
	bool moving = model->settings.fields >= FIELDS_VELOCITY;
	PivotList list = request->given;
	Survey survey = {0};
	Venn *venn;

	if (list.axes != 0 && list.axes != old->axes)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the pivots are %d-dimensional, but the synopsis is %d-dimensional",
					   list.axes, old->axes));
	if (moving || list.count == 0)
		survey = survey_source(model, sources);
	if (list.count == 0)
		list = choose_pivots(&survey, request->size);

	venn = venn_create(pivot_set_create(old->method, old->axes, list.pivots, list.count),
					   model->settings);
	venn->reader = model->reader;
	if (moving)
		survey_velocities(&survey, venn->pivot_set);
	if (old->method == METHOD_VENN)
		matrix_find_samples(venn->pivot_set);
	return &venn->state;
}

static Fields
check_fields(List *location, List *velocity, bool timed)
{
	if (location == NIL || list_length(location) > MAX_AXES)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("location must have 1 to %d expressions, not %d", MAX_AXES,
					   list_length(location)),
				errhint("Give one for each axis, as in location => '{x,y}'."));
	if (velocity != NIL && list_length(velocity) != list_length(location))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("location has %d expressions, but velocity has %d", list_length(location),
					   list_length(velocity)),
				errhint("Write 0 for an axis on which nothing moves."));
	if (timed && velocity == NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("as_of needs a velocity"),
				errhint("Objects that stay put are in the same place whenever they were "
						"reported; leave as_of out."));
	return timed ? FIELDS_AS_OF : velocity != NIL ? FIELDS_VELOCITY : FIELDS_LOCATION;
}

/* A cast that must be written out, as from text or jsonb, has values that would fail a write. */
static void
require_number(const char *argument, Oid type)
{
	Oid target = FLOAT8OID;

	if (!can_coerce_type(1, &type, &target, COERCION_ASSIGNMENT))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("%s must be a number, not of type %s", argument, format_type_be(type)),
				errhint("Write an expression that gives a number, or NULL for a row that "
						"has none."));
}

static void
add_vector(Creation *creation, const char *argument, List *sqls)
{
	ListCell *cell;

	foreach(cell, sqls)
		require_number(argument, creation_expression_type(creation, argument, lfirst(cell)));
	creation_add_record(creation, argument, sqls, FLOAT8OID);
}

static void
add_as_of(Creation *creation, const char *sql)
{
	Oid type = creation_expression_type(creation, "as_of", sql);
	bool is_time = type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;

	if (!is_time)
		require_number("as_of", type);
	creation_add_expression(creation, "as_of", sql, is_time ? InvalidOid : FLOAT8OID);
}

/*
 * create_venn(name, source, location, velocity, as_of, pivots, size, method, tick, horizon,
 *             tolerance, identity, seed, sample_size)
 */
PG_FUNCTION_INFO_V1(synopsis_create_venn);
Datum
synopsis_create_venn(PG_FUNCTION_ARGS)
{
	List *location = text_list_argument(fcinfo, 2, "location");
	List *velocity = text_list_argument(fcinfo, 3, "velocity");
	Fields fields = check_fields(location, velocity, !PG_ARGISNULL(4));
	PivotRequest request = {.size = int_argument(fcinfo, 6, "size", 1, MAX_PIVOTS)};
	PivotSet *set = pivot_set_create(method_argument(fcinfo, 7), list_length(location), NULL, 0);
	Settings settings = settings_arguments(fcinfo, 8, 13);
	Creation *creation;

	settings.seed = seed_argument(fcinfo, 12);
	if (!PG_ARGISNULL(5))
		request.given = pivots_from_query(text_argument(fcinfo, 5, "pivots"), set->axes);

	creation = creation_begin(fcinfo, 1);
	creation_add_identity(creation, 0, text_list_argument(fcinfo, 11, "identity"));
	add_vector(creation, "location", location);
	if (fields >= FIELDS_VELOCITY)
		add_vector(creation, "velocity", velocity);
	if (fields == FIELDS_AS_OF)
		add_as_of(creation, text_argument(fcinfo, 4, "as_of"));
	PG_RETURN_OID(creation_finish(creation, &venn_create(set, settings)->state, tune, &request));
}

/* set_pivots(name, pivots, size) */
PG_FUNCTION_INFO_V1(synopsis_set_pivots);
Datum
synopsis_set_pivots(PG_FUNCTION_ARGS)
{
	PivotRequest request = {.size = int_argument(fcinfo, 2, "size", 1, MAX_PIVOTS)};

	required_argument(fcinfo, 0, "name");
	if (!PG_ARGISNULL(1))
		request.given = pivots_from_query(text_argument(fcinfo, 1, "pivots"), 0);
	synopsis_retune(fcinfo, 0, &venn_kind, tune, &request);
	PG_RETURN_VOID();
}
