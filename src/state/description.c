/*
 * description.c
 *    The jsonb object that describe() returns.
 */
#include "postgres.h"

#include <math.h>

#include "common/shortest_dec.h"
#include "utils/json.h"

#include "state/description.h"

static StringInfo
begin_value(Description *out, const char *key)
{
	appendStringInfoChar(out, out->len == 0 ? '{' : ',');
	escape_json(out, key);
	appendStringInfoChar(out, ':');
	return out;
}

void
describe_text(Description *out, const char *key, const char *value)
{
	if (value == NULL)
		appendStringInfoString(begin_value(out, key), "null");
	else
		escape_json(begin_value(out, key), value);
}

void
describe_int(Description *out, const char *key, int64 value)
{
	appendStringInfo(begin_value(out, key), INT64_FORMAT, value);
}

/* JSON has no infinity or NaN, so those are strings, as to_jsonb makes them. */
void
describe_float(Description *out, const char *key, double value)
{
	char *digits = double_to_shortest_decimal(value);

	if (isfinite(value))
		appendStringInfoString(begin_value(out, key), digits);
	else
		describe_text(out, key, digits);
}

void
describe_bool(Description *out, const char *key, bool value)
{
	appendStringInfoString(begin_value(out, key), value ? "true" : "false");
}
