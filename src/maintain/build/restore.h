/*
 * restore.h
 *    Checks a synopsis against its source as a restore completes it.
 */
#ifndef SYNOPSIS_RESTORE_H
#define SYNOPSIS_RESTORE_H

#include "maintain/define/definition.h"

/* Whether the store and every table of the sources have their triggers. */
extern bool has_all_triggers(const ParsedDefinition *parsed);

/* Call it when the last trigger has come, with the fold lock. */
extern void check_restored(Definition *definition);

#endif
