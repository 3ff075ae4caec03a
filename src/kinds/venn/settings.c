/*
 * settings.c
 *    Checking, defaulting, comparing and storing the parameters.
 */
#include "postgres.h"

#include <math.h>

#include "common/shortest_dec.h"

#include "kinds/venn/events.h"
#include "kinds/venn/settings.h"
#include "state/state.h"

/* For timestamps, a tick of ten seconds and a horizon of an hour. */
#define DEFAULT_SECONDS 10
#define DEFAULT_TICKS 360

static const char *const field_names[] = {"none", "(identity, location)",
										  "(identity, location, velocity)",
										  "(identity, location, velocity, as_of)"};

static double
horizon_ticks(const Settings *settings)
{
	return settings->tick > 0 ? ceil(settings->horizon / settings->tick) : 0;
}

int
settings_horizon_ticks(const Settings *settings)
{
	return (int) horizon_ticks(settings);
}

static bool
clock_fits(const Settings *settings, const PivotSet *set)
{
	return horizon_ticks(settings) * Max(set->npivots, 1) <= MAX_LEDGER_CELLS;
}

void
settings_check(const Settings *settings, const PivotSet *set)
{
	bool timeless = settings->fields == FIELDS_LOCATION || settings->fields == FIELDS_VELOCITY;

	if (timeless && (settings->tick > 0 || settings->horizon > 0))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("tick and horizon apply only to rows with as_of"),
				errhint("Give each row's report time as as_of, or leave them out."));
	if (settings->tolerance > 0 && set->method != METHOD_VENN)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("tolerance applies only to method \"venn\""),
				errhint("Method \"kernel\" always uses the present counts."));
	if (!clock_fits(settings, set))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a horizon of %.15g ticks is too long for %d pivots",
					   horizon_ticks(settings), set->npivots),
				errdetail("Pivots times ticks may be at most %d.", MAX_LEDGER_CELLS),
				errhint("Use a longer tick, a shorter horizon or fewer pivots."));
}

/* The least power of ten that divides a horizon into at most 1,000 ticks. */
static double
tick_for(double horizon)
{
	double tick = 1;
	double divisor = 1;

	while (horizon / tick > 1000)
		tick *= 10;
	while (horizon * divisor <= 100 && 1 / divisor > MIN_TICK)
		divisor *= 10;
	return tick / divisor;
}

static Settings
with_defaults(Settings settings, Fields fields, ShapeUnit unit)
{
	bool seconds = unit == SHAPE_TIMESTAMP || unit == SHAPE_TIMESTAMPTZ;

	settings.fields = fields;
	settings.unit = unit;
	if (fields != FIELDS_AS_OF)
		return settings;
	if (settings.tick == 0 && settings.horizon > 0)
		settings.tick = tick_for(settings.horizon);
	else if (settings.tick == 0)
		settings.tick = seconds ? DEFAULT_SECONDS : 1;
	if (settings.horizon == 0)
		settings.horizon = fmin(DEFAULT_TICKS * settings.tick, MAX_DURATION);
	return settings;
}

Settings
settings_bound(Settings settings, const PivotSet *set, Fields fields, ShapeUnit unit)
{
	if (settings.fields != FIELDS_UNBOUND && settings.fields != fields)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the row has fields %s, but the synopsis has %s", field_names[fields],
					   field_names[settings.fields]));
	if (settings.fields != FIELDS_UNBOUND && settings.unit != unit)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("as_of is a %s, but the synopsis holds a %s", shape_unit_name(unit),
					   shape_unit_name(settings.unit)));
	settings = with_defaults(settings, fields, unit);
	settings_check(&settings, set);
	return settings;
}

static void
check_same(const char *what, double first, double second)
{
	if (first != second)
		merge_mismatch(what, double_to_shortest_decimal(first), double_to_shortest_decimal(second));
}

Settings
settings_merged(Settings first, Settings second, const PivotSet *set)
{
	if (first.fields == FIELDS_UNBOUND)
		first = with_defaults(first, second.fields, second.unit);
	if (second.fields == FIELDS_UNBOUND)
		second = with_defaults(second, first.fields, first.unit);

	if (first.fields != second.fields)
		merge_mismatch("fields", field_names[first.fields], field_names[second.fields]);
	if (first.unit != second.unit)
		merge_mismatch("types of as_of", shape_unit_name(first.unit), shape_unit_name(second.unit));
	check_same("ticks", first.tick, second.tick);
	check_same("horizons", first.horizon, second.horizon);
	check_same("tolerances", first.tolerance, second.tolerance);
	check_same("sample sizes", first.sample_size, second.sample_size);
	settings_check(&first, set);
	return first;
}

void
settings_write(const Settings *settings, StringInfo out)
{
	write_byte(out, settings->fields);
	write_byte(out, settings->unit);
	write_double(out, settings->tick);
	write_double(out, settings->horizon);
	write_double(out, settings->tolerance);
	write_varint(out, settings->sample_size);
	write_fixed64(out, settings->seed);
}

static double
read_duration(Reader *in, Fields fields)
{
	double duration = read_double(in);
	bool absent = duration == 0 && fields != FIELDS_AS_OF;
	bool present = duration >= MIN_TICK && duration <= MAX_DURATION &&
				   (fields == FIELDS_UNBOUND || fields == FIELDS_AS_OF);

	if (!absent && !present)
		state_damaged("Its tick or horizon is out of range.");
	return duration;
}

Settings
settings_read(Reader *in, const PivotSet *set)
{
	uint8 fields = read_byte(in);
	uint8 unit = read_byte(in);
	Settings settings = {.fields = fields, .unit = unit};
	uint64 sample_size;

	if (fields > FIELDS_AS_OF || unit > (fields == FIELDS_AS_OF ? SHAPE_TIMESTAMPTZ : SHAPE_NUMBER))
		state_damaged("Its fields are of no known form.");
	settings.tick = read_duration(in, fields);
	settings.horizon = read_duration(in, fields);
	settings.tolerance = read_finite(in);
	sample_size = read_varint(in);
	settings.seed = read_fixed64(in);

	if (!clock_fits(&settings, set))
		state_damaged("Its horizon has too many ticks.");
	if (settings.tolerance < 0 ||
		settings.tolerance > (set->method == METHOD_VENN ? MAX_TOLERANCE : 0))
		state_damaged("Its tolerance is out of range.");
	if (sample_size < 1 || sample_size > MAX_FALLBACK_SIZE)
		state_damaged("Its sample size is out of range.");
	settings.sample_size = (int) sample_size;
	return settings;
}
