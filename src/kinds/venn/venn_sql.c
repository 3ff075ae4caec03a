/*
 * venn_sql.c
 *    The SQL functions that read a synopsis of moving objects.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/varbit.h"

#include "base/compat.h"
#include "kinds/venn/pivot_input.h"
#include "kinds/venn/venn_estimate.h"
#include "state/maintained.h"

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
	Probe query = probe_from_shape(status == SHAPE_FOUND ? &region : NULL, PG_GETARG_FLOAT8(2));
	double now;

	if (status == SHAPE_NULL || !now_argument(fcinfo, 3, venn, &now))
		PG_RETURN_NULL();
	return estimate_datum(fcinfo, venn_predict(venn, query, now));
}

static Datum
signature_of(const PivotSet *set, const Motion *motion)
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
	Motion motion = {0};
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
		const Probe *pivot = &venn->pivot_set->pivots[i];
		Datum values[] = {Int32GetDatum(i + 1),
						  float_array(pivot->low, pivot->high, venn->pivot_set->axes),
						  Float8GetDatum(pivot->ahead), Int64GetDatum(tick->counts[i]),
						  Float8GetDatum(tick->age)};
		bool nulls[] = {false, probe_is_empty(pivot), false, !tick->known, !tick->known};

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

	if (set->method != METHOD_VENN)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("synopsis %s has method \"%s\", which has no synthetic samples",
					   state_argument_name(fcinfo, 0), venn_method_names[set->method]),
				errhint("Create it with method => 'venn'."));
	weights = venn_weights(venn, tick->counts);

	InitMaterializedSRF(fcinfo, 0);
	for (int i = 0; i < set->nsynthetics; i++)
	{
		const Motion *motion = &set->synthetics[i].motion;
		Datum values[] = {Int32GetDatum(i + 1), Int32GetDatum(set->synthetics[i].pivot + 1),
						  float_array(motion->location, NULL, set->axes),
						  float_array(motion->velocity, NULL, set->axes),
						  Float8GetDatum(weights[i])};
		bool nulls[] = {false, false, false, false, !tick->known};

		return_row(fcinfo, values, nulls);
	}
	return (Datum) 0;
}
