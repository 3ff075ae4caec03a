/*
 * search.h
 *    The paper's find_sample: an object that satisfies some pivots and none of some others.
 *
 * A search holds a signature, built up a pivot at a time, and an object that has it.
 */
#ifndef SYNOPSIS_VENN_SEARCH_H
#define SYNOPSIS_VENN_SEARCH_H

#include "kinds/venn/pivot_set.h"

typedef struct Search Search;

extern Search *search_create(const PivotSet *set);

/* Starts again, with one active pivot and these inactive ones.  False if no object is found. */
extern bool search_begin(Search *search, int active, const int *inactive, int ninactive);

/* Adds a pivot: as active if an object can then be found, and otherwise as inactive. */
extern void search_extend(Search *search, int pivot);

extern Motion search_object(const Search *search);

#endif
