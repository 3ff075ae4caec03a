/*
 * sketch_sql.c
 *    The SQL-callable functions of spatial sketches.
 */
#include "postgres.h"

#include <ctype.h>
#include <float.h>
#include <math.h>

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/guc.h"

#include "base/arguments.h"
#include "kinds/sketch/cover.h"
#include "kinds/sketch/settings.h"
#include "kinds/sketch/sketch_estimate.h"
#include "kinds/sketch/tune.h"
#include "state/maintained.h"

/* As in the SQL declarations. */
#define DEFAULT_METHOD SKETCH_SAMPLE
#define DEFAULT_BYTES 262144

/* The predicate, and the distance that follows it. */
static ShapeCondition
condition_argument(FunctionCallInfo fcinfo, int index)
{
	ShapeCondition condition;

	condition.predicate = choice_argument(fcinfo, index, "predicate", sketch_predicate_names);
	condition.distance = float_argument(fcinfo, index + 1, "distance", 0, DBL_MAX) + 0.0;
	if (condition.distance > 0 && is_containment(condition.predicate))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("predicate '%s' takes no distance", sketch_predicate_names[condition.predicate]),
			errhint("Use a distance with '&&' or 'interior'."));
	return condition;
}

/* Where sketch() and create_sketch() have the arguments that they share. */
typedef struct ArgumentPlaces
{
	int method;
	int bytes;
	int domain; /* followed by predicate and distance */
	int max_level;
	int seed;
} ArgumentPlaces;

/* All but the domain and the levels. */
static SketchSettings
settings_arguments(FunctionCallInfo fcinfo, const ArgumentPlaces *at)
{
	SketchSettings settings = {0};

	settings.method = choice_argument(fcinfo, at->method, "method", sketch_methods);
	settings.bytes = int_argument(fcinfo, at->bytes, "bytes", MIN_SKETCH_BYTES, MAX_SKETCH_BYTES);
	settings.condition = condition_built(condition_argument(fcinfo, at->domain + 1));
	settings.seed = seed_argument(fcinfo, at->seed);
	return settings;
}

static int
level_argument(FunctionCallInfo fcinfo, int index)
{
	return PG_ARGISNULL(index) ? ANY_LEVEL
							   : int_argument(fcinfo, index, "max_level", 0, GRID_LEVELS);
}

static void
read_domain(FunctionCallInfo fcinfo, int index, SketchSettings *settings)
{
	Shape *domain = &settings->domain;

	if (shape_argument(fcinfo, index, "domain", settings->dimensions, settings->unit, domain) !=
		SHAPE_FOUND)
		*domain = (Shape){0};
	if (domain->open_low)
		domain->low[0] = nextafter(domain->low[0], -INFINITY) + 0.0;
	if (domain->open_high)
		domain->high[0] = nextafter(domain->high[0], INFINITY) + 0.0;
	domain->open_low = domain->open_high = false;

	if (!domain_is_usable(domain))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("domain \"%s\" is not finite, or has no width",
					   text_argument(fcinfo, index, "domain")),
				errhint("Give a range like '[0,100]', a box like '(0,0),(100,100)', or an "
						"array like '{{0,0,0},{100,100,100}}'."));
	settings->dimensions = domain->dimensions;
}

/* No number has a minus sign straight after a digit, and an ISO date does. */
static bool
has_date(const char *literal)
{
	for (; *literal != '\0'; literal++)
		if (isdigit((unsigned char) literal[0]) && literal[1] == '-')
			return true;
	return false;
}

/* The constructor is immutable and has seen no row, so it reads any time as one in UTC. */
static void
read_unbound_domain(FunctionCallInfo fcinfo, int index, SketchSettings *settings)
{
	char *literal = text_argument(fcinfo, index, "domain");
	int level;

	if (!has_date(literal))
	{
		/* A point is no domain, so "(0,10)" is a range. */
		if (strchr(literal, '{') == NULL && strchr(literal, ',') == strrchr(literal, ','))
			settings->dimensions = 1;
		read_domain(fcinfo, index, settings);
		return;
	}
	settings->unit = SHAPE_TIMESTAMPTZ;
	level = NewGUCNestLevel();
	set_config_option("timezone", "UTC", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
					  false);
	read_domain(fcinfo, index, settings);
	AtEOXact_GUC(true, level);
}

static void
refuse_no_domain(const char *reason)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("method 'dyadic' needs a domain"), errdetail_internal("%s", reason),
			errhint("Give the space that the shapes will lie in, such as domain => "
					"'(0,0),(100,100)', or use method 'sample', which needs none."));
}

/* sketch(bytes, method, domain, predicate, distance, seed, max_level) */
PG_FUNCTION_INFO_V1(synopsis_sketch);
Datum
synopsis_sketch(PG_FUNCTION_ARGS)
{
	const ArgumentPlaces at = {.bytes = 0, .method = 1, .domain = 2, .seed = 5, .max_level = 6};
	SketchSettings settings = settings_arguments(fcinfo, &at);
	int max_level = level_argument(fcinfo, at.max_level);
	Sketch *sketch = sketch_create(&settings, CurrentMemoryContext);

	required_argument(fcinfo, at.seed, "seed");
	if (sketch_methods[sketch->settings.method].has_grid)
	{
		if (PG_ARGISNULL(at.domain))
			refuse_no_domain("An empty state has no rows to take it from.");
		read_unbound_domain(fcinfo, at.domain, &sketch->settings);
		tune_grid(sketch, NULL, max_level);
	}
	PG_RETURN_BYTEA_P(state_to_bytea(&sketch->state));
}

/* A Tuner, whose argument is max_level. */
static State *
tune_to_source(State *empty, Sources *sources, void *argument)
{
	if (!tune_grid((Sketch *) empty, sources, *(int *) argument))
		refuse_no_domain("The table has no finite shape to take it from.");
	return empty;
}

static void
refuse_conflict(bool conflicts, const char *argument)
{
	if (conflicts)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("argument \"%s\" conflicts with compatible_with", argument),
				errhint("Leave it out: compatible_with copies every setting."));
}

/* An argument at its default cannot be told from one left out, so it never conflicts. */
static SketchSettings
copy_settings(FunctionCallInfo fcinfo, int index, const ArgumentPlaces *at,
			  const SketchSettings *given)
{
	SketchSettings model = ((Sketch *) state_argument(fcinfo, index, &sketch_kind))->settings;
	SketchSettings asked = model;
	SketchDifference difference;

	refuse_conflict(given->method != DEFAULT_METHOD && given->method != model.method, "method");
	refuse_conflict(given->bytes != DEFAULT_BYTES && given->bytes != model.bytes, "bytes");
	if (!sketch_methods[model.method].has_grid)
	{
		/* Sketches with no grid join under any seeds. */
		model.seed = PG_ARGISNULL(at->seed) ? model.seed : given->seed;
		return model;
	}

	refuse_conflict(!PG_ARGISNULL(at->seed) && given->seed != model.seed, "seed");
	refuse_conflict(given->condition.predicate != SHAPE_OVERLAPS &&
						given->condition.predicate != model.condition.predicate,
					"predicate");
	refuse_conflict(given->condition.distance != 0 &&
						given->condition.distance != model.condition.distance,
					"distance");
	refuse_conflict(!PG_ARGISNULL(at->max_level), "max_level");
	if (!PG_ARGISNULL(at->domain))
		read_domain(fcinfo, at->domain, &asked);
	refuse_conflict(sketch_settings_prevent_join(&model, &asked, &difference), "domain");
	return model;
}

/* Another extension's cast goes into the definition, which then depends on it. */
static ShapeType *
add_shape(Creation *creation, const char *sql)
{
	ShapeType *type = shape_type(creation_expression_type(creation, "shape", sql));

	creation_add_expression(creation, "shape", sql, shape_type_is_cast(type) ? BOXOID : InvalidOid);
	return type;
}

/*
 * create_sketch(name, source, shape, method, bytes, compatible_with, domain, predicate, distance,
 * max_level, seed)
 */
PG_FUNCTION_INFO_V1(synopsis_create_sketch);
Datum
synopsis_create_sketch(PG_FUNCTION_ARGS)
{
	const ArgumentPlaces at = {.method = 3, .bytes = 4, .domain = 6, .max_level = 9, .seed = 10};
	const int compatible_with = 5;
	SketchSettings settings = settings_arguments(fcinfo, &at);
	int max_level = level_argument(fcinfo, at.max_level);
	Creation *creation = creation_begin(fcinfo, 1);
	ShapeType *type = add_shape(creation, text_argument(fcinfo, 2, "shape"));
	bool has_domain = !PG_ARGISNULL(at.domain);
	Tuner tune = NULL;
	Sketch *sketch;

	if (!PG_ARGISNULL(compatible_with))
		settings = copy_settings(fcinfo, compatible_with, &at, &settings);
	sketch_settings_bind(&settings, type);
	sketch = sketch_create(&settings, CurrentMemoryContext);

	if (sketch_methods[sketch->settings.method].has_grid && PG_ARGISNULL(compatible_with))
	{
		if (has_domain)
			read_domain(fcinfo, at.domain, &sketch->settings);
		/* Given both, nothing is left to the data, so that shards and aggregates agree. */
		if (has_domain && max_level != ANY_LEVEL)
			tune_grid(sketch, NULL, max_level);
		else
			tune = tune_to_source;
	}
	if (!sketch_methods[sketch->settings.method].has_grid && (has_domain || max_level != ANY_LEVEL))
		ereport(NOTICE, errmsg("method '%s' uses neither a domain nor max_level",
							   sketch_methods[sketch->settings.method].name));
	PG_RETURN_OID(creation_finish(creation, &sketch->state, tune, &max_level));
}

static void
refuse_join(FunctionCallInfo fcinfo, const SketchDifference *difference)
{
	bool is_state = get_fn_expr_argtype(fcinfo->flinfo, 0) == BYTEAOID;
	char *first = state_argument_name(fcinfo, 0);
	bool same_space = strcmp(difference->what, "dimensions") != 0 &&
					  strcmp(difference->what, "coordinate types") != 0;

	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("sketches \"%s\" and \"%s\" cannot be joined", first,
				   state_argument_name(fcinfo, 1)),
			errdetail("Their %s differ: %s and %s.", difference->what, difference->first,
					  difference->second),
			!same_space ? errhint("Create both over shapes of the same type.")
			: is_state  ? errhint("Build both from the same synopsis.sketch(...).")
						: errhint("Create the second one with compatible_with => %s.",
								  quote_literal_cstr(first)));
}

/* As the arguments that ask for it: predicate => '&&', distance => 5. */
static char *
condition_text(ShapeCondition condition)
{
	const char *name = sketch_predicate_names[condition.predicate];

	if (condition.distance == 0)
		return psprintf("predicate => '%s'", name);
	return psprintf("predicate => '%s', distance => %s", name,
					double_to_shortest_decimal(condition.distance));
}

/* The left sketch is the function's first argument. */
static Estimate
join_or_refuse(FunctionCallInfo fcinfo, State *left, State *right, ShapeCondition condition)
{
	SketchDifference difference;
	SketchObstacle obstacle;
	Estimate size;

	if (sketch_join_size(left, right, condition, &size))
		return size;
	obstacle = sketch_join_obstacle((Sketch *) left, (Sketch *) right, condition, &difference);
	if (obstacle == OBSTACLE_SETTINGS)
		refuse_join(fcinfo, &difference);
	if (obstacle == OBSTACLE_CONDITION)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("sketch \"%s\" was not built for %s", state_argument_name(fcinfo, 0),
					   condition_text(condition)),
				errdetail("A 'dyadic' sketch answers only what it was built for, here %s.",
						  condition_text(((Sketch *) left)->settings.condition)),
				errhint("Create one with %s, or use method 'sample', which answers any.",
						condition_text(condition)));
	state_is_a_change();
}

/* join_size(a, b, predicate, distance) */
PG_FUNCTION_INFO_V1(synopsis_join_size);
Datum
synopsis_join_size(PG_FUNCTION_ARGS)
{
	ShapeCondition condition = condition_argument(fcinfo, 2);
	State *left = state_argument(fcinfo, 0, &sketch_kind);
	State *right = state_argument(fcinfo, 1, &sketch_kind);

	return estimate_datum(fcinfo, join_or_refuse(fcinfo, left, right, condition));
}

/* range_count(s, region, predicate, distance) is the join with a sketch of that one shape. */
PG_FUNCTION_INFO_V1(synopsis_range_count);
Datum
synopsis_range_count(PG_FUNCTION_ARGS)
{
	ShapeCondition condition = condition_argument(fcinfo, 2);
	Sketch *sketch = (Sketch *) state_argument(fcinfo, 0, &sketch_kind);
	Sketch *query = sketch_create(&sketch->settings, CurrentMemoryContext);
	ShapeStatus status = SHAPE_NULL;
	Shape region;

	/* A state that has met no row has no type to read the region as. */
	if (sketch->settings.bound)
		status = shape_argument_like(fcinfo, 1, "region", sketch_dimensions(sketch),
									 sketch->settings.unit, sketch->type, &region);
	sketch_add(query, status, &region, 1);
	return estimate_datum(fcinfo, join_or_refuse(fcinfo, &sketch->state, &query->state, condition));
}

/* The size that the error is relative to: the one given, or an estimate that is surely above 0. */
static double
expected_size(FunctionCallInfo fcinfo, int index, Estimate size)
{
	if (!PG_ARGISNULL(index))
		return float_argument(fcinfo, index, "expected", 1, DBL_MAX);
	if (size.low <= 0)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("these sketches cannot tell their join from an empty one"),
			errdetail("The error is relative to its size, which is between 0 and %.0f.", size.high),
			errhint("Give the least size that you expect, as expected => N."));
	return size.value;
}

/* sketch_bytes(a, b, error, confidence, expected) */
PG_FUNCTION_INFO_V1(synopsis_sketch_bytes);
Datum
synopsis_sketch_bytes(PG_FUNCTION_ARGS)
{
	double error;
	double confidence = synopsis_confidence;
	double expected;
	double bytes;
	Sketch *left;
	State *right;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	error = float_argument(fcinfo, 2, "error", 1e-6, 1e6);
	if (!PG_ARGISNULL(3))
		confidence = float_argument(fcinfo, 3, "confidence", 0.5, 0.999999);
	left = (Sketch *) state_argument(fcinfo, 0, &sketch_kind);
	right = state_argument(fcinfo, 1, &sketch_kind);
	if (!sketch_methods[left->settings.method].has_margin)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("sketch_bytes is for method 'dyadic', and \"%s\" has method '%s'",
					   state_argument_name(fcinfo, 0), sketch_methods[left->settings.method].name),
				errhint("With four times the bytes, the bounds of a 'sample' are at most "
						"about half as wide."));

	expected = expected_size(fcinfo, 4,
							 join_or_refuse(fcinfo, &left->state, right, left->settings.condition));
	bytes = sketch_bytes_needed(left, (Sketch *) right, error * expected, confidence);
	PG_RETURN_INT64(bytes < (double) PG_INT64_MAX ? (int64) bytes : PG_INT64_MAX);
}
