/*
 * verify.c
 *    verify(): compares a synopsis with its source, under one snapshot, while writers go on.
 *
 * The row count of each part is checked here, and all that a kind knows by the kind itself.
 */
#include "postgres.h"

#include "commands/trigger.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "maintain/build/scan.h"
#include "maintain/define/access.h"
#include "maintain/define/triggers.h"
#include "maintain/define/trust.h"
#include "maintain/read/cache.h"
#include "maintain/read/moved_rows.h"
#include "maintain/read/read.h"
#include "maintain/read/visible_pieces.h"
#include "maintain/staleness.h"
#include "maintain/write/buffer.h"

static void
compare_row_counts(const VisiblePieces *visible, Sources *sources, const State *state,
				   Disagreements *out)
{
	const Definition *definition = visible->definition;
	int64 total = 0;

	for (int i = 0; i < definition->nparts; i++)
	{
		const Part *part = &definition->parts[i];
		int64 rows = scan_row_count(sources, i);
		int64 counted = visible->part_rows[i] + buffer_rows(definition, part->id);

		if (rows != counted)
			disagree(out, "rows of a table",
					 psprintf(INT64_FORMAT " in \"%s\"", rows, get_rel_name(part->relid)),
					 psprintf(INT64_FORMAT, counted));
		total += part_side(part->id) == 0 ? rows : 0;
	}
	compare_counts(out, "row count", total, state->rows);
}

static bool
compare_with_sources(VisiblePieces *visible, State *state, void *out)
{
	Definition *definition = visible->definition;
	Sources *sources;

	for (int i = 0; i < definition->nparts; i++)
		if (AfterTriggerPendingOnRel(definition->parts[i].relid))
			ereport(
				ERROR, errcode(ERRCODE_OBJECT_IN_USE),
				errmsg("cannot verify a synopsis while table \"%s\" has pending trigger events",
					   get_rel_name(definition->parts[i].relid)),
				errhint("Verify it in a statement of its own, once deferred triggers have fired."));
	if (!sources_match_snapshot(definition))
		return false;

	sources = scan_definition(definition, true);
	if (state->kind->verify != NULL)
		state->kind->verify(state, sources, out);
	compare_row_counts(visible, sources, state, out);
	scan_close(sources);
	if (!went_stale_during_scan(definition))
		return true;
	forget_disagreements(out);
	return false;
}

/* What it returns tells of the source's rows, so SELECT on the view is not enough. */
PG_FUNCTION_INFO_V1(synopsis_verify);
Datum
synopsis_verify(PG_FUNCTION_ARGS)
{
	Definition *definition = definition_argument(fcinfo, 0, NULL);
	Disagreements out = {.result = (ReturnSetInfo *) fcinfo->resultinfo};
	Reading reading;

	require_read(definition);
	if (OidIsValid(unreadable_source(&definition->parsed.inputs, GetUserId())))
		require_ownership(definition->view);

	InitMaterializedSRF(fcinfo, 0);
	cache_forget(definition);
	reading = inspect_synopsis(definition, compare_with_sources, &out);
	refuse_if_too_old(definition, &reading);
	if (reading.state == NULL)
		disagree(&out, "health", "ok", psprintf("stale: %s", reading.problem));
	return (Datum) 0;
}
