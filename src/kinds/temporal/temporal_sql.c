/*
 * temporal_sql.c
 *    The SQL-callable functions of the temporal kind.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/builtins.h"

#include "base/arguments.h"
#include "kinds/temporal/fields.h"
#include "kinds/temporal/segments.h"
#include "kinds/temporal/span.h"
#include "state/maintained.h"

/* The arguments of create_temporal. */
enum
{
	ARG_PERIOD = 2,
	ARG_STARTS,
	ARG_ENDS,
	ARG_KEY,
	ARG_WEIGHT,
	ARG_EPSILON
};

/* From three arguments in a row: epsilon, resolution and method. */
static State *
empty_state(FunctionCallInfo fcinfo, int first)
{
	TemporalParameters parameters = {0};

	parameters.epsilon = float_argument(fcinfo, first, "epsilon", MIN_EPSILON, 1);
	parameters.resolution = float_argument(fcinfo, first + 1, "resolution", 0, 1) + 0.0;
	parameters.method = choice_argument(fcinfo, first + 2, "method", temporal_methods);
	return &summary_create(&parameters, CurrentMemoryContext)->base;
}

PG_FUNCTION_INFO_V1(synopsis_temporal);
Datum
synopsis_temporal(PG_FUNCTION_ARGS)
{
	PG_RETURN_BYTEA_P(state_to_bytea(empty_state(fcinfo, 0)));
}

static Oid
add_argument(Creation *creation, FunctionCallInfo fcinfo, int index, const char *name)
{
	return creation_add_expression(creation, name, text_argument(fcinfo, index, name), InvalidOid);
}

static void
add_period(Creation *creation, FunctionCallInfo fcinfo)
{
	bool pair = !PG_ARGISNULL(ARG_STARTS) && !PG_ARGISNULL(ARG_ENDS);
	bool no_pair = PG_ARGISNULL(ARG_STARTS) && PG_ARGISNULL(ARG_ENDS);

	if (PG_ARGISNULL(ARG_PERIOD) ? !pair : !no_pair)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("a temporal synopsis needs either \"period\", or \"starts\" and \"ends\""),
				errhint("For a range, write period => 'during'. For two columns, write "
						"starts => 'opened', ends => 'closed'."));
	if (pair)
		creation_add_record(creation, "starts or ends",
							list_make2(text_argument(fcinfo, ARG_STARTS, "starts"),
									   text_argument(fcinfo, ARG_ENDS, "ends")),
							InvalidOid);
	else
		add_argument(creation, fcinfo, ARG_PERIOD, "period");
}

PG_FUNCTION_INFO_V1(synopsis_create_temporal);
Datum
synopsis_create_temporal(PG_FUNCTION_ARGS)
{
	State *empty = empty_state(fcinfo, ARG_EPSILON);
	Creation *creation = creation_begin(fcinfo, 1);

	add_period(creation, fcinfo);
	if (!PG_ARGISNULL(ARG_KEY))
	{
		Oid type = add_argument(creation, fcinfo, ARG_KEY, "key");

		if (axis_of_type(type) == AXIS_NONE)
			refuse_key_type(type);
	}
	else if (!PG_ARGISNULL(ARG_WEIGHT))
		creation_add_expression(creation, "key", "NULL", BOOLOID);
	if (!PG_ARGISNULL(ARG_WEIGHT))
		add_argument(creation, fcinfo, ARG_WEIGHT, "weight");
	PG_RETURN_OID(creation_finish(creation, empty, NULL, NULL));
}

/* For messages, in which a state has no name. */
static char *
synopsis_phrase(FunctionCallInfo fcinfo)
{
	if (get_fn_expr_argtype(fcinfo->flinfo, 0) == BYTEAOID)
		return pstrdup("the temporal state");
	return psprintf("synopsis \"%s\"", state_argument_name(fcinfo, 0));
}

static void
span_argument(FunctionCallInfo fcinfo, SpanUse use, TemporalAxis axis, TemporalPosition *from,
			  TemporalPosition *to)
{
	int index = use == SPAN_PERIOD ? 1 : 2;
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, index);
	SpanProblem problem;

	if (!OidIsValid(type))
		elog(ERROR, "could not determine the type of argument %d", index + 1);
	problem = span_read(axis, use, PG_GETARG_DATUM(index), type, from, to);
	if (problem == SPAN_WRONG_TYPE)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("%s cannot be asked about %s of type %s", synopsis_phrase(fcinfo),
					   use == SPAN_PERIOD ? "a period" : "keys", format_type_be(type)),
				errdetail("Its %s are of type %s.", use == SPAN_PERIOD ? "times" : "keys",
						  axis_name(axis)),
				errhint("Give a value of that type, a range of them, or an untyped literal."));
	if (problem == SPAN_TOO_PRECISE)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("a bound of the query's %s is too precise or too large",
					   use == SPAN_PERIOD ? "period" : "keys"),
				errhint("Round it to %d significant digits, with an exponent within 1000 of 0.",
						NUMERIC_DIGITS));
}

static void __attribute__((noreturn)) refuse_missing(FunctionCallInfo fcinfo, const char *field)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("%s has no %s", synopsis_phrase(fcinfo), field),
			errhint("Make it with one: pass %s to create_temporal, or the fields "
					"period, key, weight to build_agg.",
					field));
}

/* For the arguments (synopsis, period [, keys]). */
static Datum
answer(FunctionCallInfo fcinfo, Aggregate aggregate)
{
	TemporalSummary *summary = (TemporalSummary *) state_argument(fcinfo, 0, &temporal_kind);
	const TemporalParameters *parameters = &summary->parameters;
	TemporalWindow window = {.key_from = NULL_KEY, .key_to = AFTER_ALL};

	/* A state that has met no row has no types to check, and the empty window will do. */
	if (parameters->time != AXIS_NONE)
	{
		if (aggregate != AGGREGATE_COUNT && !parameters->weighted)
			refuse_missing(fcinfo, "weight");
		if (PG_NARGS() > 2 && parameters->key == AXIS_NONE)
			refuse_missing(fcinfo, "key");
		span_argument(fcinfo, SPAN_PERIOD, parameters->time, &window.from, &window.to);
		if (PG_NARGS() > 2)
			span_argument(fcinfo, SPAN_KEYS, parameters->key, &window.key_from, &window.key_to);
	}
	return estimate_datum(fcinfo, summary_estimate(summary, aggregate, &window));
}

SQL_FUNCTION_VARIANT(synopsis_temporal_count, answer, AGGREGATE_COUNT);
SQL_FUNCTION_VARIANT(synopsis_temporal_sum, answer, AGGREGATE_SUM);
SQL_FUNCTION_VARIANT(synopsis_temporal_avg, answer, AGGREGATE_AVG);

PG_FUNCTION_INFO_V1(synopsis_anchors);
Datum
synopsis_anchors(PG_FUNCTION_ARGS)
{
	TemporalSummary *summary = (TemporalSummary *) state_argument(fcinfo, 0, &temporal_kind);
	const TemporalMethod *method = &temporal_methods[summary->parameters.method];

	if (method->form != LAYER_ANCHORS)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("%s has no anchors", synopsis_phrase(fcinfo)),
				errdetail("Its method is '%s'.", method->name),
				errhint("Make it with method => 'anchors'."));
	InitMaterializedSRF(fcinfo, 0);
	list_anchor_segments(summary, (ReturnSetInfo *) fcinfo->resultinfo);
	return (Datum) 0;
}
