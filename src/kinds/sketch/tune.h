/*
 * tune.h
 *    Chooses the domain and the levels of a 'dyadic' sketch.
 */
#ifndef SYNOPSIS_SKETCH_TUNE_H
#define SYNOPSIS_SKETCH_TUNE_H

#include "kinds/sketch/sketch.h"

#define ANY_LEVEL (-1)

/*
 * Sets an empty sketch's levels, and its domain if it has none.  With no sources the levels are
 * fixed ones.  Returns false if no shape gives a domain; a max_level that is too low is an error.
 */
extern bool tune_grid(Sketch *sketch, Sources *sources, int max_level);

#endif
