/*
 * sample_format.c
 *    A sample as bytes.  docs/format.md defines the envelope and the terms.
 *
 *    Parameters  size             signed
 *                method           byte: 0 for CS*, 1 for R*
 *                seed             varint
 *                tracks repeats   flag
 *                columns          row type
 *    Body        mixed seeds      flag
 *                sampled rows     see sampling/priority_set.c; an item is a row
 *                repeat counters  if tracked; see repeats.c
 *
 * A row's priority is hash_mix(identity hash XOR hash_word(0, seed)), and its digest is the hash of
 * its stored bytes, seeded with the identity's hash.
 */
#include "postgres.h"

#include "kinds/sample/sample.h"

void
sample_write_parameters(const State *state, StringInfo out)
{
	const Sample *sample = (const Sample *) state;

	write_signed(out, sample->set.size);
	write_byte(out, sample->method);
	write_varint(out, sample->seed);
	write_byte(out, sample->repeats != NULL);
	row_type_write(sample->type, out);
}

State *
sample_read_parameters(Reader *in, MemoryContext context)
{
	int size = (int) read_bounded(in, 1, MAX_SAMPLE_SIZE, "size");
	uint8 method = read_byte(in);
	uint64 seed = read_varint(in);
	MemoryContext caller;
	Sample *sample;

	if (method >= SAMPLE_METHOD_COUNT)
		state_damaged("Its method is %d.", method);
	sample = sample_create(size, method, seed, read_bool(in), context);
	caller = MemoryContextSwitchTo(context);
	sample->type = row_type_read(in);
	MemoryContextSwitchTo(caller);
	return &sample->state;
}

void
sample_write_body(State *state, StringInfo out)
{
	Sample *sample = (Sample *) state;

	write_byte(out, sample->mixed_seeds);
	priority_set_write(&sample->set, out);
	if (sample->repeats != NULL)
		repeats_write(sample->repeats, out);
}

void
sample_read_body(State *state, Reader *in)
{
	Sample *sample = (Sample *) state;

	sample->mixed_seeds = read_bool(in);
	priority_set_read(&sample->set, in);
	if (sample->repeats != NULL)
		repeats_read(sample->repeats, in);
	if (sample->type == NULL && (sample->set.count > 0 || state->rows != 0))
		state_damaged("It has rows but no columns.");
}
