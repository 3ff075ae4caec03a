/*
 * refresh.h
 *    Folding and rebuilding a synopsis at its owner's request.
 */
#ifndef SYNOPSIS_REFRESH_H
#define SYNOPSIS_REFRESH_H

#include "maintain/define/definition.h"

/* Checks privileges, locks writers out and repairs the objects.  Returns the new definition. */
extern Definition *lock_for_refresh(Definition *definition, const char *action);
/* Under that lock, gives it other parameters; a rebuild must follow.  Returns it likewise. */
extern Definition *set_parameters(Definition *definition, State *empty);

/* Refreshes it, whoever the current user is, if its parameters no longer suit the catalog. */
extern void refresh_if_unsuited(Definition *definition);

#endif
