/*
 * objects.h
 *    Makes, moves and drops the ordinary objects that a maintained synopsis consists of.
 */
#ifndef SYNOPSIS_OBJECTS_H
#define SYNOPSIS_OBJECTS_H

#include "nodes/parsenodes.h"

#include "maintain/define/definition.h"

/* Raises an error for a table that cannot be a part of a synopsis that is, or is not, temporary. */
extern void require_fit_part(Oid relid, bool temporary);

/* Makes the store, both views and the triggers, with no pieces. */
extern Definition *objects_create(Oid schema, const char *name, const Inputs *inputs, State *empty);
extern void objects_set_parameters(const ParsedDefinition *parsed, State *empty);

/* Brings back missing triggers, and whatever else a refresh needs in place. */
extern void objects_repair(Definition *definition);
/* Gives the other objects the view's schema, and with rename its name. */
extern void objects_follow_view(const ParsedDefinition *parsed, Oid view, bool rename);
/* Without checking that the current user may. */
extern void objects_set_owner(Oid relid, Oid owner);

/* What may go with a synopsis's view, as found while its objects were all there. */
typedef struct ObjectsToDrop
{
	Oid definition;
	Oid store; /* InvalidOid if it is another's */
	int64 id;
	Oid sources[MAX_SOURCES]; /* InvalidOid where the triggers are another's */
} ObjectsToDrop;

extern ObjectsToDrop objects_to_drop(const ParsedDefinition *parsed);
/* Drops whatever is left once one of the views has gone. */
extern void objects_drop(const ObjectsToDrop *objects, DropBehavior behavior);

#endif
