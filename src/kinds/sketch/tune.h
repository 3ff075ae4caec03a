/*
 * tune.h
 *    Chooses the domain and the levels of a 'dyadic' sketch.
 */
#ifndef SYNOPSIS_SKETCH_TUNE_H
#define SYNOPSIS_SKETCH_TUNE_H

#include "kinds/sketch/settings.h"

#define ANY_LEVEL (-1)

/* What a pass over the shapes has seen. */
typedef struct Survey Survey;

extern Survey *survey_begin(uint64 seed);
extern void survey_add(Survey *survey, const Shape *shape);

/* Sets the dimensions, if unknown, and the domain; returns false if no shape was finite. */
extern bool choose_domain(SketchSettings *settings, const Survey *survey);

/* Sets the levels for the domain.  survey may be NULL; a max_level that is too low is an error. */
extern void choose_levels(SketchSettings *settings, const Survey *survey, int max_level);

#endif
