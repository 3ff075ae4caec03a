/*
 * venn_sql.c
 *    The SQL functions that make, change and read a synopsis of moving objects.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/tuplestore.h"
#include "utils/varbit.h"

#include "base/arguments.h"
#include "base/compat.h"
#include "kinds/venn/lp.h"
#include "kinds/venn/matrix.h"
#include "kinds/venn/tune.h"
#include "state/maintained.h"

static double
duration_argument(FunctionCallInfo fcinfo, int index, const char *name)
{
	return PG_ARGISNULL(index) ? 0 : float_argument(fcinfo, index, name, MIN_TICK, MAX_DURATION);
}

/* method, tick, horizon and tolerance come together; the seed is left to the caller. */
static VennSettings
settings_arguments(FunctionCallInfo fcinfo, int method, int sample_size)
{
	VennSettings settings = {.method = choice_argument(fcinfo, method, "method", venn_methods)};

	if (venn_methods[settings.method].has_synthetics)
		lp_require();
	settings.tick = duration_argument(fcinfo, method + 1, "tick");
	settings.horizon = duration_argument(fcinfo, method + 2, "horizon");
	settings.tolerance = float_argument(fcinfo, method + 3, "tolerance", 0, MAX_TOLERANCE) + 0.0;
	settings.sample_size = int_argument(fcinfo, sample_size, "sample_size", 1, MAX_FALLBACK_SIZE);
	return settings;
}

/* The last call at a call site: the state without its synthetic samples, and with them. */
typedef struct Constructed
{
	Datum request;
	Datum result;
} Constructed;

/*
 * The state, with its synthetic samples.  The result is cached because build_agg calls the
 * constructor for every row, unless its arguments are constants, and the search is slow.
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
	PivotSet *set = pivot_set_create(list.axes, list.pivots, list.count);
	VennSettings settings = settings_arguments(fcinfo, 1, 6);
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
	if (venn_methods[venn->settings.method].has_synthetics)
		return with_samples(fcinfo, venn);
	PG_RETURN_BYTEA_P(state_to_bytea(&venn->state));
}

static VennFields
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

/* Types with only an explicit cast, such as text, are refused: a bad value would fail a write. */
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
	foreach_ptr(char, sql, sqls)
		require_number(argument, creation_expression_type(creation, argument, sql));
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
	VennFields fields = check_fields(location, velocity, !PG_ARGISNULL(4));
	PivotRequest request = {.size = int_argument(fcinfo, 6, "size", 1, MAX_PIVOTS)};
	PivotSet *set = pivot_set_create(list_length(location), NULL, 0);
	VennSettings settings = settings_arguments(fcinfo, 7, 13);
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
	PG_RETURN_OID(
		creation_finish(creation, &venn_create(set, settings)->state, venn_tune, &request));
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
	synopsis_retune(fcinfo, 0, &venn_kind, venn_tune, &request);
	PG_RETURN_VOID();
}

static Venn *
venn_argument(FunctionCallInfo fcinfo)
{
	return (Venn *) state_argument(fcinfo, 0, &venn_kind);
}

/* The optional last argument, or else the latest report.  False if it reads as NULL. */
static bool
now_argument(FunctionCallInfo fcinfo, int index, const Venn *venn, double *now)
{
	Shape shape;
	ShapeStatus status;

	*now = venn_now(venn);
	if (PG_NARGS() <= index || venn->settings.fields == FIELDS_UNBOUND)
		return true;
	if (!venn_is_timed(venn))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("synopsis %s has no as_of, so it cannot be asked at another time",
					   state_argument_name(fcinfo, 0)),
				errhint("Leave now out: all of its rows are current."));

	status = shape_argument(fcinfo, index, "now", 1, venn->settings.unit, &shape);
	if (status == SHAPE_NULL)
		return false;
	if (status != SHAPE_FOUND || shape.low[0] != shape.high[0] || !(fabs(shape.low[0]) < 1e300))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("now must be one finite time"));
	*now = shape.low[0];
	return true;
}

/* predict_count(s, region, ahead [, now]) */
PG_FUNCTION_INFO_V1(synopsis_predict_count);
Datum
synopsis_predict_count(PG_FUNCTION_ARGS)
{
	Venn *venn = venn_argument(fcinfo);
	Shape region;
	ShapeStatus status =
		shape_argument(fcinfo, 1, "region", venn->pivot_set->axes, SHAPE_NUMBER, &region);
	VennQuery query = query_from_shape(status == SHAPE_FOUND ? &region : NULL, PG_GETARG_FLOAT8(2));
	double now;

	if (status == SHAPE_NULL || !now_argument(fcinfo, 3, venn, &now))
		PG_RETURN_NULL();
	return estimate_datum(fcinfo, venn_predict(venn, query, now));
}

static Datum
signature_of(const PivotSet *set, const VennMotion *motion)
{
	Size bytes = VARBITTOTALLEN(set->npivots);
	VarBit *signature = palloc0(bytes);

	SET_VARSIZE(signature, bytes);
	VARBITLEN(signature) = set->npivots;
	for (int i = 0; i < set->npivots; i++)
		if (motion_satisfies(motion, &set->pivots[i], set->axes, 0))
			VARBITS(signature)[i / BITS_PER_BYTE] |= HIGHBIT >> (i % BITS_PER_BYTE);
	return VarBitPGetDatum(signature);
}

/* False if an element is NULL or not finite. */
static bool
vector_argument(FunctionCallInfo fcinfo, int index, const char *name, int axes, double *vector)
{
	ArrayType *array = PG_GETARG_ARRAYTYPE_P(index);

	if (ARR_NDIM(array) != 1 || ARR_DIMS(array)[0] != axes)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s must be an array of %d numbers, one for each axis", name, axes));
	if (array_contains_nulls(array))
		return false;
	memcpy(vector, ARR_DATA_PTR(array), axes * sizeof(double));
	for (int axis = 0; axis < axes; axis++)
		if (!isfinite(vector[axis]))
			return false;
	return true;
}

/* signature(s, location, velocity); an object that would be skipped satisfies no pivot. */
PG_FUNCTION_INFO_V1(synopsis_signature);
Datum
synopsis_signature(PG_FUNCTION_ARGS)
{
	const Venn *venn;
	VennMotion motion = {0};
	bool usable;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	venn = venn_argument(fcinfo);
	usable = vector_argument(fcinfo, 1, "location", venn->pivot_set->axes, motion.location);
	if (!PG_ARGISNULL(2) && venn->settings.fields != FIELDS_LOCATION)
		usable &= vector_argument(fcinfo, 2, "velocity", venn->pivot_set->axes, motion.velocity);
	if (!usable)
		motion.location[0] = NAN;
	return signature_of(venn->pivot_set, &motion);
}

/* {first} or, with a second, {{first},{second}}. */
static Datum
float_array(const double *first, const double *second, int axes)
{
	Datum elements[2 * MAX_AXES];
	int sizes[] = {2, axes};
	int bounds[] = {1, 1};
	int ndim = second != NULL ? 2 : 1;

	for (int i = 0; i < ndim * axes; i++)
		elements[i] = Float8GetDatum(i < axes ? first[i] : second[i - axes]);
	return PointerGetDatum(construct_md_array(elements, NULL, ndim, sizes + 2 - ndim, bounds,
											  FLOAT8OID, sizeof(float8), FLOAT8PASSBYVAL,
											  TYPALIGN_DOUBLE));
}

/* The counts at the last tick, and how long ago that was. */
typedef struct TickCounts
{
	bool known;
	double age;
	int64 counts[MAX_PIVOTS];
} TickCounts;

static TickCounts *
counts_argument(FunctionCallInfo fcinfo, int index, Venn *venn)
{
	TickCounts *result = palloc0(sizeof(TickCounts));
	double now;
	int64 tick = 0;

	result->known = now_argument(fcinfo, index, venn, &now) && venn_tick_at(venn, now, &tick) &&
					venn_counts(venn, tick, result->counts);
	result->age = fmax(now - (double) tick * venn->settings.tick, 0);
	return result;
}

static void
return_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

/* pivots(s [, now]) gives (pivot, region, ahead, count, age). */
PG_FUNCTION_INFO_V1(synopsis_pivots);
Datum
synopsis_pivots(PG_FUNCTION_ARGS)
{
	Venn *venn = venn_argument(fcinfo);
	const TickCounts *tick = counts_argument(fcinfo, 1, venn);

	InitMaterializedSRF(fcinfo, 0);
	for (int i = 0; i < venn->pivot_set->npivots; i++)
	{
		const VennQuery *pivot = &venn->pivot_set->pivots[i];
		Datum values[] = {Int32GetDatum(i + 1),
						  float_array(pivot->low, pivot->high, venn->pivot_set->axes),
						  Float8GetDatum(pivot->ahead), Int64GetDatum(tick->counts[i]),
						  Float8GetDatum(tick->age)};
		bool nulls[] = {false, query_is_empty(pivot), false, !tick->known, !tick->known};

		return_row(fcinfo, values, nulls);
	}
	return (Datum) 0;
}

/* venn_samples(s) gives (sample, pivot, location, velocity, weight). */
PG_FUNCTION_INFO_V1(synopsis_venn_samples);
Datum
synopsis_venn_samples(PG_FUNCTION_ARGS)
{
	Venn *venn = venn_argument(fcinfo);
	const PivotSet *set = venn->pivot_set;
	const TickCounts *tick = counts_argument(fcinfo, 1, venn);
	const double *weights;

	if (!venn_methods[venn->settings.method].has_synthetics)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("synopsis %s has method \"%s\", which has no synthetic samples",
					   state_argument_name(fcinfo, 0), venn_methods[venn->settings.method].name),
				errhint("Create it with method => 'venn'."));
	weights = matrix_weights(venn, tick->counts);

	InitMaterializedSRF(fcinfo, 0);
	for (int i = 0; i < set->nsynthetics; i++)
	{
		const VennMotion *motion = &set->synthetics[i].motion;
		Datum values[] = {Int32GetDatum(i + 1), Int32GetDatum(set->synthetics[i].pivot + 1),
						  float_array(motion->location, NULL, set->axes),
						  float_array(motion->velocity, NULL, set->axes),
						  Float8GetDatum(weights[i])};
		bool nulls[] = {false, false, false, false, !tick->known};

		return_row(fcinfo, values, nulls);
	}
	return (Datum) 0;
}
