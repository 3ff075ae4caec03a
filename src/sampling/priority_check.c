/*
 * priority_check.c
 *    Compares a priority set with one that is made afresh from its source, for verify().
 *
 * A set's threshold and tombstones depend on its history, so the source cannot confirm them.  Given
 * the threshold, though, the set must hold exactly the live items under it, and they must fit its
 * size.  The fresh set therefore needs no more memory than the one that it checks.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "sampling/priority_check.h"

void
priority_check_begin(PrioritySet *expected, PrioritySet *found)
{
	Assert(expected->count == 0 && expected->size == found->size);
	priority_set_sort(found);
	priority_set_lower(expected, found->threshold);
}

/* The first entry from *next on that is not a tombstone, or NULL. */
static const PriorityEntry *
next_item(const PrioritySet *set, int *next)
{
	while (*next < set->count && set->entries[*next].count == 0)
		(*next)++;
	return *next < set->count ? &set->entries[*next] : NULL;
}

static bool
same_item(const PriorityEntry *a, const PriorityEntry *b)
{
	return a != NULL && b != NULL && a->count == b->count && a->digest == b->digest &&
		   a->length == b->length && (a->length == 0 || memcmp(a->data, b->data, a->length) == 0);
}

/* The bytes may be damaged, so an item is named by its hashes and is not decoded. */
static const char *
item_text(const PriorityEntry *entry)
{
	if (entry == NULL)
		return NULL;
	return psprintf("%lld of priority %016llx, digest %016llx", (long long) entry->count,
					(unsigned long long) entry->priority, (unsigned long long) entry->digest);
}

void
priority_check_end(PrioritySet *expected, PrioritySet *found, const char *subject,
				   Disagreements *out)
{
	int next_expected = 0;
	int next_found = 0;

	priority_set_sort(expected);
	if (expected->threshold != found->threshold)
		disagree(out, "sampling rate", psprintf("at most %g", priority_set_rate(expected)),
				 psprintf("%g", priority_set_rate(found)));

	for (;;)
	{
		const PriorityEntry *wanted = next_item(expected, &next_expected);
		const PriorityEntry *held = next_item(found, &next_found);

		CHECK_FOR_INTERRUPTS();
		if (held != NULL && !priority_set_admits(expected, held->priority))
			held = NULL;
		if (wanted == NULL && held == NULL)
			return;
		if (wanted != NULL && held != NULL)
		{
			int order = priority_entry_compare(wanted, held);

			if (order < 0)
				held = NULL;
			else if (order > 0)
				wanted = NULL;
		}
		if (!same_item(wanted, held))
			disagree(out, subject, item_text(wanted), item_text(held));
		next_expected += wanted != NULL;
		next_found += held != NULL;
	}
}
