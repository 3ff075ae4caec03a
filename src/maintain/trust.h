/*
 * trust.h
 *    Whether the objects that a definition names are its owner's to use.
 *
 * Anyone can write a view that looks like a definition.  These checks are made whenever one is
 * loaded or dropped, from nothing but the catalog as it then is.
 */
#ifndef SYNOPSIS_TRUST_H
#define SYNOPSIS_TRUST_H

#include "maintain/outline.h"

/* Whether a relation is a store, and the role has its owner's rights. */
extern bool store_belongs_to(Oid store, Oid role);

/* Whether one source's triggers with the definition's id are there to serve it. */
extern bool has_claim_to_source(const Outline *outline, int side, Oid owner);

/* The view that users name: the oldest with that owner, or else the oldest; or InvalidOid. */
extern Oid view_of_definition(Oid definition, Oid owner);

#endif
