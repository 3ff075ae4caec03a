/*
 * scan.h
 *    Scans of a synopsis's parts, in the form that kinds know as Sources.
 */
#ifndef SYNOPSIS_SCAN_H
#define SYNOPSIS_SCAN_H

#include "access/relscan.h"

#include "maintain/define/definition.h"

/*
 * Uses the active snapshot, and until scan_close stays inside the gate, with the path locked.
 * With progress, a long scan reports how far it is.
 */
extern Sources *scan_open(const Inputs *inputs, const Part *parts, int nparts, Oid owner,
						  Rights rights, bool progress);
extern Sources *scan_definition(const Definition *definition, bool progress);
extern Sources *scan_part(const Definition *definition, const Part *part);
extern void scan_close(Sources *sources);

/* The positions of parts, oldest table first: an order that their random ids have no say in. */
extern int *parts_by_age(const Part *parts, int nparts);

/* Applies every row to a state; or this process's share of a parallel scan of the one part. */
extern void scan_into(Sources *sources, State *state);
extern void scan_share_into(Sources *sources, ParallelTableScanDesc shared, State *state);
/* The rows of the part at a position; it is scanned for this only if it has not been yet. */
extern int64 scan_row_count(Sources *sources, int position);

/* Whether a join's tables may show changes that their triggers have yet to record. */
extern bool sources_are_ahead(const Definition *definition);

/*
 * Lets a kind with two sources bring a state up to date; see Kind.settle.  Returns false, and the
 * state is then of no use, if that needs sources that the active snapshot cannot see as they were.
 */
extern bool settle_state(const Definition *definition, State *state, bool may_read_sources);

/* See Kind.adapt.  With a reason, *empty has the parameters that would suit. */
extern const char *adapt_parameters(Definition *definition, State **empty);
/* Whether they suited the keys that the active snapshot sees, this transaction's DDL apart. */
extern bool parameters_suit_snapshot(Definition *definition);

#endif
