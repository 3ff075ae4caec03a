/*
 * settings.h
 *    The settings of maintained synopses.
 */
#ifndef SYNOPSIS_SETTINGS_H
#define SYNOPSIS_SETTINGS_H

extern int synopsis_cache_memory;      /* kB */
extern int synopsis_buffer_memory;     /* kB */
extern int synopsis_progress_interval; /* ms */
extern int synopsis_fold_pieces;
extern bool synopsis_fold_in_background;
extern bool synopsis_allow_published_store;

extern void settings_init(void);

#endif
