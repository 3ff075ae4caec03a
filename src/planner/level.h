/*
 * level.h
 *    What is remembered during one call of the planner.
 */
#ifndef SYNOPSIS_PLANNER_LEVEL_H
#define SYNOPSIS_PLANNER_LEVEL_H

#include "nodes/execnodes.h"

#include "planner/question.h"

/* One query level: the top, or a subquery that is planned by itself. */
typedef struct PlannerLevel
{
	PlannerInfo *root;
	MemoryContext context; /* lasts as long as the call */
	ReturnSetInfo *report; /* the result of planner_estimates, or NULL */

	bool scans_sized;
	Bitmapset *corrected; /* the scans whose rows were changed */
	List *known_rows;     /* indexes.c */
	List *pair_factors;   /* joins.c */
	List *known_pairs;    /* pairs.c */
	RelOptInfo *last_join;
	bool remaking_join; /* a join's paths are being made again */
} PlannerLevel;

/* Defines the setting synopsis.planner, and installs the hook that surrounds each call. */
extern void levels_init(void);

/* NULL unless the call in progress uses synopses. */
extern PlannerLevel *level_of(PlannerInfo *root);

/* Adds a line about these scans to the report, if there is one. */
extern void report_estimate(const PlannerLevel *level, const PlannerEstimate *estimate,
							Relids relids);

#endif
