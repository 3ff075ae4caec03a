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

#include "utils/guc.h"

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

void
gate_enter(Gate *gate, Rights rights)
{
	if (rights.ignores_settings || !OidIsValid(rights.role))
		save_session(gate);
	else
		gate_lock_path(gate);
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
