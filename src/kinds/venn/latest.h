/*
 * latest.h
 *    The latest report time of a changing set of rows.
 */
#ifndef SYNOPSIS_VENN_LATEST_H
#define SYNOPSIS_VENN_LATEST_H

#include "base/bytes.h"
#include "state/disagreements.h"

typedef struct VennLatest
{
	MemoryContext context;
	double since; /* rows up to this time are not tracked; -inf at first */
	int count;
	int capacity;
	struct ReportTime *times; /* newest first */
} VennLatest;

extern void latest_init(VennLatest *latest, MemoryContext context);
extern void latest_add(VennLatest *latest, double time, int64 rows);
extern void latest_merge(VennLatest *latest, const VennLatest *other);

/* False if every tracked row is gone; time is then an upper bound, or -inf with no rows. */
extern bool latest_time(const VennLatest *latest, double *time);

/* As latest_time, but for a change that only removes rows, the latest of those. */
extern double latest_bound(const VennLatest *latest);

/* Reports the newest time at which they differ.  expected must have started with found's since. */
extern void latest_compare(const VennLatest *expected, const VennLatest *found, Disagreements *out);

extern void latest_write(const VennLatest *latest, StringInfo out);
extern void latest_read(VennLatest *latest, Reader *in);

#endif
