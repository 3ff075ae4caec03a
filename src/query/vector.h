/*
 * vector.h
 *    Common predicates, evaluated a column at a time.
 */
#ifndef SYNOPSIS_VECTOR_H
#define SYNOPSIS_VECTOR_H

#include "nodes/params.h"
#include "nodes/primnodes.h"

#include "state/row_set.h"

/* From worst to best. */
typedef enum VectorFit
{
	VECTOR_UNFIT,    /* the clause needs the executor */
	VECTOR_MAY_FAIL, /* it computes a constant, which could raise an error */
	VECTOR_CANNOT_FAIL
} VectorFit;

extern VectorFit vector_fit(RowSet *set, Expr *clause);

/* Clears the flag of each row for which a fit clause is not true; there are padded_count flags. */
extern void vector_filter(RowSet *set, Expr *clause, ParamListInfo parameters, bool *selected);

#endif
