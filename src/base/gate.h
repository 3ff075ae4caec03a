/*
 * gate.h
 *    The one way in which the extension takes on another role's rights.
 *
 * Whatever evaluates a synopsis's expressions, decodes its values or touches its store does so
 * between gate_enter and gate_leave.  SECURITY.md says why, and lists the entry points.
 */
#ifndef SYNOPSIS_GATE_H
#define SYNOPSIS_GATE_H

#include "miscadmin.h"

typedef struct Rights
{
	Oid role; /* InvalidOid leaves the session as it is */

	/* The work can reach no code that looks up a name or changes a setting. */
	bool ignores_settings;

	/* The work may parse SQL or print or parse values, and must do so alike in every session. */
	bool pins_formats;
} Rights;

/* The caller's state, to go back to. */
typedef struct Gate
{
	Oid user;
	int security;
	int guc_level; /* 0 if settings were left alone */
} Gate;

/*
 * Becomes the role, as a security-restricted operation under a locked search path.  Gates nest.
 * After an error, the abort of the (sub)transaction does what gate_leave would have done.
 */
extern void gate_enter(Gate *gate, Rights rights);
extern void gate_leave(const Gate *gate);

/* Locks the search path alone, for SQL that the extension writes for the current role. */
extern void gate_lock_path(Gate *gate);
/* A setting that lasts until gate_leave; the path must have been locked. */
extern void gate_set(const char *name, const char *value);

/* Whether the session is inside some gate, or a maintenance command of the server's like it. */
static inline bool
gate_is_entered(void)
{
	return InLocalUserIdChange() && InSecurityRestrictedOperation();
}

/* An assertion that stays in production builds, where failing beats running as the wrong role. */
static inline void
gate_require(Rights rights)
{
	if (unlikely(!gate_is_entered() || GetUserId() != rights.role))
		elog(ERROR, "a synopsis was used outside its owner's gate");
}

#endif
