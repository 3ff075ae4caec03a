/*
 * access.h
 *    Who may read, create and maintain a synopsis.
 */
#ifndef SYNOPSIS_ACCESS_H
#define SYNOPSIS_ACCESS_H

#include "maintain/define/definition.h"

/* Whether the current user has SELECT on the view and is free of the sources' row security. */
extern bool may_read(const Definition *definition);

/* These raise an error unless the current user, and where it matters the owner, qualifies. */
extern void require_trusted(const Definition *definition); /* its objects belong together */
extern void require_read(const Definition *definition);
extern void require_owner_reads(const Definition *definition);
extern void require_ownership(Oid relid);
extern void require_source_access(Oid relid);

#endif
