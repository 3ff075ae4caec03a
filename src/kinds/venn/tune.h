/*
 * tune.h
 *    What a pivot set takes from the data: the range of velocities, and pivots if the user gives
 * none.
 */
#ifndef SYNOPSIS_VENN_TUNE_H
#define SYNOPSIS_VENN_TUNE_H

#include "kinds/venn/venn.h"

/* A uniform sample of the source's motions. */
typedef struct Survey
{
	int axes;
	int count;
	Motion *motions;
	double now; /* the latest report */
} Survey;

/* Scans the source once.  model is a bound state. */
extern Survey survey_source(const Venn *model, Sources *sources);

/* Sets the pivot set's range of velocities, or guesses it if the survey shows no movement. */
extern void survey_velocities(const Survey *survey, PivotSet *set);

/* Fills in at most wanted pivots, and counts them. */
extern int survey_pivots(const Survey *survey, int wanted, Probe *pivots);

#endif
