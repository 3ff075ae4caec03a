/*
 * synopsis.c
 *    Loading the library: settings and hooks.  It works whether or not it is preloaded.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "base/catalog.h"
#include "maintain/maintain.h"
#include "planner/planner.h"
#include "stats/estimate.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	DefineCustomRealVariable(
		"synopsis.confidence", "Probability with which estimates' bounds hold.", NULL,
		&synopsis_confidence, 0.95, 0.5, 1 - 1e-12, PGC_USERSET, 0, NULL, NULL, NULL);
	catalog_init();
	maintain_init();
	planner_init();
	MarkGUCPrefixReserved("synopsis");
}
