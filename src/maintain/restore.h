/*
 * restore.h
 *    Checks a synopsis against its source as a restore completes it.
 */
#ifndef SYNOPSIS_RESTORE_H
#define SYNOPSIS_RESTORE_H

#include "maintain/definition.h"

/* For a table's parts, or with InvalidOid for all.  The caller holds the fold lock. */
extern void check_restored_parts(Definition *definition, Oid relid);

#endif
