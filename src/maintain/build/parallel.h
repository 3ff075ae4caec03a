/*
 * parallel.h
 *    Scans one part with the help of parallel workers.
 */
#ifndef SYNOPSIS_PARALLEL_H
#define SYNOPSIS_PARALLEL_H

#include "maintain/define/definition.h"

/*
 * Applies every row of the one part that is being scanned to a state that has none, and counts them
 * there. Returns false, having done nothing, if the kind, the table or the settings are not fit for
 * it.
 */
extern bool fill_in_parallel(Definition *definition, Sources *sources, const Part *part,
							 State *state);

#endif
