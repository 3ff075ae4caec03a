/*
 * build.h
 *    Makes a synopsis's base pieces by scanning its sources.
 */
#ifndef SYNOPSIS_BUILD_H
#define SYNOPSIS_BUILD_H

#include "maintain/definition.h"

/* Replaces all pieces, as of the latest snapshot.  The caller holds the fold lock. */
extern void rebuild_all(Definition *definition);

/* For these, writers of the parts concerned must be locked out too. */

/* Forgets the rows of tables that are parts no longer. */
extern void shed_parts(Definition *definition);
/* Counts the rows of a table that has just become a part. */
extern void build_new_part(Definition *definition, int64 part);
/* Takes the fold lock itself. */
extern void rebuild_truncated(Definition *definition, int64 part);

/*
 * After a restore: compares the row count of a table's parts, or for InvalidOid of all, with the
 * store's.  An empty part gets the base that a schema-only dump lacks.
 */
extern void verify_parts(Definition *definition, Oid relid);

#endif
