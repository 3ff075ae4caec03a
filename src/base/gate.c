/*
 * gate.c
 *    Takes on another role's rights, as the server does to maintain an index.
 *
 * The restricted operation keeps that role's code from changing role again, and from leaving
 * behind temporary objects, held cursors or deferred triggers for the caller to run.  The locked
 * search path keeps the caller's objects from standing in for those that the code names.  Settings
 * that the code changes are put back.
 *
 * Cost: locking the path and putting it back takes about as long as COPY takes for a whole row, so
 * it is left out for work that settings cannot reach.
 */
#include "postgres.h"

#include "parser/parse_expr.h"
#include "parser/parser.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/bytea.h"
#include "utils/float.h"
#include "utils/guc.h"
#include "utils/xml.h"

#include "base/gate.h"

static void
save_session(Gate *gate)
{
	GetUserIdAndSecContext(&gate->user, &gate->security);
	gate->guc_level = 0;
}

void
gate_set(const char *name, const char *value)
{
	(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
							 false);
}

void
gate_lock_path(Gate *gate)
{
	save_session(gate);
	gate->guc_level = NewGUCNestLevel();
	gate_set("search_path", "pg_catalog, pg_temp");
}

/* Sets a setting until gate_leave, unless it has the value already, which is the usual case. */
static void
pin(Gate *gate, bool has_value, const char *name, const char *value)
{
	if (has_value)
		return;
	if (gate->guc_level == 0)
		gate->guc_level = NewGUCNestLevel();
	gate_set(name, value);
}

/* The values are the server's built-in defaults, which no configuration or restore can change. */
static void
pin_formats(Gate *gate)
{
	pin(gate, bytea_output == BYTEA_OUTPUT_HEX, "bytea_output", "hex");
	pin(gate, extra_float_digits == 1, "extra_float_digits", "1");
	pin(gate, DateStyle == USE_ISO_DATES, "datestyle", "ISO");
	pin(gate, IntervalStyle == INTSTYLE_POSTGRES, "intervalstyle", "postgres");
	pin(gate, xmlbinary == XMLBINARY_BASE64, "xmlbinary", "base64");
	pin(gate, xmloption == XMLOPTION_CONTENT, "xmloption", "content");
	pin(gate, Array_nulls, "array_nulls", "on");
	pin(gate, !quote_all_identifiers, "quote_all_identifiers", "off");
	pin(gate, standard_conforming_strings, "standard_conforming_strings", "on");
	pin(gate, backslash_quote == BACKSLASH_QUOTE_SAFE_ENCODING, "backslash_quote", "safe_encoding");
	pin(gate, !Transform_null_equals, "transform_null_equals", "off");
}

void
gate_enter(Gate *gate, Rights rights)
{
	if (rights.ignores_settings || !OidIsValid(rights.role))
		save_session(gate);
	else
		gate_lock_path(gate);
	if (rights.pins_formats)
		pin_formats(gate);
	if (OidIsValid(rights.role))
		SetUserIdAndSecContext(rights.role, gate->security | SECURITY_LOCAL_USERID_CHANGE |
												SECURITY_RESTRICTED_OPERATION);
}

void
gate_leave(const Gate *gate)
{
	if (gate->guc_level != 0)
		AtEOXact_GUC(false, gate->guc_level);
	SetUserIdAndSecContext(gate->user, gate->security);
}
