/*
 * parallel.c
 *    Scans one part with the help of parallel workers.
 *
 * Each process fills a state from its share of the blocks, and the leader merges them.  That suits
 * only kinds whose result does not depend on how the rows are divided.  The number of workers is
 * that of a parallel CREATE INDEX.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "optimizer/paths.h"
#include "storage/bufmgr.h"
#include "storage/proc.h"
#include "storage/shm_mq.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "maintain/build/parallel.h"
#include "maintain/build/scan.h"
#include "state/state.h"

enum
{
	KEY_JOB = 1,
	KEY_SCAN,
	KEY_FILTER,
	KEY_QUEUES
};

#define QUEUE_BYTES ((Size) 256 * 1024)

typedef struct Job
{
	Oid definition;
	int64 part;
} Job;

PGDLLEXPORT void synopsis_parallel_main(dsm_segment *segment, shm_toc *contents);

static int
workers_for(const Definition *definition, Relation table, const State *state)
{
	BlockNumber blocks = RelationGetNumberOfBlocks(table);
	int workers = 0;

	if (!state->kind->divisible || state->kind->build != NULL || definition->temporary ||
		!IsUnderPostmaster || IsInParallelMode() ||
		!inputs_is_parallel_safe(&definition->parsed.inputs))
		return 0;
	for (int64 needed = Max(min_parallel_table_scan_size, 1); blocks >= needed; needed *= 3)
		workers++;
	if (RelationGetParallelWorkers(table, -1) >= 0)
		workers = RelationGetParallelWorkers(table, -1);
	return Min(workers, max_parallel_maintenance_workers);
}

static void *
share(ParallelContext *parallel, uint64 key, Size size, const void *contents)
{
	void *space = shm_toc_allocate(parallel->toc, size);

	if (contents != NULL)
		memcpy(space, contents, size);
	shm_toc_insert(parallel->toc, key, space);
	return space;
}

/* Returns the queues on which the workers answer. */
static shm_mq_handle **
launch(ParallelContext *parallel, Job job, Relation table, const bytea *filter)
{
	Size sizes[] = {sizeof(Job), table_parallelscan_estimate(table, GetActiveSnapshot()),
					VARSIZE(filter), parallel->nworkers * QUEUE_BYTES};
	shm_mq_handle **queues = palloc(parallel->nworkers * sizeof(shm_mq_handle *));
	char *space;

	for (size_t i = 0; i < lengthof(sizes); i++)
		shm_toc_estimate_chunk(&parallel->estimator, sizes[i]);
	shm_toc_estimate_keys(&parallel->estimator, lengthof(sizes));
	InitializeParallelDSM(parallel);

	(void) share(parallel, KEY_JOB, sizes[0], &job);
	table_parallelscan_initialize(table, share(parallel, KEY_SCAN, sizes[1], NULL),
								  GetActiveSnapshot());
	((ParallelTableScanDesc) shm_toc_lookup(parallel->toc, KEY_SCAN, false))->phs_syncscan = false;
	(void) share(parallel, KEY_FILTER, sizes[2], filter);
	space = share(parallel, KEY_QUEUES, sizes[3], NULL);
	for (int i = 0; i < parallel->nworkers; i++)
	{
		shm_mq *queue = shm_mq_create(space + i * QUEUE_BYTES, QUEUE_BYTES);

		shm_mq_set_receiver(queue, MyProc);
		queues[i] = shm_mq_attach(queue, parallel->seg, NULL);
	}

	LaunchParallelWorkers(parallel);
	for (int i = 0; i < parallel->nworkers_launched; i++)
		shm_mq_set_handle(queues[i], parallel->worker[i].bgwhandle);
	return queues;
}

static void
merge_answer(ParallelContext *parallel, shm_mq_handle *queue, Definition *definition, State *state)
{
	State *answer = NULL;
	Size length;
	void *bytes;

	if (shm_mq_receive(queue, &length, &bytes, false) == SHM_MQ_SUCCESS)
		answer = state_from_piece(PointerGetDatum(bytes), definition_model(definition),
								  definition->generation, CurrentMemoryContext);
	if (answer == NULL)
	{
		/* This raises the worker's own error, if it had one. */
		WaitForParallelWorkersToFinish(parallel);
		elog(ERROR, "a parallel worker left without its share of the synopsis");
	}
	state_merge(state, answer);
}

bool
fill_in_parallel(Definition *definition, Sources *sources, const Part *part, State *state)
{
	Relation table = table_open(part->relid, AccessShareLock);
	int workers = workers_for(definition, table, state);
	ParallelContext *parallel;
	shm_mq_handle **queues;

	if (workers > 0)
	{
		EnterParallelMode();
		parallel = CreateParallelContext("$libdir/synopsis", "synopsis_parallel_main", workers);
		queues = launch(parallel, (Job){definition->parsed.definition, part->id}, table,
						state_to_piece(state, definition->generation));
		scan_share_into(sources, shm_toc_lookup(parallel->toc, KEY_SCAN, false), state);
		for (int i = 0; i < parallel->nworkers_launched; i++)
			merge_answer(parallel, queues[i], definition, state);
		WaitForParallelWorkersToFinish(parallel);
		DestroyParallelContext(parallel);
		ExitParallelMode();
	}
	table_close(table, NoLock);
	return workers > 0;
}

void
synopsis_parallel_main(dsm_segment *segment, shm_toc *contents)
{
	const Job *job = shm_toc_lookup(contents, KEY_JOB, false);
	shm_mq *queue = (shm_mq *) ((char *) shm_toc_lookup(contents, KEY_QUEUES, false) +
								ParallelWorkerNumber * QUEUE_BYTES);
	Definition *definition = definition_get(job->definition);
	Part *part = definition == NULL ? NULL : definition_part(definition, job->part);
	shm_mq_handle *answer;
	Sources *sources;
	State *state;
	bytea *bytes;
	Gate gate;

	if (part == NULL)
		elog(ERROR, "the synopsis changed under a parallel build");
	gate_enter(&gate, definition->rights);
	shm_mq_set_sender(queue, MyProc);
	answer = shm_mq_attach(queue, segment, NULL);
	state = state_from_piece(PointerGetDatum(shm_toc_lookup(contents, KEY_FILTER, false)),
							 definition_model(definition), definition->generation,
							 CurrentMemoryContext);
	if (state == NULL)
		elog(ERROR, "the parameters of the synopsis changed under a parallel build");

	sources = scan_open(&definition->parsed.inputs, part, 1, definition->owner, definition->rights,
						false);
	scan_share_into(sources, shm_toc_lookup(contents, KEY_SCAN, false), state);
	scan_close(sources);

	bytes = state_to_piece(state, definition->generation);
	gate_leave(&gate);
	(void) shm_mq_send(answer, VARSIZE(bytes), bytes, false, true);
	shm_mq_detach(answer);
}
