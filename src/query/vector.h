/*
 * vector.h
 *    Common predicates, evaluated a column at a time.
 */
#ifndef SYNOPSIS_VECTOR_H
#define SYNOPSIS_VECTOR_H

#include "nodes/execnodes.h"

#include "state/row_set.h"

/*
 * Clears the flag of each row for which the clause is not true; there are padded_count flags.
 * Returns false, with no flag changed, if the clause needs the executor.
 */
extern bool vector_filter(RowSet *set, Expr *clause, ExprContext *context, bool *selected);

#endif
