/*
 * parallel.h
 *    Scans one part with the help of parallel workers.
 */
#ifndef SYNOPSIS_PARALLEL_H
#define SYNOPSIS_PARALLEL_H

#include "maintain/define/definition.h"

/*
 * Applies every row of the part that is being scanned to an empty state, and counts them there.
 * Returns false, having done nothing, if the kind, the table or the settings rule workers out.
 */
extern bool fill_in_parallel(Definition *definition, Sources *sources, const Part *part,
							 State *state);

#endif
