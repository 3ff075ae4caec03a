/*
 * join_sql.c
 *    create_join_sample.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "base/arguments.h"
#include "kinds/join/join.h"
#include "state/maintained.h"

/* The names of the columns of one side that the condition reads. */
static List *
condition_columns(Expr *condition, int side, Oid relid)
{
	List *numbers = NIL;
	List *names = NIL;

	foreach_ptr(Var, var, pull_var_clause((Node *) condition, 0))
		if (var->varno == side + 1)
			numbers = list_append_unique_int(numbers, var->varattno);
	foreach_int(number, numbers)
		names = lappend(names, get_attname(relid, (AttrNumber) number, false));
	return names;
}

PG_FUNCTION_INFO_V1(synopsis_create_join_sample);
Datum
synopsis_create_join_sample(PG_FUNCTION_ARGS)
{
	const char *sql = text_argument(fcinfo, 3, "condition");
	int size = int_argument(fcinfo, 4, "size", MIN_JOIN_SIZE, MAX_JOIN_SIZE);
	JoinMethodCode method = choice_argument(fcinfo, 5, "method", join_methods);
	List *columns[] = {text_list_argument(fcinfo, 6, "left_columns"),
					   text_list_argument(fcinfo, 7, "right_columns")};
	List *identity[] = {text_list_argument(fcinfo, 8, "left_identity"),
						text_list_argument(fcinfo, 9, "right_identity")};
	JoinState *empty =
		join_state_create(method, size, seed_argument(fcinfo, 10), NO_SIDE, CurrentMemoryContext);
	Creation *creation = creation_begin(fcinfo, 2);
	Expr *condition = creation_set_condition(creation, sql);

	for (int side = 0; side < 2; side++)
	{
		List *compared = condition_columns(condition, side, PG_GETARG_OID(1 + side));

		creation_add_identity(creation, side, identity[side]);
		creation_add_columns(creation, side, columns[side]);
		/* A field cannot be empty, and the kept columns reveal nothing more. */
		creation_add_columns(creation, side, compared != NIL ? compared : columns[side]);
	}
	PG_RETURN_OID(
		creation_finish(creation, &empty->base, join_methods[method].choose_driver, NULL));
}
