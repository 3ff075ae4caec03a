/*
 * notes.c
 *    What the DDL commands in progress have touched, kept until each one ends.
 *
 * A user's function can run DDL in the middle of another command, and roll it back.  The notes are
 * therefore a stack, with COMMAND_STARTED below those of each command.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/memutils.h"

#include "maintain/ddl/notes.h"

/* A command mostly repeats itself at close quarters, so only this many notes are compared. */
#define REPEAT_DISTANCE 64

static List *notes; /* in TopTransactionContext */

static void
push(Note note)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	note.level = GetCurrentSubTransactionId();
	notes = lappend(notes, memcpy(palloc(sizeof(Note)), &note, sizeof(Note)));
	MemoryContextSwitchTo(caller);
}

void
note_add(NoteType type, Oid object, Oid other, const void *detail, Size size)
{
	for (int i = list_length(notes) - 1; i >= Max(list_length(notes) - REPEAT_DISTANCE, 0); i--)
	{
		const Note *earlier = list_nth(notes, i);

		if (earlier->type == COMMAND_STARTED)
			break;
		if (earlier->type == type && earlier->object == object && earlier->other == other)
			return;
	}
	push((Note){type, object, other,
				detail == NULL
					? NULL
					: memcpy(MemoryContextAlloc(TopTransactionContext, size), detail, size)});
}

void
notes_begin_command(void)
{
	push((Note){.type = COMMAND_STARTED});
}

/* A command that commits on its way, such as DETACH CONCURRENTLY, has lost COMMAND_STARTED. */
List *
notes_take(void)
{
	int first = list_length(notes);
	List *taken;

	while (first > 0 && ((Note *) list_nth(notes, first - 1))->type != COMMAND_STARTED)
		first--;
	taken = list_copy_tail(notes, first);
	notes = list_truncate(notes, taken == NIL ? first - 1 : first);
	return taken;
}

void
change_unnoted(void (*work)(void *argument), void *argument)
{
	int before = list_length(notes);

	work(argument);
	notes = list_truncate(notes, before);
	CommandCounterIncrement();
}

static void
at_transaction_event(XactEvent event, void *argument)
{
	notes = NIL;
}

static void
at_subtransaction_event(SubXactEvent event, SubTransactionId level, SubTransactionId parent,
						void *argument)
{
	while (event == SUBXACT_EVENT_ABORT_SUB && notes != NIL &&
		   ((Note *) llast(notes))->level >= level)
		notes = list_delete_last(notes);
}

void
notes_init(void)
{
	RegisterXactCallback(at_transaction_event, NULL);
	RegisterSubXactCallback(at_subtransaction_event, NULL);
}
