/*
 * key_plan.h
 *    The parts of a join condition that narrow the search for a row's partners.
 */
#ifndef SYNOPSIS_JOIN_KEY_PLAN_H
#define SYNOPSIS_JOIN_KEY_PLAN_H

#include "nodes/primnodes.h"

/* sides[0] = sides[1], by an operator that can hash. */
typedef struct KeyEquality
{
	Expr *sides[2];
	Oid hash_functions[2];
	Oid opno;
	Oid collation;
} KeyEquality;

/* One end of a row's interval on a number line: an expression's value or extent, plus an offset. */
typedef struct KeyIntervalEnd
{
	Expr *expression; /* NULL: the interval does not end */
	Oid type;
	double offset;
	double rounding; /* the relative error that the condition's own arithmetic may have */
} KeyIntervalEnd;

/*
 * Two rows can join only if each passes its side's filters, the equalities hold, and each row's
 * low end is at most the other's high end.
 */
typedef struct KeyPlan
{
	Expr *condition; /* simplified */
	List *filters[2];
	List *equalities;
	KeyIntervalEnd low[2];
	KeyIntervalEnd high[2];
} KeyPlan;

extern KeyPlan *key_plan_create(const Expr *condition);

/* Whether a value of the type is one place on the line, as a range or a box is not. */
extern bool has_scalar_place(Oid type);

/* The least and greatest numbers that a value of an interval end's type covers. */
extern void value_extent(Datum value, Oid type, double *low, double *high);

/* The most that the condition can have moved an end that lies at this place. */
extern double interval_end_slack(const KeyIntervalEnd *end, double place);

#endif
