/*
 * evaluate.c
 *    Divides a predicate's ANDed clauses between vector code and the executor.
 *
 * A clause is evaluated only for rows that have passed all the clauses written before it, so one
 * can guard another against an error.  Vector clauses that cannot fail may therefore go first, and
 * the others keep their order.  The division depends on the predicate alone, and not on what
 * earlier queries have cached.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"

#include "query/evaluate.h"
#include "query/executor.h"
#include "query/ranks.h"
#include "query/vector.h"

bool *
select_by_vectors(RowSet *set, List **clauses, ParamListInfo parameters)
{
	bool *selected = memset(palloc(padded_count(set)), true, padded_count(set));
	List *fallible = NIL;
	List *rest = NIL;

	Assert(set->type != NULL);
	set->queries++;
	foreach_ptr(Expr, clause, *clauses)
	{
		VectorFit fit = vector_fit(set, clause);

		if (fit == VECTOR_CANNOT_FAIL)
			vector_filter(set, clause, parameters, selected);
		else if (fit == VECTOR_MAY_FAIL && rest == NIL)
			fallible = lappend(fallible, clause);
		else
			rest = lappend(rest, clause);
	}
	foreach_ptr(Expr, clause, fallible)
		vector_filter(set, clause, parameters, selected);

	elog(DEBUG1, "synopsis: vector code took %d of %d clauses",
		 list_length(*clauses) - list_length(rest), list_length(*clauses));
	*clauses = rest;
	return selected;
}

void
select_by_executor(RowSet *set, List *clauses, ParamListInfo parameters, bool *selected)
{
	if (clauses != NIL)
		keep_true_rows(set, (Expression){.simple = make_ands_explicit(clauses)}, parameters,
					   selected);
}

bool *
select_rows(RowSet *set, Expression predicate, ParamListInfo parameters)
{
	List *clauses = make_ands_implicit(predicate.simple);
	bool *selected = select_by_vectors(set, &clauses, parameters);

	if (predicate.query != NULL)
		keep_true_rows(set, predicate, parameters, selected);
	else
		select_by_executor(set, clauses, parameters, selected);
	return selected;
}
