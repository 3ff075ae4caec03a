/*
 * scan.c
 *    Scans of a synopsis's parts, in the form that kinds know as Sources.
 *
 * A scan starts at a table's first block and not where another scan happens to be, so the same rows
 * in the same order give the same synopsis.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "commands/trigger.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "base/catalog.h"
#include "maintain/build/scan.h"
#include "maintain/define/rights.h"
#include "maintain/define/triggers.h"
#include "maintain/read/moved_rows.h"
#include "maintain/settings.h"
#include "maintain/staleness.h"
#include "maintain/write/table_row.h"
#include "state/state.h"

#define ROWS_BETWEEN_CLOCK_READS 4096

/* Shared by the scans of a statement, since each partition has a scan of its own. */
static TimestampTz last_report;

typedef struct Scanner
{
	Sources sources;
	const Inputs *inputs;
	const Part *parts;
	int nparts;
	int *order;        /* positions of the parts, oldest table first */
	int only;          /* a position, or -1 */
	int64 *row_counts; /* -1 until a scan of the part has ended */
	TableRow **rows;
	Snapshot snapshot;
	Rights rights;
	Gate gate;
	MemoryContext context;
	bool reports_progress;

	/* The scan under way. */
	ParallelTableScanDesc shared; /* or NULL */
	int side;
	int next; /* in order */
	int position;
	int64 rows_read; /* in this part */
	Relation table;
	TableScanDesc scan;
	TupleTableSlot *slot;
} Scanner;

static void
close_part(Scanner *scanner)
{
	if (scanner->scan == NULL)
		return;
	ExecDropSingleTupleTableSlot(scanner->slot);
	table_endscan(scanner->scan);
	table_close(scanner->table, NoLock);
	scanner->scan = NULL;
}

static bool
open_next_part(Scanner *scanner)
{
	const Part *part;

	do
	{
		if (scanner->next >= scanner->nparts)
			return false;
		scanner->position = scanner->order[scanner->next++];
		part = &scanner->parts[scanner->position];
	} while (part_side(part->id) != scanner->side ||
			 (scanner->only >= 0 && scanner->only != scanner->position));

	Assert(gate_is_entered());
	scanner->table = table_open(part->relid, AccessShareLock);
	if (scanner->rows[scanner->position] == NULL)
		scanner->rows[scanner->position] =
			table_row_create(scanner->inputs, scanner->rights, scanner->table, part->id);
	scanner->slot = table_slot_create(scanner->table, NULL);
	scanner->scan =
		scanner->shared != NULL
			? table_beginscan_parallel(scanner->table, scanner->shared)
			: table_beginscan_strat(scanner->table, scanner->snapshot, 0, NULL, true, false);
	scanner->rows_read = 0;
	return true;
}

static void
begin_scan(Sources *sources, int side)
{
	Scanner *scanner = (Scanner *) sources;

	close_part(scanner);
	scanner->side = side;
	scanner->next = 0;
}

static void
report_progress(Scanner *scanner)
{
	TimestampTz now = GetCurrentTimestamp();
	double blocks;

	if (!TimestampDifferenceExceeds(Max(last_report, GetCurrentStatementStartTimestamp()), now,
									synopsis_progress_interval))
		return;
	last_report = now;
	blocks = Max(RelationGetNumberOfBlocks(scanner->table), 1);
	ereport(
		NOTICE,
		errmsg("synopsis has read %.0f%% of table \"%s\"",
			   Min(100 * ItemPointerGetBlockNumberNoCheck(&scanner->slot->tts_tid) / blocks, 100),
			   RelationGetRelationName(scanner->table)));
}

static Row *
next_row(Sources *sources)
{
	Scanner *scanner = (Scanner *) sources;
	MemoryContext caller = MemoryContextSwitchTo(scanner->context);
	Row *row = NULL;

	CHECK_FOR_INTERRUPTS();
	MemoryContextReset(sources->row_context);
	while (row == NULL && (scanner->scan != NULL || open_next_part(scanner)))
		if (table_scan_getnextslot(scanner->scan, ForwardScanDirection, scanner->slot))
		{
			row = table_row_use(scanner->rows[scanner->position], scanner->slot);
			if (++scanner->rows_read % ROWS_BETWEEN_CLOCK_READS == 0 && scanner->reports_progress)
				report_progress(scanner);
		}
		else
		{
			if (scanner->shared == NULL)
				scanner->row_counts[scanner->position] = scanner->rows_read;
			close_part(scanner);
		}
	MemoryContextSwitchTo(caller);
	return row;
}

static void
visit_rows(Sources *outer, int side, RowVisitor visit, void *argument)
{
	const Scanner *model = (Scanner *) outer;
	Sources *sources =
		scan_open(model->inputs, model->parts, model->nparts, outer->owner, model->rights, false);
	MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
	Row *row;

	begin_scan(sources, side);
	while ((row = next_row(sources)) != NULL && visit(row, argument))
		continue;
	MemoryContextSwitchTo(caller);
	scan_close(sources);
}

static bool
is_unique(const Sources *sources, int side, int field)
{
	return inputs_field_is_unique(((const Scanner *) sources)->inputs, side, field,
								  sources->keys_as_of);
}

static Oid
query_role(Sources *sources, int side)
{
	Scanner *scanner = (Scanner *) sources;

	return inputs_query_role(scanner->inputs, side, scanner->rights.role);
}

static char *
table_sql(Sources *sources, int side)
{
	return relation_sql(sources->relid[side]);
}

static int64
part_of(Sources *sources, int side, Oid relid)
{
	Scanner *scanner = (Scanner *) sources;

	for (int i = 0; i < scanner->nparts; i++)
		if (scanner->parts[i].relid == relid && part_side(scanner->parts[i].id) == side)
			return scanner->parts[i].id;
	return 0;
}

static int
compare_by_table(const void *left, const void *right, void *parts)
{
	Oid a = ((const Part *) parts)[*(const int *) left].relid;
	Oid b = ((const Part *) parts)[*(const int *) right].relid;

	return (a > b) - (a < b);
}

int *
parts_by_age(const Part *parts, int nparts)
{
	int *order = palloc(nparts * sizeof(int));

	for (int i = 0; i < nparts; i++)
		order[i] = i;
	qsort_arg(order, nparts, sizeof(int), compare_by_table, unconstify(Part *, parts));
	return order;
}

Sources *
scan_open(const Inputs *inputs, const Part *parts, int nparts, Oid owner, Rights rights,
		  bool progress)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "synopsis scan", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Scanner *scanner = palloc(sizeof(Scanner));

	*scanner = (Scanner){
		.sources = {.count = inputs->nsources,
					.relid = {inputs->relid[0], inputs->relid[1]},
					.fields = {inputs->fields[0], inputs->fields[1]},
					.condition = inputs->condition,
					.begin_scan = begin_scan,
					.next_row = next_row,
					.is_unique = is_unique,
					.visit_rows = visit_rows,
					.owner = owner,
					.query_role = query_role,
					.table_sql = table_sql,
					.part_of = part_of},
		.inputs = inputs,
		.rights = {.role = rights.role, .pins_formats = inputs_rights(inputs, owner).pins_formats},
		.parts = parts,
		.nparts = nparts,
		.order = parts_by_age(parts, nparts),
		.only = -1,
		.row_counts = palloc(nparts * sizeof(int64)),
		.rows = palloc0(nparts * sizeof(TableRow *)),
		.snapshot = RegisterSnapshot(GetActiveSnapshot()),
		.context = context,
		.reports_progress = progress && synopsis_progress_interval > 0};
	scanner->sources.row_context =
		AllocSetContextCreate(context, "synopsis row", ALLOCSET_DEFAULT_SIZES);
	memset(scanner->row_counts, -1, nparts * sizeof(int64));
	MemoryContextSwitchTo(caller);

	gate_enter(&scanner->gate, scanner->rights);
	return &scanner->sources;
}

Sources *
scan_definition(const Definition *definition, bool progress)
{
	return scan_open(&definition->parsed.inputs, definition->parts, definition->nparts,
					 definition->owner, definition->rights, progress);
}

Sources *
scan_part(const Definition *definition, const Part *part)
{
	return scan_open(&definition->parsed.inputs, part, 1, definition->owner, definition->rights,
					 true);
}

void
scan_close(Sources *sources)
{
	Scanner *scanner = (Scanner *) sources;

	close_part(scanner);
	gate_leave(&scanner->gate);
	UnregisterSnapshot(scanner->snapshot);
	MemoryContextDelete(scanner->context);
}

void
scan_into(Sources *sources, State *state)
{
	MemoryContext caller = MemoryContextSwitchTo(sources->row_context);
	Row *row;

	for (int side = 0; side < sources->count; side++)
	{
		begin_scan(sources, side);
		while ((row = next_row(sources)) != NULL)
			state_apply(state, row, 1);
	}
	MemoryContextSwitchTo(caller);
}

void
scan_share_into(Sources *sources, ParallelTableScanDesc shared, State *state)
{
	((Scanner *) sources)->shared = shared;
	scan_into(sources, state);
	((Scanner *) sources)->shared = NULL;
}

int64
scan_row_count(Sources *sources, int position)
{
	Scanner *scanner = (Scanner *) sources;

	if (scanner->row_counts[position] < 0)
	{
		scanner->only = position;
		begin_scan(sources, part_side(scanner->parts[position].id));
		while (next_row(sources) != NULL)
			continue;
		scanner->only = -1;
	}
	return scanner->row_counts[position];
}

bool
sources_are_ahead(const Definition *definition)
{
	for (int i = 0; i < definition->nparts && has_one_stream(definition); i++)
		if (AfterTriggerPendingOnRel(definition->parts[i].relid))
			return true;
	return false;
}

/* A partition can be attached even while the sources are locked, and a query would then read it. */
bool
settle_state(const Definition *definition, State *state, bool may_read_sources)
{
	Sources *sources;
	bool reads;

	if (state->kind->settle == NULL)
		return true;
	reads = state->kind->needs_sources(state);
	if (reads && !(may_read_sources && sources_match_snapshot(definition)))
		return false;
	sources = scan_definition(definition, false);
	state->kind->settle(state, sources);
	scan_close(sources);
	return !reads || (parts_are_current(definition) && !went_stale_during_scan(definition));
}

static const char *
adapt_to_keys(Definition *definition, Snapshot as_of, State **empty)
{
	State *model = definition_model(definition);
	const char *reason;
	Sources *sources;

	if (model->kind->adapt == NULL)
		return NULL;
	sources = scan_open(&definition->parsed.inputs, NULL, 0, definition->owner, definition->rights,
						false);
	sources->keys_as_of = as_of;
	*empty = empty_state_like(model, CurrentMemoryContext);
	reason = model->kind->adapt(*empty, sources);
	scan_close(sources);
	return reason;
}

const char *
adapt_parameters(Definition *definition, State **empty)
{
	return adapt_to_keys(definition, NULL, empty);
}

bool
parameters_suit_snapshot(Definition *definition)
{
	State *empty;
	bool suits;

	PushCopiedSnapshot(GetActiveSnapshot());
	GetActiveSnapshot()->curcid = FirstCommandId;
	suits = adapt_to_keys(definition, GetActiveSnapshot(), &empty) == NULL;
	PopActiveSnapshot();
	return suits;
}
