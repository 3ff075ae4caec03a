/*
 * reconcile.h
 *    What synopses do about a change to the catalog, once its command has ended.
 */
#ifndef SYNOPSIS_RECONCILE_H
#define SYNOPSIS_RECONCILE_H

#include "maintain/define/definition_views.h"
#include "maintain/define/triggers.h"

extern void after_view_defined(Oid view);
extern void after_relation_altered(Oid relid, Oid owner_before, bool renamed);
extern void after_table_rewritten(Oid relid);
extern void after_inheritance_changed(Oid child, Oid parent);
extern void after_part_dropped(Oid definition, const TriggerInfo *trigger);

extern void after_trigger_created(Oid trigger);
extern void after_trigger_altered(Oid trigger);
extern void after_trigger_dropped(const TriggerInfo *trigger);

/* A column's values have changed with no trigger firing. */
extern void after_column_rewritten(Oid relid, AttrNumber column);

#endif
