/*
 * clauses.h
 *    A query's clauses, evaluated on the rows of a sample or a join sample.
 */
#ifndef SYNOPSIS_CLAUSES_H
#define SYNOPSIS_CLAUSES_H

#include "nodes/pathnodes.h"

#include "maintain/define/definition.h"

/* Sorts a query's clauses into those that a synopsis can evaluate and the rest. */
typedef struct ClauseTranslation
{
	PlannerInfo *root;
	Definition *definition;
	RelOptInfo *scans[MAX_SOURCES]; /* of each source, or of a partition of it */

	List *evaluable; /* expressions over the columns of the synopsis's RowSet */
	List *rest;      /* RestrictInfos */
	int repeats;     /* how many evaluations share one budget; 0 means 1 */
} ClauseTranslation;

/* Whether it should take the place of the best of its kind so far, which may be zeroed. */
extern bool is_better_sample(const ClauseTranslation *sample, const ClauseTranslation *best);
/* The uniform sample that covers most of a scan's clauses; its definition is NULL for none. */
extern ClauseTranslation best_sample(PlannerInfo *root, RelOptInfo *rel, List *clauses);

/* The column of the RowSet, from 1, or 0 if it is not kept. */
extern int kept_position(const ClauseTranslation *translation, const Var *column);

/* Adds an expression over the scans to evaluable, or returns false. */
extern bool translate_expression(ClauseTranslation *translation, Expr *expression);
/* Adds each RestrictInfo to one list or the other, but for those that do not depend on the row. */
extern void translate_clauses(ClauseTranslation *translation, List *clauses);

/* Which of the first *count rows meet the evaluable clauses: all rows, if the budget allows. */
extern const bool *select_translated(const ClauseTranslation *translation, RowSet *set, int *count);

/* The value of an immutable or stable expression, or NULL if it depends on more. */
extern Const *evaluated_constant(Node *expression);

#endif
