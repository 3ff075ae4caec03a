/*
 * lookup.h
 *    The synopses of a table, found fast enough for the planner.
 */
#ifndef SYNOPSIS_LOOKUP_H
#define SYNOPSIS_LOOKUP_H

#include "maintain/define/definition.h"

/* The Definitions with the table, or a table that it inherits from, as a source.  Takes no lock. */
extern List *synopses_of_table(Oid relid);

/* Makes every backend look again at the tables of a synopsis that is new. */
extern void announce_synopsis(const ParsedDefinition *parsed);

#endif
