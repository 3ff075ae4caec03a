/*
 * search.h
 *    The paper's find_sample: an object that satisfies some pivots and none of some others.
 *
 * A search holds a signature, built up a pivot at a time, and an object that has it.
 */
#ifndef SYNOPSIS_VENN_SEARCH_H
#define SYNOPSIS_VENN_SEARCH_H

#include "kinds/venn/pivot_set.h"

typedef struct VennSearch VennSearch;

extern VennSearch *search_create(const PivotSet *set);

/* Starts again with one active pivot; those with samples are inactive.  False if no object fits. */
extern bool search_begin(VennSearch *search, int active);

/* Adds a pivot: as active if an object can then be found, and otherwise as inactive. */
extern void search_extend(VennSearch *search, int pivot);

extern VennMotion search_object(const VennSearch *search);

#endif
