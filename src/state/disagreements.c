/*
 * disagreements.c
 *    The rows that verify() returns, and the error for states that do not merge.
 */
#include "postgres.h"

#include "nodes/execnodes.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

#include "state/disagreements.h"

void
disagree(Disagreements *out, const char *subject, const char *expected, const char *found)
{
	const char *texts[] = {subject, expected, found};
	Datum values[lengthof(texts)];
	bool nulls[lengthof(texts)];

	out->count++;
	if (out->result == NULL)
		return;
	for (size_t i = 0; i < lengthof(texts); i++)
	{
		nulls[i] = texts[i] == NULL;
		values[i] = nulls[i] ? 0 : CStringGetTextDatum(texts[i]);
	}
	tuplestore_putvalues(out->result->setResult, out->result->setDesc, values, nulls);
}

void
compare_counts(Disagreements *out, const char *subject, int64 expected, int64 found)
{
	if (expected != found)
		disagree(out, subject, psprintf(INT64_FORMAT, expected), psprintf(INT64_FORMAT, found));
}

void
forget_disagreements(Disagreements *out)
{
	tuplestore_clear(out->result->setResult);
	out->count = 0;
}

void
merge_mismatch(const char *what, const char *first, const char *second)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH), errmsg("synopsis states cannot be merged"),
			errdetail("Their %s differ: %s and %s.", what, first, second),
			errhint("Build both from the same empty state, with the same fields."));
}
