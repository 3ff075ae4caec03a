/*
 * fuzz.c
 *    libFuzzer inside a single-user server, since decoding a state needs the catalog.
 *
 * An input is a state without its header and checksum.  Both are supplied here, so every input
 * reaches the kind's decoder.  One that decodes is written and read again, and then given to each
 * query.  Errors are expected; a fault is a sanitizer's report, a hang, a huge allocation, an
 * internal error, or a state that was written and cannot be read.
 */
#include "postgres.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "libpq/pqformat.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "base/compat.h"
#include "base/hash.h"
#include "red_zones.h"
#include "state/state.h"

extern int LLVMFuzzerRunDriver(int *argc, char ***argv, int (*test)(const uint8 *, size_t));
extern size_t LLVMFuzzerMutate(uint8 *data, size_t size, size_t max_size);
extern size_t LLVMFuzzerCustomMutator(uint8 *data, size_t size, size_t max_size, unsigned seed);

#define WINDOW_BYTES 32
#define HEAD_BYTES 256

static bytea *header;
static SPIPlanPtr *queries;
static int query_count;
static int kept_file;
static MemoryContext input_context;

typedef void (*Step)(Datum state, int number);

static void
fault(const char *what, const ErrorData *error)
{
	fprintf(stderr, "FAULT: %s: %s (%s) at %s:%d\n", what, error->message,
			error->detail ? error->detail : "no detail", error->filename, error->lineno);
	abort();
}

/* Runs a step in a subtransaction, and returns its error or NULL. */
static ErrorData *
attempt(Step step, Datum state, int number)
{
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(input_context);
	PG_TRY();
	{
		step(state, number);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(input_context);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(input_context);
	CurrentResourceOwner = owner;

	if (error != NULL && error->sqlerrcode == ERRCODE_INTERNAL_ERROR)
		fault("internal error", error);
	return error;
}

/* Reads a state, having first read and written it that many times. */
static void
decode(Datum bytes, int rewrites)
{
	State *state = state_from_bytea(bytes, CurrentMemoryContext);

	if (rewrites > 0)
		decode(PointerGetDatum(state_to_bytea(state)), rewrites - 1);
}

static void
query(Datum state, int number)
{
	SPI_execute_plan(queries[number], &state, NULL, true, 0);
	SPI_freetuptable(SPI_tuptable);
}

static Datum
whole_state(const uint8 *data, size_t size)
{
	StringInfoData out;
	bytea *state;

	pq_begintypsend(&out);
	appendBinaryStringInfo(&out, VARDATA(header), VARSIZE(header) - VARHDRSZ);
	appendBinaryStringInfo(&out, (const char *) data, (int) size);
	write_fixed64(&out, hash_seeded(out.data + VARHDRSZ, out.len - VARHDRSZ, 0));
	state = pq_endtypsend(&out);

	/* The copy has a red zone right after it. */
	return PointerGetDatum(memcpy(palloc(VARSIZE(state)), state, VARSIZE(state)));
}

/* Leaves the latest state in a file, for whoever has to reproduce a fault in SQL. */
static void
keep(const bytea *state)
{
	size_t size = VARSIZE(state) - VARHDRSZ;

	if (pwrite(kept_file, VARDATA(state), size, 0) < 0 || ftruncate(kept_file, (off_t) size) < 0)
		elog(FATAL, "could not keep the state: %m");
}

static int
test_input(const uint8 *data, size_t size)
{
	Datum state;
	ErrorData *error;

	MemoryContextSwitchTo(input_context);
	MemoryContextReset(input_context);
	state = whole_state(data, size);
	keep((bytea *) DatumGetPointer(state));
	if (attempt(decode, state, 0) != NULL)
		return 0;

	error = attempt(decode, state, 1);
	if (error != NULL)
		fault("what was written cannot be read", error);
	for (int i = 0; i < query_count; i++)
		attempt(query, state, i);
	return 0;
}

/*
 * Most of a big state is rows, and the parameters, counts and thresholds that govern them are at
 * its head.  So half of all mutations stay within a small window there.
 */
size_t
LLVMFuzzerCustomMutator(uint8 *data, size_t size, size_t max_size, unsigned seed)
{
	uint8 window[2 * WINDOW_BYTES];
	size_t start;
	size_t length;

	if (seed % 2 == 0 || size <= WINDOW_BYTES || size + WINDOW_BYTES > max_size)
		return LLVMFuzzerMutate(data, size, max_size);

	start = (seed / 2) % Min(size - WINDOW_BYTES, HEAD_BYTES);
	memcpy(window, data + start, WINDOW_BYTES);
	length = LLVMFuzzerMutate(window, WINDOW_BYTES, sizeof(window));
	memmove(data + start + length, data + start + WINDOW_BYTES, size - start - WINDOW_BYTES);
	memcpy(data + start, window, length);
	return size - WINDOW_BYTES + length;
}

static char **
strings_of(ArrayType *array, int *count)
{
	Datum *elements;
	char **strings;

	deconstruct_array(array, TEXTOID, -1, false, TYPALIGN_INT, &elements, NULL, count);
	strings = palloc0((*count + 1) * sizeof(char *));
	for (int i = 0; i < *count; i++)
		strings[i] = TextDatumGetCString(elements[i]);
	return strings;
}

PG_FUNCTION_INFO_V1(synopsis_fuzz);

/* (header bytea, queries text[], libFuzzer's command line text[]).  libFuzzer ends the process. */
Datum
synopsis_fuzz(PG_FUNCTION_ARGS)
{
	int argc;
	char **argv = strings_of(PG_GETARG_ARRAYTYPE_P(2), &argc);
	char **texts = strings_of(PG_GETARG_ARRAYTYPE_P(1), &query_count);
	Oid state_type = BYTEAOID;

	header = PG_GETARG_BYTEA_P(0);
	input_context = AllocSetContextCreate(TopMemoryContext, "fuzz input", ALLOCSET_DEFAULT_SIZES);
	queries = palloc(query_count * sizeof(SPIPlanPtr));
	SPI_connect();
	for (int i = 0; i < query_count; i++)
		queries[i] = SPI_prepare(texts[i], 1, &state_type);
	smallest_guarded_size = 0;
	kept_file = open("../state", O_WRONLY | O_CREAT, 0644);

	/* libFuzzer leaves alone any signal that has a handler. */
	signal(SIGALRM, SIG_DFL);
	signal(SIGFPE, SIG_DFL);
	signal(SIGINT, SIG_DFL);
	signal(SIGTERM, SIG_DFL);
	PG_RETURN_INT32(LLVMFuzzerRunDriver(&argc, &argv, test_input));
}
