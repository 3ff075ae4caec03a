/*
 * latest.h
 *    The latest report time of a changing set of rows.
 */
#ifndef SYNOPSIS_VENN_LATEST_H
#define SYNOPSIS_VENN_LATEST_H

#include "base/bytes.h"
#include "state/disagreements.h"

typedef struct Latest
{
	MemoryContext context;
	double since; /* rows up to this time are not tracked; -inf at first */
	int count;
	int capacity;
	struct ReportTime *times; /* newest first */
} Latest;

extern void latest_init(Latest *latest, MemoryContext context);
extern void latest_add(Latest *latest, double time, int64 rows);
extern void latest_merge(Latest *latest, const Latest *other);

/* False if every tracked row is gone; time is then an upper bound, or -inf with no rows. */
extern bool latest_time(const Latest *latest, double *time);

/* As latest_time, but for a change that only removes rows, the latest of those. */
extern double latest_bound(const Latest *latest);

/* Reports the newest time at which they differ.  expected must have started with found's since. */
extern void latest_compare(const Latest *expected, const Latest *found, Disagreements *out);

extern void latest_write(const Latest *latest, StringInfo out);
extern void latest_read(Latest *latest, Reader *in);

#endif
