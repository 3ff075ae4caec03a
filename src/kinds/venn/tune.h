/*
 * tune.h
 *    Fitting a pivot set to the data, for create_venn and set_pivots.
 */
#ifndef SYNOPSIS_VENN_TUNE_H
#define SYNOPSIS_VENN_TUNE_H

#include "kinds/venn/pivot_input.h"
#include "state/kind.h"

typedef struct PivotRequest
{
	PivotList given; /* with none, they are chosen from the data */
	int size;        /* how many to choose */
} PivotRequest;

/* A Tuner, whose argument is a PivotRequest. */
extern State *venn_tune(State *empty, Sources *sources, void *argument);

#endif
