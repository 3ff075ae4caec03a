/*
 * settings.c
 *    The settings of maintained synopses.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "maintain/settings.h"

int synopsis_cache_memory = 65536;
int synopsis_buffer_memory = 16384;
int synopsis_progress_interval = 5000;
int synopsis_fold_pieces = 64;
bool synopsis_fold_in_background = true;
bool synopsis_allow_published_store = false;

static void
define_number(const char *name, const char *description, int *value, int low, int high, int unit)
{
	DefineCustomIntVariable(name, description, NULL, value, *value, low, high, PGC_USERSET, unit,
							NULL, NULL, NULL);
}

static void
define_switch(const char *name, const char *description, bool *value)
{
	DefineCustomBoolVariable(name, description, NULL, value, *value, PGC_USERSET, 0, NULL, NULL,
							 NULL);
}

void
settings_init(void)
{
	define_number("synopsis.cache_memory",
				  "Memory in which a session keeps synopses ready for queries.",
				  &synopsis_cache_memory, 0, MAX_KILOBYTES, GUC_UNIT_KB);
	define_number("synopsis.buffer_memory",
				  "Memory in which a transaction collects changes to synopses.",
				  &synopsis_buffer_memory, 64, 262144, GUC_UNIT_KB);
	define_number("synopsis.progress_interval",
				  "Time between progress notices of a scan; 0 turns them off.",
				  &synopsis_progress_interval, 0, INT_MAX, GUC_UNIT_MS);
	define_number("synopsis.fold_pieces", "Number of new pieces after which a fold starts.",
				  &synopsis_fold_pieces, 2, 1000000, 0);
	define_switch("synopsis.fold_in_background",
				  "Lets a background worker fold, when a slot is free.",
				  &synopsis_fold_in_background);
	define_switch("synopsis.allow_published_store",
				  "Allows a new synopsis whose store a publication would carry.",
				  &synopsis_allow_published_store);
}
