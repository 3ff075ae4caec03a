/*
 * planning.h
 *    What the planner's files share: the state of one planning, and their entry points.
 *
 * The hooks (hooks.c) correct the sizes of scans (scans.c, indexes.c) and joins (joins.c).  Those
 * ask for findings (filters.c, pairs.c, probes.c), which read synopses (synopses.c) under a guard
 * (guard.c) and evaluate clauses on their rows (clauses.c).
 */
#ifndef SYNOPSIS_PLANNING_H
#define SYNOPSIS_PLANNING_H

#include "nodes/pathnodes.h"

#include "stats/estimate.h"

/* What a synopsis says about a scan or a join, beside what the server thought. */
typedef struct Finding
{
	Oid synopses[2]; /* their views; the second is for two sketches or samples */
	double stock;
	bool stock_is_derived; /* from rows that were corrected, so no longer the server's own */
	Estimate rows;
	double source_rows;  /* of the table, if the synopsis is of exactly that table; or else -1 */
	const char *failure; /* why a synopsis that suits gave no rows, or NULL */
} Finding;

/* The inner join of two scans. */
typedef struct ScanPair
{
	RelOptInfo *scans[2];
	List *clauses;   /* that join them */
	List *filters;   /* of either */
	double filtered; /* pairs of rows that pass the filters */
	double stock;    /* those of them that the server takes to join */
	SpecialJoinInfo join;
} ScanPair;

/* One line of synopsis.planner_estimates. */
typedef struct ReportLine
{
	char *relations;
	Finding finding;
	double used;
} ReportLine;

/* One query level: the top, or a subquery that is planned by itself. */
typedef struct Level
{
	PlannerInfo *root;
	MemoryContext context; /* lasts as long as the planning */

	bool scans_sized;
	Bitmapset *corrected; /* the scans whose rows were changed */
	List *known_rows;     /* indexes.c */
	List *pair_factors;   /* joins.c */
	List *known_pairs;    /* pairs.c */
	RelOptInfo *last_join;

	List **report; /* or NULL */
} Level;

/* hooks.c */
/* NULL unless the planning in progress uses synopses. */
extern Level *level_of(PlannerInfo *root);
/* Plans a query with synopses, whatever the setting, and returns its ReportLines. */
extern List *report_on_planning(Query *query, const char *text);

/* findings.c */
/* The rows to plan with, which are the stock ones unless the finding rules them out. */
extern double rows_to_use(const Finding *finding);
extern void report_finding(Level *level, const Finding *finding, Relids relids);
extern Estimate estimate_scaled(Estimate estimate, double factor);

/* scans.c */
extern void correct_scan(Level *level, RelOptInfo *rel);
/* Puts back, from the old lists of a relation, the paths that other extensions made. */
extern void keep_custom_paths(RelOptInfo *rel, List *paths, List *partial_paths);

/* indexes.c */
extern void correct_index_costs(RelOptInfo *rel);
/*
 * The rows that a scan with these filters and join clauses gives for each row of the other table,
 * where a synopsis of the two rules out the stock number; or else -1.
 */
extern double probe_rows(Level *level, RelOptInfo *rel, List *filters, double filtered,
						 List *joining);

/* joins.c */
/* With the scans' own filters and rows. */
extern ScanPair scan_pair(RelOptInfo *a, RelOptInfo *b, List *clauses);
extern void correct_join(Level *level, RelOptInfo *join, RelOptInfo *outer, RelOptInfo *inner,
						 JoinType type, JoinPathExtraData *extra);

/*
 * filters.c and pairs.c.  The clauses are RestrictInfos.  These return false if no synopsis suits,
 * and otherwise fill in the finding, though the first leaves out its stock rows.
 */
extern bool find_filtered_rows(PlannerInfo *root, RelOptInfo *rel, List *clauses, Finding *finding);
extern bool find_joined_rows(Level *level, ScanPair *pair, Finding *finding);

#endif
