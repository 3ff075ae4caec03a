/*
 * trust.h
 *    Whether the objects that a definition names are its owner's to use.
 *
 * Anyone can write a view that looks like a definition.  These checks are made whenever one is
 * loaded or dropped, from nothing but the catalog as it then is.
 */
#ifndef SYNOPSIS_TRUST_H
#define SYNOPSIS_TRUST_H

#include "maintain/define/definition_views.h"

/* Whether a role may use a store that has an owner, and a relation as one. */
extern bool may_use_store_of(Oid role, Oid store_owner);
extern bool store_belongs_to(Oid store, Oid role);

/* A source of which a role may not read every row, or InvalidOid. */
extern Oid unreadable_source(const Inputs *inputs, Oid role);

/*
 * Whether the sources' triggers with the definition's id are there to serve it.  The tables in
 * "joining" have just become part of the source, and have had no chance to get theirs.
 */
extern bool has_claim_to_sources(const ParsedDefinition *parsed, List *joining);
/* Whether dropping the definition takes one source's triggers along. */
extern bool may_drop_triggers(const ParsedDefinition *parsed, int side);

/* The view that users name: the oldest with that owner, or else the oldest; or InvalidOid. */
extern Oid view_of_definition(Oid definition, Oid owner);

#endif
