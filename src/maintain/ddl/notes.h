/*
 * notes.h
 *    What the DDL commands in progress have touched, kept until each one ends.
 */
#ifndef SYNOPSIS_NOTES_H
#define SYNOPSIS_NOTES_H

#include "nodes/pg_list.h"

/* In the order in which they are handled. */
typedef enum NoteType
{
	OBJECT_ADDED,     /* other: its catalog; it may be on a store */
	SYNOPSIS_DROPPED, /* detail: its ObjectsToDrop */
	PART_DROPPED, /* object: a definition; detail: the TriggerInfo of a table that may have gone */
	TRIGGER_DROPPED, /* detail: its TriggerInfo, without the name */
	RULE_CREATED,
	INHERITANCE_CHANGED, /* other: the parent */
	RELATION_ALTERED,    /* other: its owner before the command */
	FILE_CHANGED,        /* other: its file before the command, which may still be its file */
	COLUMNS_CHANGED,
	COLUMN_ALTERED,      /* other: its number */
	TYPE_ALTERED,        /* other: its send function before the command */
	FUNCTION_ALTERED,    /* other: its fingerprint before the command */
	NAME_CHANGED,        /* other: its catalog; detail: its ObjectName before the command */
	TEXT_SEARCH_ALTERED, /* other: its catalog */
	CAST_CHANGED,        /* detail: its row, if it was dropped */
	TRIGGER_CREATED,
	TRIGGER_ALTERED,
	COMMAND_STARTED /* not handled: the notes after it are that command's */
} NoteType;

typedef struct Note
{
	NoteType type;
	Oid object;
	Oid other;
	void *detail;
	SubTransactionId level;
} Note;

extern void notes_init(void);

/* The detail is copied. */
extern void note_add(NoteType type, Oid object, Oid other, const void *detail, Size size);

/* A command that runs within another sees only its own notes. */
extern void notes_begin_command(void);
/* Removes and returns the innermost command's Notes; with none left, it ends that command. */
extern List *notes_take(void);

/*
 * Changes the catalog in a way that the extension need not react to.  The work must call the
 * server's routines directly, and run neither SQL nor a user's code.
 */
extern void change_unnoted(void (*work)(void *argument), void *argument);

#endif
