/*
 * maintain.h
 *    Starting the upkeep of maintained synopses in a backend.
 */
#ifndef SYNOPSIS_MAINTAIN_H
#define SYNOPSIS_MAINTAIN_H

extern void maintain_init(void);

#endif
