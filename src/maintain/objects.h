/*
 * objects.h
 *    Makes, moves and drops the ordinary objects that a maintained synopsis consists of.
 */
#ifndef SYNOPSIS_OBJECTS_H
#define SYNOPSIS_OBJECTS_H

#include "maintain/definition.h"

/* Raises an error for a table that cannot be a part of a synopsis that is, or is not, temporary. */
extern void require_fit_part(Oid relid, bool temporary);

/* Makes the store, both views and the triggers, with no pieces.  Returns the view. */
extern Oid objects_create(Oid schema, const char *name, const Recipe *recipe, State *empty);
extern void objects_set_parameters(const Outline *outline, State *empty);

/* Brings back missing triggers, and whatever else a refresh needs in place. */
extern void objects_repair(Definition *definition);
/* Makes the store unlogged exactly when a part is, so that a crash empties both. */
extern void objects_match_persistence(Definition *definition);
/* Gives the other objects the view's owner and schema, and with rename its name. */
extern void objects_follow_view(const Outline *outline, Oid view, bool rename);

/* Drops whatever is left once one of the views has gone. */
extern void objects_drop(const Outline *outline);

#endif
