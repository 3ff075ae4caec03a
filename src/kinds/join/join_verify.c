/*
 * join_verify.c
 *    Compares a join sample with its sources.
 *
 * A sample is all that lies under its threshold, so it is drawn again at that threshold and must
 * come out the same.  The pool of 'ajs' depends on the order in which rows came, so there only what
 * it holds can be checked, and not what it lacks.
 *
 * Cost: about that of building it; the memory of a second state, and for 'rjs' that of a build.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "kinds/join/condition.h"
#include "kinds/join/side_samples.h"

static const char *const sampled_row_subjects[] = {"sampled left row", "sampled right row"};

/* A sampled row or pair.  A row's second member is all zeros. */
typedef struct Entry
{
	uint64 priority;
	JoinMember members[2];
	const uint8 *bytes;
	uint32 length;
} Entry;

typedef Entry (*EntryMaker)(const void *item);

static Entry
row_entry(const void *item)
{
	const JoinRow *row = item;

	return (Entry){row->priority, {row->member}, row->bytes, row->length};
}

static Entry
pair_entry(const void *item)
{
	const JoinPair *pair = item;

	return (Entry){pair->priority, {pair->members[0], pair->members[1]}, pair->bytes, pair->length};
}

static char *
member_text(const JoinMember *member)
{
	return psprintf(INT64_FORMAT " of row %016llx", member->copies,
					(unsigned long long) member->version);
}

static char *
members_text(const JoinMember members[2])
{
	if (members[1].copies == 0)
		return member_text(&members[0]);
	return psprintf("%s with %s", member_text(&members[0]), member_text(&members[1]));
}

static int
compare_entries(const void *first, const void *second)
{
	const Entry *a = first;
	const Entry *b = second;

	if (a->priority != b->priority)
		return a->priority < b->priority ? -1 : 1;
	for (int i = 0; i < 2; i++)
		if (a->members[i].version != b->members[i].version)
			return a->members[i].version < b->members[i].version ? -1 : 1;
	return 0;
}

static Entry *
sorted_entries(const JoinReservoir *reservoir, int count, EntryMaker make)
{
	Entry *entries = palloc(count * sizeof(Entry));

	for (int i = 0; i < count; i++)
		entries[i] = make(reservoir->items[i]);
	qsort(entries, count, sizeof(Entry), compare_entries);
	return entries;
}

static void
compare_contents(Disagreements *out, const char *subject, const Entry *expected, const Entry *found)
{
	if (memcmp(expected->members, found->members, sizeof(found->members)) != 0)
		disagree(out, subject, members_text(expected->members), members_text(found->members));
	else if (expected->length != found->length ||
			 memcmp(expected->bytes, found->bytes, found->length) != 0)
		disagree(out, subject, members_text(expected->members), "other values");
}

/* The one drawn again has a lower threshold if more lies under the kept one's than it can hold. */
static void
compare_reservoirs(Disagreements *out, const char *subject, const JoinReservoir *drawn,
				   const JoinReservoir *kept, EntryMaker make)
{
	int nfound = reservoir_find(kept, drawn->threshold);
	const Entry *expected = sorted_entries(drawn, drawn->count, make);
	const Entry *found = sorted_entries(kept, nfound, make);

	if (drawn->threshold < kept->threshold)
		disagree(out, subject, psprintf("more than %d under the threshold", drawn->size),
				 psprintf("%d", kept->count));

	for (int e = 0, f = 0; e < drawn->count || f < nfound;)
	{
		int order = f == nfound         ? -1
					: e == drawn->count ? 1
										: compare_entries(&expected[e], &found[f]);

		CHECK_FOR_INTERRUPTS();
		if (order < 0)
			disagree(out, subject, members_text(expected[e++].members), NULL);
		else if (order > 0)
			disagree(out, subject, NULL, members_text(found[f++].members));
		else
			compare_contents(out, subject, &expected[e++], &found[f++]);
	}
}

static void
verify_links(const JoinState *state, Sources *sources, Disagreements *out)
{
	const JoinLinks *kept = &state->links;
	JoinState linked = *state;

	linked.base.context = CurrentMemoryContext;
	linked.links = (JoinLinks){0};
	nsj_link(&linked, sources);
	if (linked.links.halvings != kept->halvings || linked.links.count != kept->count ||
		memcmp(linked.links.items, kept->items, kept->count * sizeof(JoinLink)) != 0)
		disagree(out, "pairs of the two samples",
				 psprintf("%d after %d halvings", linked.links.count, linked.links.halvings),
				 psprintf("%d others after %d", kept->count, kept->halvings));
}

/* The rows of the sources that the half-pairs name, netted. */
static ChangeLog
find_named_rows(const JoinState *state, Sources *sources)
{
	ChangeLog named = {.context = CurrentMemoryContext};
	ChangeLog found = {.context = CurrentMemoryContext};
	MemoryContext caller;
	Row *row;

	for (int i = 0; i < state->pairs.count; i++)
		for (int side = 0; side < 2; side++)
		{
			JoinRow *name = join_row_allocate(0, named.context);

			name->member = sampled_pair(state, i)->members[side];
			change_log_add(&named, name);
		}
	change_log_net(&named);

	caller = MemoryContextSwitchTo(sources->row_context);
	for (int side = 0; side < 2; side++)
	{
		sources->begin_scan(sources, side);
		while ((row = sources->next_row(sources)) != NULL)
		{
			const JoinRow *live =
				join_row_encode(row, row_hash(row, FIELD_IDENTITY), 0, 1, CurrentMemoryContext);

			if (change_log_find(&named, live->member.version) != NULL)
				change_log_add(&found, join_row_copy(live, true, found.context));
			if (found.count > 2 * named.count)
				change_log_net(&found);
		}
	}
	MemoryContextSwitchTo(caller);
	change_log_net(&found);
	return found;
}

/* What the sources have in place of a half-pair, or NULL if they bear it out. */
static const char *
contradiction(const JoinPair *half, const ChangeLog *live, JoinCondition *condition)
{
	for (int side = 0; side < 2; side++)
	{
		const JoinRow *row = change_log_find(live, half->members[side].version);

		if (row == NULL || row->member.part != half->members[side].part)
			return side == 0 ? "no such left row" : "no such right row";
		if (row->member.copies < half->members[side].copies + half->later[side])
			return psprintf("only %s", member_text(&row->member));
		if (side == half->side && (row->kept_length != half->length ||
								   memcmp(row->bytes, half->bytes, half->length) != 0))
			return "other values";
		condition_set_stored(condition, row);
	}
	return condition_holds(condition) ? NULL : "rows that do not join";
}

static void
verify_half_pairs(const JoinState *state, Sources *sources, Disagreements *out)
{
	ChangeLog live = find_named_rows(state, sources);
	JoinCondition *condition = condition_begin(sources);

	for (int i = 0; i < state->pairs.count; i++)
	{
		const JoinPair *half = sampled_pair(state, i);
		const char *instead = contradiction(half, &live, condition);

		CHECK_FOR_INTERRUPTS();
		if (instead != NULL)
			disagree(out, "half-pair", instead, members_text(half->members));
	}
	condition_end(condition);
}

void
join_verify(State *base, Sources *sources, Disagreements *out)
{
	const JoinState *state = (JoinState *) base;
	JoinState *drawn = (JoinState *) empty_state_like(base, CurrentMemoryContext);

	reservoir_lower(&drawn->pairs, state->pairs.threshold);
	for (int side = 0; side < 2; side++)
		reservoir_lower(&drawn->samples[side], state->samples[side].threshold);

	if (join_methods[state->method].keeps_pairs)
	{
		join_methods[state->method].build(drawn, sources);
		compare_reservoirs(out, "sampled pair", &drawn->pairs, &state->pairs, pair_entry);
	}
	else
	{
		join_sample_source(drawn, sources, 0);
		join_sample_source(drawn, sources, 1);
		verify_links(state, sources, out);
	}
	if (join_methods[state->method].keeps_half_pairs)
		verify_half_pairs(state, sources, out);

	for (int side = 0; side < 2; side++)
	{
		compare_reservoirs(out, sampled_row_subjects[side], &drawn->samples[side],
						   &state->samples[side], row_entry);
		compare_counts(out, side == 0 ? "left rows" : "right rows", drawn->rows[side],
					   state->rows[side]);
	}
}
