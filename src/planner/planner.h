/*
 * planner.h
 *    Row estimates for the server's planner, from the synopses of a query's tables.
 */
#ifndef SYNOPSIS_PLANNER_H
#define SYNOPSIS_PLANNER_H

/* Defines the setting synopsis.planner and installs the hooks. */
extern void planner_init(void);

#endif
