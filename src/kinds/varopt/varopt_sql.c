/*
 * varopt_sql.c
 *    The SQL-callable functions of the VarOpt kind.
 */
#include "postgres.h"

#include "base/arguments.h"
#include "kinds/varopt/varopt.h"
#include "state/maintained.h"

static VarOptMethodCode
structure_argument(FunctionCallInfo fcinfo, int index)
{
	if (PG_ARGISNULL(index))
		return VAROPT_UNCHOSEN;
	return choice_argument(fcinfo, index, "structure", varopt_methods);
}

PG_FUNCTION_INFO_V1(synopsis_varopt);
Datum
synopsis_varopt(PG_FUNCTION_ARGS)
{
	VarOptSettings settings = {0};

	settings.size = int_argument(fcinfo, 0, "size", 1, MAX_VAROPT_SIZE);
	settings.method = structure_argument(fcinfo, 1);
	settings.seed = DatumGetUInt64(required_argument(fcinfo, 2, "seed"));
	PG_RETURN_BYTEA_P(state_to_bytea(&varopt_create(settings, false, CurrentMemoryContext)->state));
}

PG_FUNCTION_INFO_V1(synopsis_create_varopt);
Datum
synopsis_create_varopt(PG_FUNCTION_ARGS)
{
	char *weight = text_argument(fcinfo, 2, "weight");
	List *keys = text_list_argument(fcinfo, 3, "keys");
	VarOptSettings settings = {0};
	Creation *creation;
	VarOpt *empty;

	settings.method = varopt_method_for_keys(structure_argument(fcinfo, 4), list_length(keys));
	settings.size = int_argument(fcinfo, 5, "size", 1, MAX_VAROPT_SIZE);
	settings.seed = seed_argument(fcinfo, 8);

	creation = creation_begin(fcinfo, 1);
	creation_add_identity(creation, 0, text_list_argument(fcinfo, 7, "identity"));
	creation_add_columns(creation, 0, text_list_argument(fcinfo, 6, "columns"));
	check_weight_type(creation_add_expression(creation, "weight", weight, InvalidOid));
	foreach_ptr(char, key, keys)
		key_sort_operator(creation_add_expression(creation, "keys", key, InvalidOid));

	empty = varopt_create(settings, true, CurrentMemoryContext);
	PG_RETURN_OID(creation_finish(creation, &empty->state, NULL, NULL));
}
