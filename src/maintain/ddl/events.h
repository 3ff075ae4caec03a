/*
 * events.h
 *    Notices the DDL that concerns synopses.
 */
#ifndef SYNOPSIS_EVENTS_H
#define SYNOPSIS_EVENTS_H

extern void events_init(void);

#endif
