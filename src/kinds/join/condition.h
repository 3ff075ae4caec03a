/*
 * condition.h
 *    A join condition, evaluated on one row of each side at a time.
 */
#ifndef SYNOPSIS_JOIN_CONDITION_H
#define SYNOPSIS_JOIN_CONDITION_H

#include "kinds/join/change_log.h"
#include "kinds/join/key_plan.h"
#include "state/sources.h"

typedef struct JoinCondition JoinCondition;

/* Partners have the same hash, and each one's low is at most the other's high. */
typedef struct JoinKey
{
	uint64 hash;
	double low;
	double high;
} JoinKey;

/* It lives in the current context. */
extern JoinCondition *condition_begin(Sources *sources);
extern void condition_end(JoinCondition *condition);
extern const KeyPlan *condition_plan(const JoinCondition *condition);

/* These set the present row of its side.  A Row's values must outlast their use. */
extern void condition_set_row(JoinCondition *condition, Row *row);
extern void condition_set_stored(JoinCondition *condition, const JoinRow *row);

/* A side's present value of one of the columns that the condition reads. */
extern Datum condition_value(JoinCondition *condition, int side, int column, bool *isnull);
/* Which of those columns a Var of the condition is. */
extern int condition_column(Sources *sources, const Var *var);

/* False if the side's present row joins nothing. */
extern bool condition_key(JoinCondition *condition, int side, JoinKey *key);
extern bool condition_holds(JoinCondition *condition);

#endif
