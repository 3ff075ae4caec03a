/*
 * refusals.h
 *    Errors for DDL that would make a synopsis that cannot be used.
 *
 * They are a courtesy.  The defence is in trust.c and bare_store.c, which check at each use.
 */
#ifndef SYNOPSIS_REFUSALS_H
#define SYNOPSIS_REFUSALS_H

#include "nodes/parsenodes.h"

#include "maintain/define/definition_views.h"

/* Before the command, since an index would run its expressions, and may commit on the way. */
extern void refuse_index_on_store(const IndexStmt *command);

extern void refuse_if_on_store(Oid catalog, Oid object);
extern void refuse_required_column(Oid relid, AttrNumber column);
extern void refuse_untyped_store(Oid relid);

/* Anyone can write these views by hand, as a restore does, so they get the checks of a creation. */
extern void check_new_definition(const ParsedDefinition *parsed);
extern void check_new_view(Oid view, Oid definition);

#endif
