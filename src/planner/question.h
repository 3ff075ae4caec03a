/*
 * question.h
 *    A question to the synopses about the rows of a scan or a join, and its answer.
 */
#ifndef SYNOPSIS_PLANNER_QUESTION_H
#define SYNOPSIS_PLANNER_QUESTION_H

#include "planner/clauses.h"

/* What a synopsis says about a scan or a join, beside what the server thought. */
typedef struct PlannerEstimate
{
	Oid synopses[2];       /* their views; the second is for two sketches or samples */
	double stock;          /* the server's rows */
	bool stock_is_derived; /* from rows that were corrected, so no longer the server's own */
	Estimate rows;
	double source_rows;  /* of the table, if the synopsis is of exactly that table; or else -1 */
	const char *failure; /* why a synopsis that suits gave no rows, or NULL */
} PlannerEstimate;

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

typedef struct PlannerQuestion
{
	PlannerInfo *root;
	RelOptInfo *rel; /* it is about either a scan */
	ScanPair *pair;  /* or a join */
	List *clauses;   /* RestrictInfos; for a join, its clauses and then its filters */
	PlannerEstimate *estimate;
	bool *covered; /* for each clause, whether the estimate's rows allow for it */
} PlannerQuestion;

/*
 * Runs answer under the guard, to set the estimate's synopses and rows, and covered.  The other
 * clauses keep their stock selectivity.  Returns false if no synopsis suits.
 */
extern bool ask_synopses(PlannerQuestion *question, void (*answer)(void *question));

/* For an answer: names this synopsis in the estimate, and reads its state. */
extern State *consult_synopsis(PlannerQuestion *question, Definition *definition);
/* A whole answer, from a sample or a join sample. */
extern void answer_by_sample(PlannerQuestion *question, const ClauseTranslation *sample);
/* How many rows of the source, or pairs of the join, meet all the evaluable clauses. */
extern Estimate count_translated(const ClauseTranslation *translation, State *state);
extern Estimate estimate_scaled(Estimate estimate, double factor);

/* The rows to plan with, which are the stock ones unless the estimate rules them out. */
extern double rows_to_use(const PlannerEstimate *estimate);

#endif
