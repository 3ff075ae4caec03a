/*
 * red_zones.h
 *    Makes the ends of palloc's chunks visible to AddressSanitizer.
 */
#ifndef SYNOPSIS_RED_ZONES_H
#define SYNOPSIS_RED_ZONES_H

/* Smaller allocations get no red zone, since each that does takes over 8 kB. */
extern Size smallest_guarded_size;

#endif
