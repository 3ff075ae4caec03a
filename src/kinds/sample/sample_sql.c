/*
 * sample_sql.c
 *    The SQL functions that make a uniform sample: as an empty state, or maintained on a table.
 */
#include "postgres.h"

#include "base/arguments.h"
#include "kinds/sample/sample.h"
#include "state/maintained.h"

PG_FUNCTION_INFO_V1(synopsis_sample);
Datum
synopsis_sample(PG_FUNCTION_ARGS)
{
	int size = int_argument(fcinfo, 0, "size", 1, MAX_SAMPLE_SIZE);
	SampleMethodCode method = choice_argument(fcinfo, 1, "method", sample_methods);
	uint64 seed = DatumGetInt64(required_argument(fcinfo, 2, "seed"));
	Sample *empty = sample_create(size, method, seed, false, CurrentMemoryContext);

	PG_RETURN_BYTEA_P(state_to_bytea(&empty->state));
}

PG_FUNCTION_INFO_V1(synopsis_create_sample);
Datum
synopsis_create_sample(PG_FUNCTION_ARGS)
{
	int size = int_argument(fcinfo, 2, "size", 1, MAX_SAMPLE_SIZE);
	SampleMethodCode method = choice_argument(fcinfo, 3, "method", sample_methods);
	List *columns = text_list_argument(fcinfo, 4, "columns");
	List *identity = text_list_argument(fcinfo, 5, "identity");
	uint64 seed = seed_argument(fcinfo, 6);
	Creation *creation = creation_begin(fcinfo, 1);
	bool unique = creation_add_identity(creation, 0, identity);
	Sample *empty = sample_create(size, method, seed, !unique, CurrentMemoryContext);

	creation_add_columns(creation, 0, columns);
	PG_RETURN_OID(creation_finish(creation, &empty->state, NULL, NULL));
}
